"""BNCI 008-2014 and 009-2014, and other runs of `X` and `y`, which is 1 in a non-target and 2 in a target."""

import numpy as np

from p300net.errors import warn
from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.loading import Variables, structs
from p300net.io.formats.arrays.stated import line_flashes, stated_names, stated_rate, with_gaps
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Origin, Recording

_LAYOUT = Origin("the layout of BNCI 008 and 009", assumed=True)


def _runs(file: Candidate) -> list[Variables]:
    runs = structs(file.arrays.get("data"))
    sound = all(
        np.ndim(run.get("X", 0)) == 2
        and np.shape(run.get("y", 0)) == np.shape(run["X"])[:1]
        and np.isin(run["y"], (0, 1, 2)).all()
        for run in runs
    )
    return runs if sound and any(2 in run["y"] for run in runs) else []


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (runs := _runs(file)):
        return None
    first, stated = runs[0], stated_rate(runs[0], file.arrays)
    n_channels = first["X"].shape[1]
    own = (
        {"y_stim", "channels"} <= set(first)
        and np.max(first["y_stim"]) == 12
        and (not stated or stated[0] == 256)
    )
    if own and not (stated or options.rate) and n_channels not in (8, 16):
        warn(
            f"{file.name} states no rate. It has BNCI's fields, so 256 Hz is a guess; --rate says otherwise."
        )
    timeline = Timeline(file.name, options, stated or ((256.0, _LAYOUT) if own else None))

    def joined(field: str, fill: float = 0) -> np.ndarray:
        return with_gaps([run[field] for run in runs], timeline.sfreq, fill)

    labels, keyboard = joined("y"), Keyboard.load("classic") if own else None
    flashes = line_flashes(
        joined("y_stim") if "y_stim" in first else labels, labels == 2, timeline, keyboard, "rows", options
    )
    convention = (
        f"y_stim is read with {options.order or 'rows'} first, on the {options.grid or 'classic'} grid"
    )
    columns = Columns(
        file.name,
        joined("X", np.nan).T,
        timeline,
        stated_names(n_channels, first, file.arrays),
        flashes=flashes,
        convention=convention if flashes.keys else "",
        origins={"grid": _LAYOUT},
        as_stated=True,
    )
    return assemble(columns, file.path, options)
