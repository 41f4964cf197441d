"""BCI Competition II (IIb) and III (II), and other exports of BCI2000's signal and states."""

import math

import numpy as np

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.codes import code_onsets
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.loading import Variables
from p300net.io.formats.arrays.stated import line_flashes, stated_names, stated_rate
from p300net.io.formats.bci2000_header import FLASHING
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.trials import with_trials
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Origin, Recording

_CHANNELS = """
    FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz
    AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3
    POz PO4 PO8 O1 Oz O2 Iz"""
_LAYOUT = Origin("the layout of BCI Competitions II and III", assumed=True)
_STATES = ("StimulusCode", "StimulusType", "Flashing")
#: Seconds from one key's last flash to the next key's first, in Competition III.
_PAUSE = 2.5


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if "StimulusCode" not in file.arrays or not {"signal", "Signal"} & set(file.arrays):
        return None
    variables, segmented = file.arrays, "signal" not in file.arrays
    n_channels, stated = variables["Signal" if segmented else "signal"].shape[-1], stated_rate(variables)
    own = n_channels == 64 and np.max(variables["StimulusCode"]) == 12 and (not stated or stated[0] == 240)
    timeline = Timeline(file.name, options, stated or ((240.0, _LAYOUT) if own else None))
    names = stated_names(n_channels, variables)
    signal, states = (
        _end_to_end(variables, timeline.sfreq) if segmented else (variables["signal"].T, variables)
    )
    code = states["StimulusCode"] * (states.get("Flashing", 1) > 0)
    if signal.ndim != 2 or signal.shape[1] != len(code):
        raise InputError(f"The signal has shape {signal.T.shape}, but there are {len(code)} stimulus codes.")
    keyboard = Keyboard.load("classic") if own else None
    flashes = line_flashes(code, states.get("StimulusType"), timeline, keyboard, "columns", options)
    columns = Columns(
        file.name, signal, timeline, names, flashes=flashes, origins={"grid": _LAYOUT}, as_stated=True
    )
    if segmented:
        columns.flashes = with_trials(flashes, timeline.at(states["starts"]))
    elif "PhaseInSequence" in states:
        columns.flashes = with_trials(
            flashes, timeline.at(code_onsets(states["PhaseInSequence"] == FLASHING))
        )
    if own and len(names) != n_channels:
        columns.names, columns.origins["names"] = _CHANNELS.split(), _LAYOUT
    return assemble(columns, file.path, options)


def _end_to_end(variables: Variables, sfreq: float) -> tuple[np.ndarray, Variables]:
    """Competition III has a segment for each key. The pauses between them become gaps."""
    segments = variables.pop("Signal")
    segments = segments[None] if segments.ndim == 2 else segments
    n_keys, n_samples, n_channels = segments.shape
    flashing = np.flatnonzero(np.atleast_2d(variables["StimulusCode"]).any(axis=0))
    length = max(n_samples + 1, int(flashing.max(initial=0) + _PAUSE * sfreq))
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
        for state in _STATES
        if state in variables
    }
    return signal.reshape(n_channels, -1), states | {"starts": length * np.arange(n_keys)}
