import random

import pytest

from p300net.errors import InputError
from p300net.files import encoding_of, read_text, whole_lines
from p300net.io.flash_table import HEADER, read_columns, table_row
from p300net.io.trial_log import _read_log
from p300net.profiles.store import sound_text
from p300net.yaml_files import load_mapping

RUSSIAN = "Позовите Агафью.\n"
#: ASCII, Latin, Greek, Cyrillic, Hebrew and Arabic, Indic and Thai, symbols, kana, Han, Hangul, emoji.
ALPHABETS = [
    range(0x21, 0x7F),
    range(0xA1, 0x250),
    range(0x370, 0x400),
    range(0x400, 0x500),
    range(0x590, 0x700),
    range(0x900, 0xE80),
    range(0x2100, 0x2C00),
    range(0x3040, 0x3100),
    range(0x4E00, 0xA000),
    range(0xAC00, 0xD7A4),
    range(0x1F300, 0x1FA00),
]


def saved(folder, data):
    (folder / "file").write_bytes(data)
    return folder / "file"


@pytest.mark.parametrize("seed", range(4))
def test_stored_utf8_opens_exactly_as_written(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(250):
        alphabets = rng.sample(ALPHABETS, rng.randint(1, 3))
        length = rng.choice([1, 2, 3, 5, 10, 40, 1000])
        text = "".join(chr(rng.choice(rng.choice(alphabets))) for _ in range(length))
        path = saved(tmp_path, text.encode())
        assert read_text(path) == sound_text(path) == text
        key = text[0]
        table = HEADER + table_row(0.5, 1, [key], key, 1)
        assert read_columns(saved(tmp_path, table.encode()), "onset")["lit"] == [key]
        if key.isalpha():
            assert load_mapping(saved(tmp_path, f"{key}: '{key}'".encode())).popitem()[1] == key


@pytest.mark.parametrize("text", ["", "+/v8-", "# coding: cp1252\né", "Ã©"])
def test_utf8_that_looks_like_another_encoding_is_still_utf8(tmp_path, text):
    assert read_text(saved(tmp_path, text.encode())) == text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(
    "text", ["One café.\n", "café", "é", "„Gruß“\n", "«\xa0été\xa0»", "I don’t", "Fz (µV)"]
)
def test_short_texts_with_few_accents_are_read(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding))) == text


def test_any_bytes_give_text(tmp_path):
    rng = random.Random(0)
    for _ in range(200):
        start = rng.choice([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0"])
        assert read_text(saved(tmp_path, start + rng.randbytes(rng.randint(1, 40))))


@pytest.mark.parametrize("data", [RUSSIAN.encode() + b"\xff\n" + RUSSIAN.encode(), RUSSIAN.encode()[:-3]])
def test_a_persons_text_with_a_damaged_byte_is_refused_and_not_garbled(tmp_path, data):
    with pytest.raises(InputError, match="partly UTF-8"):
        sound_text(saved(tmp_path, data))


def test_phrases_that_a_carer_saved_as_windows_1252_still_open(tmp_path):
    text = "Un café, s’il vous plaît.\n"
    assert sound_text(saved(tmp_path, text.encode("cp1252"))) == text


@pytest.mark.parametrize("encoding", ["utf_8", "utf_16_le", "utf_16_be"])
def test_the_start_of_a_table_may_end_inside_a_character(encoding):
    data = f"\ufeff{RUSSIAN}.{RUSSIAN}{RUSSIAN}".encode(encoding)
    for cut in range(40, len(data)):
        assert data.decode(encoding_of(whole_lines(data[:cut]))).startswith(RUSSIAN)


def test_a_trial_log_that_a_crash_cut_inside_a_character_keeps_its_keys(tmp_path):
    task = '{"task": "copy", "keyboard": [["Ж", "Я"]]}'
    trial = '{"trial": 1, "status": "completed", "flashes": 12, "attended": "Ж"}'
    _, trials = _read_log(saved(tmp_path, f"{task}\n{trial}\n{trial}".encode()[:-3]))
    assert trials[1].attended == "Ж"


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
