"""MATLAB files of the public P300 data sets, told apart by their variables."""

from pathlib import Path
from typing import Any

import numpy as np

from p300net.channels import numbered_names
from p300net.errors import InputError
from p300net.io.codes import code_onsets, coded_flashes
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Flashes, Recording

Variables = dict[str, Any]

_COMPETITION_RATE = 240.0
_COMPETITION_PAUSE = 2.5
_COMPETITION_CHANNELS = """
    FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz
    AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3
    POz PO4 PO8 O1 Oz O2 Iz"""
_GUGER_RATE = 256.0
_GUGER_CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_GUGER_KEYBOARD = Keyboard(tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"), 6)


def read_matlab(path: Path, part: str) -> Recording:
    from scipy.io import loadmat

    with path.open("rb") as file:
        loaded = loadmat(file, simplify_cells=True)
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    if {"signal", "StimulusCode"} <= set(variables):
        return _competition(path.name, variables["signal"], variables)
    if {"Signal", "StimulusCode"} <= set(variables):
        return _competition_iii(path.name, variables)
    if {"y", "trig", "fs"} <= set(variables):
        return _br41nio(path.name, variables)
    for parts in (variables, *variables.values()):
        if isinstance(parts, dict) and {"train", "test"} & set(parts):
            return _guger(path.name, parts, part)
    raise InputError(
        f"Its variables ({', '.join(variables) or 'none'}) match no known layout. "
        "Save the EEG in a format that MNE reads, with an _events.tsv beside it."
    )


def _competition(name: str, signal: np.ndarray, states: Variables) -> Recording:
    """BCI Competition II, data set IIb: `signal` is (samples, channels), each state a value a sample."""
    code = states["StimulusCode"]
    if signal.ndim != 2 or len(signal) != len(code):
        raise InputError(f"The signal has shape {signal.shape}, but there are {len(code)} stimulus codes.")
    keyboard = Keyboard.load("classic")
    onsets = code_onsets(code * (states.get("Flashing", 1) > 0))
    lines = keyboard.columns + keyboard.rows
    flashes = coded_flashes(onsets, _COMPETITION_RATE, code, lines, states.get("StimulusType"))
    channels = tuple(_COMPETITION_CHANNELS.split())
    if signal.shape[1] != len(channels):
        channels = numbered_names(signal.shape[1])
    return Recording(name, signal.T.astype(np.float32, copy=False), _COMPETITION_RATE, channels, flashes)


def _competition_iii(name: str, variables: Variables) -> Recording:
    """BCI Competition III, data set II: a segment a key, laid end to end with the pauses as gaps."""
    segments = variables["Signal"]
    segments = segments[None] if segments.ndim == 2 else segments
    n_keys, n_samples, n_channels = segments.shape
    flashing = np.flatnonzero(np.atleast_2d(variables["StimulusCode"]).any(axis=0))
    length = max(n_samples + 1, int(flashing.max(initial=0) + _COMPETITION_PAUSE * _COMPETITION_RATE))
    signal = np.full((n_channels, n_keys, length), np.nan, dtype=np.float32)
    signal[:, :, :n_samples] = segments.transpose(2, 0, 1)
    states: Variables = {
        state: np.pad(np.atleast_2d(variables[state]), ((0, 0), (0, length - n_samples))).ravel()
        for state in ("StimulusCode", "StimulusType", "Flashing")
        if state in variables
    }
    return _competition(name, signal.reshape(n_channels, -1).T, states)


def _br41nio(name: str, variables: Variables) -> Recording:
    """g.tec's hackathon files: `trig` is +1 at a target and -1 at a non-target."""
    signal, trigger, sfreq = variables["y"], variables["trig"], float(variables["fs"])
    if signal.ndim != 2 or len(signal) != len(trigger):
        raise InputError(f"'y' has shape {signal.shape}, but 'trig' has {len(trigger)} samples.")
    onsets = code_onsets(trigger)
    flashes = Flashes.build(onsets / (sfreq or 1), target=trigger[onsets] > 0)
    return Recording(name, signal.T.astype(np.float32), sfreq, numbered_names(signal.shape[1]), flashes)


def _guger(name: str, parts: Variables, part: str) -> Recording:
    """Guger et al. 2009: rows of time, eight channels, flash code and, if labelled, target flag."""
    rows = np.asarray(parts[part] if part in parts else parts.get("train", parts.get("test")))
    if rows.ndim != 2 or len(rows) not in (10, 11):
        raise InputError(f"A Guger recording has 10 or 11 rows, but this one has shape {rows.shape}.")
    code, keyboard = rows[9], _GUGER_KEYBOARD
    lines = keyboard.columns + keyboard.rows
    groups = lines if code.max() <= len(lines) else [(key,) for key in keyboard.keys]
    flashes = coded_flashes(
        code_onsets(code), _GUGER_RATE, code, groups, rows[10] if len(rows) > 10 else None
    )
    return Recording(name, rows[1:9].astype(np.float32), _GUGER_RATE, _GUGER_CHANNELS, flashes)
