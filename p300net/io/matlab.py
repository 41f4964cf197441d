"""MATLAB files of the public P300 data sets, told apart by their variables."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from p300net.channels import numbered_names
from p300net.errors import InputError
from p300net.io.codes import code_onsets, coded_flashes
from p300net.io.options import MAX_VALUES, ReadOptions
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Flashes, Floats, Recording

Variables = dict[str, Any]

_COMPETITION_CHANNELS = """
    FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz
    AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3
    POz PO4 PO8 O1 Oz O2 Iz"""
_EPFL_CHANNELS = """
    Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4
    Fp2 Fz Cz"""
_GUGER_CHANNELS = "Fz Cz P3 Pz P4 PO7 Oz PO8"
_GUGER_KEYBOARD = Keyboard(tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"), 6)
#: Seconds from one key's last flash to the next key's first, in Competition III.
_COMPETITION_PAUSE = 2.5
#: Seconds of an EPFL file before its first event.
_EPFL_LEAD = 0.4
#: Deflate shrinks nothing by more than this.
_MAX_COMPRESSION = 1100


def read_matlab(path: Path, options: ReadOptions) -> Recording:
    variables, name = _load(path), path.name
    if {"signal", "StimulusCode"} <= set(variables):
        return _competition(name, variables["signal"], variables, options)
    if {"Signal", "StimulusCode"} <= set(variables):
        return _competition_iii(name, variables, options)
    if {"y", "trig", "fs"} <= set(variables):
        return _br41nio(name, variables, options)
    if {"data", "stimuli", "events"} <= set(variables):
        return _epfl(name, variables, options)
    data = variables.get("data")
    runs = [data] if isinstance(data, dict) else data if isinstance(data, list) else []
    if runs and isinstance(runs[0], dict) and {"X", "y"} <= set(runs[0]):
        return _bnci(name, runs, options)
    for parts in (variables, *variables.values()):
        if isinstance(parts, dict) and {"train", "test"} & set(parts):
            return _guger(name, parts, options)
    raise InputError(
        f"Its variables ({', '.join(variables) or 'none'}) match no known layout. "
        "Save the EEG as CSV or in a format that MNE reads, with its events."
    )


def _load(path: Path) -> Variables:
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file:
        if is_hdf5 := matlab.matfile_version(file)[0] == 2:
            shapes = _hdf5_shapes(path)
        else:
            shapes = [shape for _, shape, kind in whosmat(file) if kind != "sparse"]
        if (claimed := sum(map(math.prod, shapes))) > min(
            2 * MAX_VALUES, _MAX_COMPRESSION * path.stat().st_size
        ):
            raise InputError(
                f"It claims {claimed:,} values, too many for the file or for the limit of {MAX_VALUES:,}."
            )
        if is_hdf5:
            from pymatreader import read_mat

            return read_mat(str(path))
        return {
            name: value
            for name, value in loadmat(file, simplify_cells=True).items()
            if not name.startswith("__")
        }


def _hdf5_shapes(path: Path) -> list[tuple[int, ...]]:
    import h5py

    shapes: list[tuple[int, ...]] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
    return shapes


def _recording(name: str, signal: Floats, sfreq: float, names: str, flashes: Flashes) -> Recording:
    channels = tuple(names.split()) if len(names.split()) == len(signal) else numbered_names(len(signal))
    return Recording(name, signal.astype(np.float32, copy=False), sfreq, channels, flashes)


def _line_flashes(
    code: np.ndarray,
    flags: np.ndarray | None,
    sfreq: float,
    keyboard: Keyboard,
    order: str,
    options: ReadOptions,
) -> Flashes:
    """Flashes from a code, and perhaps a target flag, at every sample."""
    onsets = code_onsets(code)
    groups = options.groups(options.keyboard() or keyboard, code.max(), order)
    return coded_flashes(onsets / sfreq, code[onsets], groups, None if flags is None else flags[onsets])


def _competition(name: str, signal: np.ndarray, states: Variables, options: ReadOptions) -> Recording:
    """BCI Competition II, data set IIb: `signal` is (samples, channels), each state a value a sample."""
    code, sfreq = states["StimulusCode"] * (states.get("Flashing", 1) > 0), options.rate or 240.0
    if signal.ndim != 2 or len(signal) != len(code):
        raise InputError(f"The signal has shape {signal.shape}, but there are {len(code)} stimulus codes.")
    flashes = _line_flashes(
        code, states.get("StimulusType"), sfreq, Keyboard.load("classic"), "columns", options
    )
    return _recording(name, signal.T, sfreq, _COMPETITION_CHANNELS, flashes)


def _competition_iii(name: str, variables: Variables, options: ReadOptions) -> Recording:
    """BCI Competition III, data set II: a segment a key, laid end to end with the pauses as gaps."""
    segments = variables.pop("Signal")
    segments = segments[None] if segments.ndim == 2 else segments
    n_keys, n_samples, n_channels = segments.shape
    flashing = np.flatnonzero(np.atleast_2d(variables["StimulusCode"]).any(axis=0))
    length = max(n_samples + 1, int(flashing.max(initial=0) + _COMPETITION_PAUSE * (options.rate or 240)))
    shape = (n_channels, n_keys, length)
    if (
        segments.dtype == np.float64
        and segments.flags.f_contiguous
        and segments.flags.writeable
        and length <= 2 * n_samples
    ):
        # Doubles leave room for their own float32 copy, which spares a large file a third of its memory.
        signal = segments.ravel(order="F").view(np.float32)[: math.prod(shape)].reshape(shape)
    else:
        signal = np.empty(shape, dtype=np.float32)
    for channel in range(n_channels):
        signal[channel, :, :n_samples] = segments[:, :, channel].astype(np.float32)
        signal[channel, :, n_samples:] = np.nan
    del segments
    states: Variables = {
        state: np.pad(
            np.atleast_2d(variables.pop(state)).astype(np.int16), ((0, 0), (0, length - n_samples))
        ).ravel()
        for state in ("StimulusCode", "StimulusType", "Flashing")
        if state in variables
    }
    return _competition(name, signal.reshape(n_channels, -1).T, states, options)


def _br41nio(name: str, variables: Variables, options: ReadOptions) -> Recording:
    """g.tec's hackathon files: `trig` is +1 at a target and -1 at a non-target."""
    signal, trigger, sfreq = variables["y"], variables["trig"], options.rate or float(variables["fs"])
    if signal.ndim != 2 or len(signal) != len(trigger):
        raise InputError(f"'y' has shape {signal.shape}, but 'trig' has {len(trigger)} samples.")
    onsets = code_onsets(trigger)
    return _recording(
        name, signal.T, sfreq, "", Flashes.build(onsets / (sfreq or 1), target=trigger[onsets] > 0)
    )


