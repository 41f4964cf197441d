"""OpenViBE's stimulation codes, whether they came in GDF, CSV or an LSL stream."""

import numpy as np

from p300net.errors import InputError
from p300net.io.codes import SAME_MOMENT, Events, coded_flashes, near, normalised
from p300net.io.options import ReadOptions, unlabelled_grid
from p300net.recording import Flashes, Ints

_TARGET, _NON_TARGET, TRIAL_START, TRIAL_STOP = 33285, 33286, 32773, 32774
_LABEL_0, _N_LABELS = 33024, 255
_NAMES = {"ovtkstimulationidtarget": _TARGET, "ovtkstimulationidnontarget": _NON_TARGET}


def read_stimulations(events: Events, options: ReadOptions) -> tuple[Flashes, str] | None:
    """The flashes and how they were read, or None if these are not OpenViBE's codes.

    The event for a stimulus's start is not used: some spellers send it at the flash's end.
    """
    onsets = events.onsets
    labels = map(normalised, events.labels)
    ids = np.array(
        [int(label) if label.isdecimal() and len(label) < 9 else _NAMES.get(label, 0) for label in labels]
    )
    marked, coded = np.isin(ids, (_TARGET, _NON_TARGET)), (ids > _LABEL_0) & (ids <= _LABEL_0 + _N_LABELS)
    if marked.any():
        coded &= near(onsets, onsets[marked])  # Label codes also announce the prompt and the result.
    else:
        edges = np.isin(ids, (TRIAL_START, TRIAL_STOP))
        latest = np.searchsorted(onsets[edges], onsets + SAME_MOMENT) - 1
        coded &= np.append(ids[edges] == TRIAL_START, False)[latest]
    rows = np.flatnonzero(coded if coded.any() else marked)
    if not len(rows):
        return None
    rows = rows[np.diff(onsets[rows], prepend=-np.inf) > SAME_MOMENT]  # A flash may be logged twice.
    target = near(onsets[rows], onsets[ids == _TARGET])
    if not coded.any():
        return Flashes.build(onsets[rows], target=target), "OpenViBE's Target and NonTarget codes"
    codes = ids[rows] - _LABEL_0
    keyboard = options.keyboard() or unlabelled_grid(*_grid(codes, codes[target], options.order))
    flashes = coded_flashes(onsets[rows], codes, options.groups(keyboard, codes.max()), target)
    return (
        flashes,
        f"OpenViBE's codes, on a {keyboard.n_rows}x{keyboard.n_columns} grid with {options.code_order} first",
    )


def _grid(codes: Ints, targets: Ints, order: str | None) -> tuple[int, int]:
    """Rows and columns. Half of the target flashes are of each, which narrows down where the codes divide."""
    total = int(codes.max())
    fits = [first for first in range(1, total) if abs(2 * (targets <= first).sum() - len(targets)) <= 2]
    if total / 2 not in fits and len(fits) != 1:
        raise InputError(
            f"Its {total} OpenViBE flash codes do not show the grid's shape. Give --grid ROWSxCOLUMNS."
        )
    first = total // 2 if total / 2 in fits else fits[0]
    return (total - first, first) if order == "columns" else (first, total - first)
