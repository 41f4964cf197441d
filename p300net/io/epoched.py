"""What formats of stored epochs have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from p300net.io.codes import Events
from p300net.io.continuous import THE_FILE, grid_origin
from p300net.io.events import interpret, stated_flashes
from p300net.io.options import MICROVOLTS, ReadOptions
from p300net.io.picking import fitting_names, pick_eeg
from p300net.io.timeline import Rate
from p300net.io.trials import validate_trials
from p300net.recording import Flashes, Floats, Origin, Provenance, Recording


@dataclass
class Stored:
    name: str
    values: np.ndarray  #: (epochs, channels, times)
    rate: Rate
    times: Floats
    labels: dict[str, list[str]]  #: by source, an event for each epoch
    names: Sequence[str] = ()
    kinds: Sequence[str] = ()
    unit: str | None = None
    flashes: Flashes | None = None  #: if the reader knows them already


def assemble_epochs(stored: Stored, options: ReadOptions) -> Recording:
    (sfreq, rate), kinds = stored.rate, stored.kinds or [""] * stored.values.shape[1]
    names = fitting_names(stored.names, len(kinds), None, stored.name, options)
    picked, unit = pick_eeg(stored.name, names, kinds, sfreq, "", options), options.unit or stored.unit
    signal = stored.values[:, picked.rows].astype(np.float32) * np.float32(MICROVOLTS[unit or "uV"])
    if stored.flashes is not None:
        flashes, convention, table = stated_flashes(stored.flashes, "the metadata", "", {})
    else:
        numbers = np.arange(len(signal), dtype=float)
        sources = {name: Events(numbers, own) for name, own in stored.labels.items()}
        flashes, convention, table = interpret(sources, options)
        signal = signal[flashes.onset.astype(int)]
        no_onsets = np.full(len(flashes), np.nan)
        flashes = replace(
            flashes, onset=no_onsets, trial=np.ones(len(flashes), dtype=int), trials_inferred=True
        )
    flashes = validate_trials(flashes, stored.name, options)
    source = "--unit" if options.unit else "the file" if unit else "the usual unit"
    provenance = Provenance(
        rate,
        Origin(source, not unit, unit or "uV"),
        picked.origin or THE_FILE,
        grid_origin(flashes, THE_FILE, options),
        tuple(picked.left_out),
        events=tuple(table),
    )
    return Recording(
        stored.name,
        signal,
        sfreq,
        picked.names,
        flashes,
        stored.times,
        convention=convention,
        provenance=provenance,
    )
