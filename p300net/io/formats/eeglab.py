"""EEGLAB sets, continuous or in epochs."""

from typing import Any

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.formats.arrays.loading import load_arrays, structs
from p300net.io.options import ReadOptions
from p300net.io.triggers import exact
from p300net.recording import Recording


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if file.suffix != ".set":
        return None
    import mne

    from p300net.io.formats.mne_objects import from_epochs, from_raw, quiet_mne

    variables = load_arrays(file.data, file.head)
    fields = variables.get("EEG", variables)
    count, epochs = int(fields.get("trials", 1)), structs(fields.get("epoch"))
    del variables, fields
    with quiet_mne(file.name):
        if count < 2:
            return from_raw(mne.io.read_raw_eeglab(file.data), file.name, options, file.path)
        # MNE would name an epoch for all the events in it, the next flashes included.
        events = np.column_stack([np.arange(count), np.zeros(count, int), np.ones(count, int)])
        stored = mne.read_epochs_eeglab(file.data, events, {"epoch": 1})
        return from_epochs(stored, file.name, options, [_locking_event(epoch) for epoch in epochs] or None)


def _locking_event(epoch: dict[str, Any]) -> str:
    kinds = np.atleast_1d(np.array(epoch["eventtype"], dtype=object))
    latencies = np.atleast_1d(np.array(epoch["eventlatency"], dtype=float))
    return exact(kinds[np.abs(latencies).argmin()]) if len(kinds) else ""
