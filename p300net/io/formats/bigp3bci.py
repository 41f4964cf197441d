"""bigP3BCI's EDF+ files, in which each key and each BCI2000 state is a channel."""

import re

import numpy as np

from p300net.io.codes import code_onsets
from p300net.io.continuous import Columns
from p300net.io.formats.bci2000_header import CHECKERBOARD_LABELS, FLASHING
from p300net.paradigms.keyboard import SPACE
from p300net.recording import Flashes

_KEY = re.compile(r"(.*)_(\d+)_(\d+)")


def is_bigp3bci(names: list[str]) -> bool:
    return "StimulusBegin" in names and any(map(_KEY.fullmatch, names))


def read_flashes(columns: Columns) -> None:
    """Give the columns their flashes, and keep only the EEG among them."""

    def state(name: str) -> np.ndarray:
        values = (
            columns.values[columns.names.index(name)]
            if name in columns.names
            else np.zeros(columns.values.shape[1])
        )
        # MNE scales a state that was saved with the unit µV as if it were one.
        return np.rint(values * 1e6 if np.abs(values).max() < 0.001 else values).astype(int)

    keys = sorted(
        (int(m[2]), int(m[3]), m[1], m[0])
        for m in map(_KEY.fullmatch, columns.names)
        if m and not m[0].startswith("EEG_")
    )
    labels = [CHECKERBOARD_LABELS.get(label) or SPACE.join(label.split()) or SPACE for _, _, label, _ in keys]
    labels = [label if labels.count(label) == 1 else key[3] for label, key in zip(labels, keys, strict=True)]
    flashing = state("PhaseInSequence") == FLASHING
    onsets = code_onsets(state("StimulusBegin") * (flashing if flashing.any() else 1))
    lit = np.array([state(name)[onsets] > 0 for *_, name in keys]).T
    target, current = state("StimulusType")[onsets] > 0, state("CurrentTarget")[onsets]
    columns.flashes = Flashes.build(
        columns.timeline.at(onsets),
        trial=np.searchsorted(code_onsets(flashing), onsets, "right") if flashing.any() else None,
        lit=[[labels[index] for index in np.flatnonzero(row)] for row in lit],
        attended=None if target.any() else [labels[n - 1] if 0 < n <= len(labels) else "" for n in current],
        target=target if target.any() else None,
    )
    rows = [row for row, name in enumerate(columns.names) if name.startswith("EEG_")]
    columns.values, columns.kinds = columns.values[rows], ()
    columns.names = [columns.names[row].removeprefix("EEG_") for row in rows]
