"""Files that other programs hold, as Windows' virus scanners and sync programs do. Stand-ins do the holding."""

import errno
import io
import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from p300net import files
from p300net.errors import InputError
from p300net.profiles import store
from p300net.profiles.register import Profiles
from tests.helpers import wait_for
from tests.profiles.test_storage import WHOLE, belongings
from tests.rig import MODEL


@pytest.fixture
def locked(monkeypatch):
    """The names of the files that cannot be replaced."""
    names, replace = set(), os.replace

    def unless_locked(source, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_locked)
    monkeypatch.setattr(store, "_LOCKED_SECONDS", 0)
    return names


def after_a_kill(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "people/A", ignore=shutil.ignore_patterns(".*", "sittings"))
    with closing((profile := Profiles(tmp_path).open("A", {})).store):
        return profile.editor.earlier, profile.editor.text, profile.calling


@pytest.mark.parametrize("name", ["text.txt", "earlier.txt", "person.json"])
def test_a_locked_file_costs_neither_the_call_nor_any_text(start, locked, tmp_path, name):
    Profiles().add("A", stop=0.999)
    rig = start(MODEL, "A").type()
    rig.choose("H")
    locked.add(name)
    rig.choose("I Edit Clear Yes Letters O Help Yes")
    folder = rig.profile.store.folder
    assert after_a_kill(folder, tmp_path) == ("Hi\n", "O", True)
    wait_for(lambda: rig.tick() or "Typing goes on" in rig.advice)
    locked.clear()
    wait_for(lambda: rig.tick() or not rig.advice)
    assert [(folder / name).read_text() for name in ("earlier.txt", "text.txt")] == ["Hi\n", "O"]
    assert not [*folder.glob("*.new")]


def test_text_does_not_leave_one_file_until_it_is_in_the_other(folder, locked, tmp_path):
    with closing((profile := Profiles().open("Simulated", {})).store):
        locked |= {"earlier.txt", "earlier.txt.new"}
        profile.editor.clear()
        profile.store.write(profile.unsaved() | {"person.json": {"version": 1, "calling": True}})
        with pytest.raises(PermissionError):
            profile.store.flush()
        assert after_a_kill(folder, tmp_path) == ("Hola\n", "Sí, mañana", True)


def refuse_to_read(monkeypatch, path, times, number=errno.EACCES):
    left, real = [times], io.open

    def opening(file, *args, **kwargs):
        if str(file) == str(path) and left[0]:
            left[0] -= 1
            raise OSError(number, "Denied", str(file))
        return real(file, *args, **kwargs)

    monkeypatch.setattr(io, "open", opening)
    return left


@pytest.mark.parametrize("name", [*WHOLE, "person.json"])
def test_a_passing_read_error_costs_nothing(start, folder, monkeypatch, name):
    left = refuse_to_read(monkeypatch, *folder.glob(name), times=2)
    assert belongings(start) == WHOLE
    assert left == [0]
    assert not (folder / "damaged").exists()


def test_they_can_type_without_a_lesser_file_which_is_then_not_replaced(start, folder, monkeypatch):
    before = (folder / "days.json").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(files, "_WAITS", (0, 0))
        refuse_to_read(patch, folder / "days.json", times=99)
        assert belongings(start) == WHOLE | {"days.json": []}
    assert "days.json cannot be read" in start.rigs[0].advice
    assert (folder / "days.json").read_bytes() == before


@pytest.mark.parametrize("number", [errno.EACCES, errno.EINVAL])
def test_a_needed_file_that_stays_unreadable_is_named_and_left_alone(folder, monkeypatch, number):
    with monkeypatch.context() as patch:
        patch.setattr(files, "_WAITS", (0, 0))
        refuse_to_read(patch, folder / "text.txt", times=99, number=number)
        with pytest.raises(InputError, match=r"text.txt cannot be read just now \(Denied\)"):
            Profiles().open("Simulated", {})
    with Profiles().editing("Simulated") as profile:
        assert profile.editor.text == WHOLE["text.txt"]


def test_a_replacement_character_is_text_and_a_broken_encoding_is_not(folder):
    with Profiles().editing("Simulated") as profile:
        profile.set_phrases(["Caf\ufffd"])
        profile.editor.add("\ufffd")
    with Profiles().editing("Simulated") as profile:
        assert (profile.phrases, profile.editor.text[-1], profile.store.damage) == (
            ["Caf\ufffd"],
            "\ufffd",
            [],
        )
    (folder / "text.txt").write_bytes("mañ".encode()[:-1])
    with Profiles().editing("Simulated") as profile:
        assert "text.txt could not be used" in profile.store.damage[0]