def _guger(name: str, parts: Variables, options: ReadOptions) -> Recording:
    """Guger et al. 2009: rows of time, eight channels, flash code and, if labelled, target flag."""
    rows, sfreq = (
        np.asarray(parts.get(options.part, parts.get("train", parts.get("test")))),
        options.rate or 256.0,
    )
    if rows.ndim != 2 or len(rows) not in (10, 11):
        raise InputError(f"A Guger recording has 10 or 11 rows, but this one has shape {rows.shape}.")
    flashes = _line_flashes(
        rows[9], rows[10] if len(rows) > 10 else None, sfreq, _GUGER_KEYBOARD, "columns", options
    )
    return _recording(name, rows[1:9], sfreq, _GUGER_CHANNELS, flashes)


def _epfl(name: str, variables: Variables, options: ReadOptions) -> Recording:
    """Hoffmann et al. 2008: six pictures, one at a time. The last two channels, the mastoids, are the reference."""
    data, stimuli, events = (
        variables["data"],
        np.atleast_1d(variables["stimuli"]),
        np.atleast_2d(variables["events"]),
    )
    if data.ndim != 2 or len(data) != 34 or events.shape[1] != 6:
        raise InputError(
            f"An EPFL file has 34 rows of data and 6 columns of events, not {data.shape} and {events.shape}."
        )
    data = data[:, : np.flatnonzero(data.any(axis=0)).max(initial=-1) + 1]
    moments = [
        datetime(int(year), int(month), int(day)) + timedelta(hours=hour, minutes=minute, seconds=second)
        for year, month, day, hour, minute, second in events[: len(stimuli)].tolist()
    ]
    onsets = [(moment - moments[0]).total_seconds() + _EPFL_LEAD for moment in moments]
    attended = [str(int(variables["target"]))] * len(onsets) if "target" in variables else None
    flashes = Flashes.build(
        onsets,
        trial=np.ones(len(onsets)),
        lit=[[str(int(n))] for n in stimuli[: len(onsets)]],
        attended=attended,
    )
    return _recording(
        name, data[:32] - data[32:].mean(axis=0), options.rate or 2048.0, _EPFL_CHANNELS, flashes
    )


def _bnci(name: str, runs: list[Variables], options: ReadOptions) -> Recording:
    """BNCI 008-2014 and 009-2014: `y` is 1 during a non-target and 2 during a target. Gaps join the runs."""
    if isinstance(runs[0]["X"], list):  # Version 7.3 gives an array of structs as one struct of lists.
        runs = [dict(zip(runs[0], values, strict=True)) for values in zip(*runs[0].values(), strict=True)]
    sfreq = options.rate or 256.0

    def joined(field: str, fill: float) -> np.ndarray:
        return np.concatenate(
            [
                part
                for run in runs
                for part in (run[field], np.full((3 * round(sfreq), *run[field].shape[1:]), fill, np.float32))
            ][:-1]
        )

    labels = joined("y", 0)
    if "y_stim" in runs[0]:
        flashes = _line_flashes(
            joined("y_stim", 0), labels == 2, sfreq, Keyboard.load("classic"), "rows", options
        )
        convention = (
            f"y_stim is read with {options.order or 'rows'} first, on the {options.grid or 'classic'} grid"
        )
    else:
        flashes, convention = (
            Flashes.build(code_onsets(labels) / sfreq, target=labels[code_onsets(labels)] == 2),
            "",
        )
    names = " ".join("".join(str(channel).split()) for channel in np.atleast_1d(runs[0].get("channels", [])))
    return replace(_recording(name, joined("X", np.nan).T, sfreq, names, flashes), convention=convention)
