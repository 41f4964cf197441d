"""What is saved, and what happens when it cannot be."""

import errno
import os
from pathlib import Path

import pytest

from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.profiles.budget import eeg_bytes
from p300net.profiles.register import Profiles
from tests.helpers import wait_for
from tests.rig import MODEL


@pytest.mark.parametrize("fault", ["held", "full"])
def test_no_failure_to_save_stops_typing(start, monkeypatch, fault):
    def refuse(*_, **__):
        raise (
            PermissionError(errno.EACCES, "Denied") if fault == "held" else OSError(errno.ENOSPC, "No space")
        )

    rig = start(MODEL)
    with monkeypatch.context() as patch:
        patch.setattr(*((os, "replace") if fault == "held" else (Path, "mkdir")), refuse)
        rig.ask("start", mode="copy")
        rig.choose("N E")
        wait_for(lambda: rig.tick() or "nothing is lost" in rig.advice)
        assert (rig.state["mode"], rig.state["paused"]) == ("copy", None)
        rig.ask("stop")
    wait_for(lambda: rig.tick() or not rig.advice)
    assert rig.state["notice"].startswith("Typed NE: 2 of 2")
    rig.close()
    assert (rig.profile.sitting / "01-copy_text.txt").read_text() == "NE"
    assert read(rig.profile.sitting / "01-copy_eeg.vhdr").flashes.attended_keys == ["N", "E"]


@pytest.mark.parametrize("person", [None, "A"])
def test_a_text_that_never_could_be_saved_is_printed(start, person):
    rig = start(MODEL, person)
    blocked = rig.profile.store.folder / "text.txt" if person else rig.profile.sitting / "01-free_text.txt"
    blocked.mkdir(parents=True)
    rig.type().choose("H")
    wait_for(lambda: rig.tick() or "Typing goes on" in rig.advice)
    with pytest.warns(InputWarning, match="The text was: [hH]"):
        rig.close()


@pytest.mark.parametrize("deleting", [False, True])
def test_eeg_stays_in_budget_and_is_deleted_only_by_choice(start, deleting):
    Profiles().add("A", eeg_megabytes=0.5, delete_oldest_eeg=deleting)
    for text in ("H", "Hi"):
        rig = start(MODEL, "A").type()
        rig.wait(40)
        rig.choose(text[-1].upper())
        rig.close()
        assert (rig.profile.store.folder / "text.txt").read_text() == text
        if text == "H":
            (first,) = rig.profile.sittings.glob("*/*.eeg")
    assert eeg_bytes(rig.profile.sittings) < 520_000
    assert first.exists() != deleting
    assert ("budget for EEG is used up" in rig.advice) != deleting
    rig = start(MODEL, "A")
    rig.ask("start", mode="calibrate")
    assert "no room for a calibration" in rig.said("error")[0]["message"]
