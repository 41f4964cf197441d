"""Guger et al. 2009: rows of time, eight channels, flash code and, if labelled, target flag."""

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.stated import line_flashes, stated_names, stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Origin, Recording
from p300net.timeline.clock import rate_of

_CHANNELS = "Fz Cz P3 Pz P4 PO7 Oz PO8"
KEYBOARD = Keyboard(tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"), 6)
_LAYOUT = Origin("the layout of Guger et al. 2009", assumed=True)
_RATE = 256.0


def _rows(file: Candidate, options: ReadOptions) -> np.ndarray | None:
    for parts in (file.arrays, *file.arrays.values()):
        if isinstance(parts, dict):
            rows = parts.get(options.part, parts.get("train", parts.get("test")))
            if (
                isinstance(rows, np.ndarray)
                and rows.ndim == 2
                and len(rows) in (10, 11)
                and rows.dtype.kind == "f"
            ):
                return (
                    rows if np.isin(rows[9], range(256)).all() and np.isin(rows[10:], (0, 1)).all() else None
                )
    return None


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if (rows := _rows(file, options)) is None:
        return None
    stamps = rows[0] if (np.diff(rows[0]) > 0).mean() > 0.9 and np.median(np.diff(rows[0])) < 0.1 else None
    stated = stated_rate(file.arrays)
    rate = (stamps is not None and rate_of(stamps)) or (stated and stated[0]) or _RATE
    own = abs(rate / _RATE - 1) < 0.01 and rows[9].max() in (12, 36)
    timeline = Timeline(file.name, options, stated or ((_RATE, _LAYOUT) if own else None), stamps)
    flags = rows[10] if len(rows) > 10 else None
    flashes = line_flashes(rows[9], flags, timeline, KEYBOARD if own else None, "columns", options)
    names = stated_names(8, file.arrays)
    columns = Columns(
        file.name, rows[1:9], timeline, names, flashes=flashes, origins={"grid": _LAYOUT}, as_stated=True
    )
    if own and len(names) != 8:
        columns.names, columns.origins["names"] = _CHANNELS.split(), _LAYOUT
    return assemble(columns, file.path, options)
