"""Public data sets, which MOABB downloads and keeps."""

import re
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import mne

from p300net.errors import InputError, first_line, how_to_install, suggest
from p300net.io.formats.arrays.guger import KEYBOARD as GUGER_KEYBOARD
from p300net.io.formats.mne_objects import MOABB_FLASH, from_raw, quiet_mne
from p300net.io.options import ReadOptions
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Recording


def read_moabb(spec: str, options: ReadOptions) -> list[Recording]:
    """Every run of `moabb:DATASET:PERSON`, or of `moabb:DATASET:PERSON:SESSION`."""
    if not (parts := re.fullmatch(r"moabb:([\w-]+):(\d+)(?::(.+))?", spec)):
        raise InputError(
            f"A MOABB data set is written moabb:DATASET:PERSON, such as moabb:BNCI2014_009:1, not '{spec}'."
        )
    name, person, session = parts[1].replace("-", "_"), int(parts[2]), parts[3]
    with quiet_mne(spec), redirect_stdout(sys.stderr):
        try:
            from moabb import datasets
        except ImportError as error:
            raise InputError(f"MOABB is not installed. {how_to_install('moabb')}") from error
        known = {key: value for key, value in vars(datasets).items() if isinstance(value, type)}
        if name not in known:
            raise InputError(f"MOABB has no data set '{name}'. {suggest(name, known)}")
        fake = (
            {"paradigm": "p300", "event_list": ["Target", "NonTarget"], "seed": 0}
            if name == "FakeDataset"
            else {}
        )
        dataset = known[name](**fake)
        if dataset.paradigm != "p300" or person not in dataset.subject_list:
            raise InputError(
                f"{spec} must name a person of a P300 data set, but {name} is {dataset.paradigm} and has "
                f"{min(dataset.subject_list)} to {max(dataset.subject_list)}."
            )
        try:
            sessions = dataset.get_data([person])[person]
        except Exception as error:  # Its downloaders raise many kinds.
            raise InputError(
                f"MOABB could not get {spec} ({first_line(error)}). Check the connection."
            ) from error
        if session is not None and session not in sessions:
            raise InputError(f"{spec} names no session. {suggest(session, sessions)}")
        recordings = [
            _read_run(raw, dataset, f"{name} person {person} session {key} run {number}", options)
            for key, runs in sessions.items()
            for number, raw in runs.items()
            if session in (None, key)
        ]
    return [replace(recording, simulated=bool(fake)) for recording in recordings]


def _read_run(raw: mne.io.BaseRaw, dataset: Any, name: str, options: ReadOptions) -> Recording:
    """MOABB annotates every flash with its class, at the moment when its epoch would start."""
    raw.annotations.onset -= int(dataset.interval[0] * raw.info["sfreq"]) / raw.info["sfreq"]
    events = options.events or (None if options.target or options.non_target else "annotations")
    return from_raw(raw, name, replace(options, events=events, usual_grid=_grid(raw, dataset.code)))


def _grid(raw: mne.io.BaseRaw, dataset: str) -> tuple[Keyboard, str] | None:
    """Return the keyboard and the order of its codes, if MOABB's loader keeps the codes."""
    if dataset == "BNCI2015-003":
        return GUGER_KEYBOARD, "columns"
    if dataset in ("BNCI2014-008", "BNCI2014-009"):
        return Keyboard.load("classic"), "rows"
    channels = [name for name in MOABB_FLASH if name in raw.ch_names]
    # In the other sets each code is one stimulus, whose symbol is not stated.
    count = len(set(raw.get_data(channels[0])[0]) - {0}) if channels else 0
    return (Keyboard(tuple(str(code + 1) for code in range(count)), count), "rows") if count > 1 else None
