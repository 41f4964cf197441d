"""Opening a person's folder."""

import shutil
from functools import partial

import pytest

from p300net.decoding.detector import Detector
from p300net.profiles import storage
from p300net.profiles.register import Profiles
from tests.rig import MODEL


def belongings(start):
    rig = start(person="Simulated", strength=2, seed=1).type()
    rig.wait(1)
    rig.close()
    profile = rig.profile
    return {
        "text.txt": profile.editor.text,
        "earlier.txt": profile.editor.earlier,
        "phrases.txt": profile.phrases,
        "settings.json": profile.chosen,
        "days.json": [day["calls"] for day in profile.days.summary() if day["calls"]],
        "boards/*": [each.name for each in profile.pictures],
        "learning/*": rig.said("state")[-2]["learning"]["known"],
    }


WHOLE = {
    "text.txt": "Sí, mañana",
    "earlier.txt": "Hola\n",
    "phrases.txt": ["Sube la radio."],
    "settings.json": {"language": "es", "reading_seconds": 3},
    "days.json": [1],
    "boards/*": ["Home"],
    "learning/*": True,
}


def test_version_1_opens_whole(start, folder):
    assert belongings(start) == WHOLE
    assert not (folder / "damaged").exists()


@pytest.mark.parametrize("name", [*WHOLE, "person.json"])
def test_a_damaged_file_costs_only_itself_and_is_set_aside(start, folder, name):
    (path,) = folder.glob(name)
    path.write_bytes(damaged := path.read_bytes()[: path.stat().st_size // 2] + b"\0\1\2" * 3)
    found = belongings(start)
    assert f"{path.name} could not be used" in start.rigs[0].said("warning")[0]["message"]
    assert {part for part in WHOLE if found[part] != WHOLE[part]} == {name} & {*WHOLE}
    assert [file.read_bytes() for file in (folder / "damaged").iterdir()] == [damaged]


def test_one_bad_setting_costs_no_other_even_if_the_command_fails(folder, cli):
    (folder / "settings.json").write_text('{"language": "es", "stop": 7}')
    assert "no model" in cli("people", "give", "simulated", "absent").error
    with Profiles().editing("simulated") as profile:
        assert profile.chosen == {"language": "es"}


def test_a_newer_folder_is_left_alone(folder, cli):
    (folder / "person.json").write_text('{"version": 2}')
    assert "Upgrade p300net" in cli("serve", "--person", "Simulated", "--source", "simulator").error
    assert (folder / "person.json").read_text() == '{"version": 2}'


def test_an_old_calibration_is_copied_to_a_person(cli, tmp_path):
    old = shutil.copytree(MODEL, tmp_path / "old")
    cli("people", "add", "A")
    assert cli("people", "give", "A", old).status == 0
    shutil.rmtree(old)
    with Profiles().editing("A") as profile:
        assert profile.model.data == Detector.load(MODEL).data


def test_a_keyboard_of_their_own_goes_with_a_person_and_an_option_does_not(folder, tmp_path):
    (file := tmp_path / "mine.yaml").write_text((MODEL.parent / "keyboard.yaml").read_text())
    with Profiles().editing("Simulated") as profile:
        profile.options = {"repetitions": 9}
        storage.configure(profile, {"keyboard": str(file)})
        assert profile.settings.repetitions == 9
    file.unlink()
    with Profiles().editing("Simulated") as profile:
        assert (len(profile.keyboard.keys), profile.settings.repetitions) == (36, 5)


def test_text_that_moves_is_first_written_where_it_goes(folder):
    with Profiles().editing("Simulated") as profile:
        profile.editor.clear()
        assert [*profile.unsaved()] == ["earlier.txt", "text.txt", ".undo.json"]
        profile.editor.press("Undo")
        assert [*profile.unsaved()] == ["text.txt", "earlier.txt", ".undo.json"]


def test_undo_goes_back_through_a_restart_unless_the_text_was_edited_elsewhere(folder):
    def state(editor):
        return editor.earlier, editor.text, editor.cursor

    with Profiles().editing("Simulated") as profile:
        editor, states = profile.editor, []
        edits = [partial(editor.add, "one two"), editor.word_left, partial(editor.add, "é "), editor.clear]
        for edit in [*edits, partial(editor.add, "three")]:
            states.append(state(editor))
            edit()
    for expected in states[:0:-1]:
        with Profiles().editing("Simulated") as profile:
            profile.editor.press("Undo")
            assert state(profile.editor) == expected
    (folder / "text.txt").write_text("By hand")
    with Profiles().editing("Simulated") as profile:
        profile.editor.press("Undo")
        assert profile.editor.text == "By hand"
