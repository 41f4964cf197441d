import pytest

from p300net.errors import InputError
from p300net.files import encoding_of, read_text
from p300net.profiles.store import sound_text
from p300net.yaml_files import load_mapping

RUSSIAN = "Позовите Агафью.\n"


def saved(folder, data):
    (folder / "file").write_bytes(data)
    return folder / "file"


@pytest.mark.parametrize("read", [read_text, sound_text])
@pytest.mark.parametrize(
    ("data", "text"),
    [
        (RUSSIAN.encode() + b"\xff\n" + RUSSIAN.encode(), f"{RUSSIAN}ÿ\n{RUSSIAN}"),
        (RUSSIAN.encode("utf-8-sig") + b"\x81\n", f"{RUSSIAN}\ufffd\n"),
        ("Zoë's ".encode() + "café\n".encode("cp1252"), "Zoë's café\n"),
    ],
)
def test_a_stray_byte_spoils_nothing_around_it(tmp_path, read, data, text):
    assert read(saved(tmp_path, data)) == text


@pytest.mark.parametrize("text", ["One café.\n", "café", "„Gruß“\n", "«\xa0été\xa0»", "I don’t"])
def test_windows_1252_with_few_accents_is_read(tmp_path, text):
    assert read_text(saved(tmp_path, text.encode("cp1252")), errors="strict") == text


@pytest.mark.parametrize("text", ["Позовите", "mañ"])
def test_a_text_that_is_cut_inside_a_character_loses_only_that(tmp_path, text):
    path = saved(tmp_path, text.encode()[:-1])
    assert read_text(path) == f"{text[:-1]}\ufffd"
    with pytest.raises(UnicodeDecodeError):
        read_text(path, errors="strict")


def test_the_start_of_a_table_may_end_inside_a_character():
    assert encoding_of("µV,µV".encode()[:-2]) == "utf-8"


@pytest.mark.parametrize("version", ["1", '"1"', "1.0", "'1.0'", "' 1'"])
def test_version_one_may_be_written_in_any_way(tmp_path, version):
    assert load_mapping(saved(tmp_path, f"version: {version}\na: 2".encode())) == {"a": 2}


@pytest.mark.parametrize(
    ("version", "message"),
    [
        *[(later, "version [12].*Upgrade") for later in ("2", '"2"', "1.1")],
        *[
            (odd, "no format version. Write 'version: 1'")
            for odd in ("one", "0", "-1", "true", "[1]", ".nan")
        ],
        ("", "an empty version"),
    ],
)
def test_other_versions_are_later_or_nonsense(tmp_path, version, message):
    with pytest.raises(InputError, match=message):
        load_mapping(saved(tmp_path, f"version: {version}".encode()))
