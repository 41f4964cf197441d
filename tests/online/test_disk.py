"""What is saved, and what happens when it cannot be."""

import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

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


def test_no_budget_blocks_a_calibration(start):
    Profiles().add("A", eeg_megabytes=0, calibration_text="GO", repetitions=1)
    rig = start(person="A")
    rig.ask("start", mode="calibrate")
    for key in "GO":
        rig.trial(key)
    assert read(rig.trainings[0].recordings[0]).flashes.attended_keys == ["G", "O"]


def test_by_default_eeg_is_kept_until_the_disk_is_nearly_full(start, monkeypatch):
    usage = SimpleNamespace(free=50e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    Profiles().add("A")
    (old := Profiles().find("A") / "sittings/earlier").mkdir(parents=True)
    with (old / "01-free_eeg.eeg").open("wb") as sparse:
        sparse.truncate(2_100_000_000)
    rig = start(MODEL, "A").type()
    rig.choose("H")
    assert "kept" not in rig.advice
    usage.free = 100e6
    rig.choose("I")
    assert "The disk is nearly full" in rig.advice
    rig.close()
    assert read(rig.profile.sitting / "01-free_eeg.vhdr").flashes.trial[0] == 1


@pytest.mark.parametrize(("free", "kept"), [(5e9, True), (400e6, False)])
def test_a_budget_larger_than_the_disk_deletes_nothing_until_that_is_nearly_full(
    start, monkeypatch, free, kept
):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=free))
    Profiles().add("A", eeg_megabytes=2_000_000, delete_oldest_eeg=True)
    (old := Profiles().find("A") / "sittings/earlier").mkdir(parents=True)
    (old / "01-free_eeg.vhdr").write_text("old")
    start(MODEL, "A").type().wait(1)
    assert (old / "01-free_eeg.vhdr").exists() == kept
