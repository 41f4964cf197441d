"""The Brain Invaders sets of GIPSA-lab, as MATLAB files or as CSV with no header."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.codes import Events, code_onsets
from p300net.io.continuous import Columns, assemble
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.recording import Origin, Recording
from p300net.timeline.clock import rate_of

_17 = "F7 F3 Ground F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_16 = "Fp1 Fp2 {} T7 Cz T8 P7 P3 Pz P4 P8 O1 Oz O2"
_32 = "Fp1 Fp2 AFz F7 F3 F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 P7 P3 Pz P4 P8 PO7 O1 Oz O2 PO8 PO9 PO10"


def _flags(rows: np.ndarray) -> np.ndarray | None:
    """One column marks every flash, and the next the targets."""
    sound = np.isin(rows[-2:], (0, 1)).all() and (rows[-1] <= rows[-2]).all()
    return rows[-2] + rows[-1] if sound else None


def _last(non_targets: range, targets: range) -> Callable[[np.ndarray], np.ndarray | None]:
    def classes(rows: np.ndarray) -> np.ndarray | None:
        whole = (rows[-1] == np.rint(rows[-1])).all()
        return np.isin(rows[-1], non_targets) + 2 * np.isin(rows[-1], targets) if whole else None

    return classes


def _two_pins(rows: np.ndarray) -> np.ndarray | None:
    return 2 * rows[18] + rows[19] if np.isin(rows[18:20], (0, 1)).all() else None


class _Year(NamedTuple):
    name: str
    variables: tuple[str, ...]
    widths: tuple[int, ...]
    rate: float
    channels: str
    classes: Callable[
        [np.ndarray], np.ndarray | None
    ]  #: 1 at a non-target and 2 at a target; None if it is not this
    players: int = 1
    timed: bool = True  #: whether the first column is the time


_ONE_TWO = _last(range(1, 2), range(2, 3))
_YEARS = (
    _Year("2012", ("training", "online"), (20,), 128, _17, _flags),
    _Year(
        "2013a",
        ("data",),
        (17,),
        512,
        _16.format("F5 AFz F6"),
        _last(range(33286, 33287), range(33285, 33286)),
        timed=False,
    ),
    _Year("2014a", ("samples",), (18, 19), 512, _16.format("F3 AFz F4"), _ONE_TWO),
    _Year("2014b", ("samples",), (66, 67), 512, _32, _ONE_TWO, players=2),
    _Year("2015a", ("DATA",), (35,), 512, _32, _flags),
    _Year("2015b", ("mat_data",), (66,), 512, _32, _last(range(20, 46), range(60, 86)), players=2),
    _Year("in virtual reality", ("data",), (22,), 512, _16.format("FC5 Fz FC6"), _two_pins),
)


def _fits(year: _Year, rows: np.ndarray) -> bool:
    if rows.ndim != 2 or len(rows) not in year.widths or rows.dtype.kind not in "fiu":
        return False
    if year.timed and abs((rate_of(rows[0].astype(np.float64)) or 0) / year.rate - 1) > 0.01:
        return False
    return (classes := year.classes(rows)) is not None and {1, 2} <= set(np.unique(classes))


def _found(file: Candidate, options: ReadOptions) -> tuple[_Year, np.ndarray] | None:
    if len(file.arrays) == 1:
        ((variable, value),) = file.arrays.items()
        years, rows = [year for year in _YEARS if variable in year.variables], np.asarray(value).T
    elif not file.arrays and (layout := file.layout) and not layout.header:
        years = [
            year
            for year in _YEARS
            if layout.n_columns in year.widths and (not year.timed or layout.starts_with_time)
        ]
        if not years or len(options.channel_names) == layout.n_columns:
            return None
        from p300net.io.formats.tables.cells import read_numbers

        rows = read_numbers(file, layout)
    else:
        return None
    return next(((year, rows) for year in years if _fits(year, rows)), None)


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (found := _found(file, options)):
        return None
    year, rows = found
    names, layout = year.channels.split(), Origin(f"the layout of Brain Invaders {year.name}", assumed=True)
    players = [f"player {number + 1}" for number in range(year.players)]
    first = year.timed + len(names) * players.index(options.choose_stream(players, players))
    timeline = Timeline(file.name, options, (year.rate, layout), rows[0] if year.timed else None)
    classes = np.asarray(year.classes(rows))
    flashes = code_onsets(classes)
    labels = ["target" if kind == 2 else "non-target" for kind in classes[flashes]]
    columns = Columns(
        file.name,
        rows[first : first + len(names)],
        timeline,
        names,
        ["misc" * (name == "Ground") for name in names],
        events={"its flags": Events(timeline.at(flashes), labels)},
        origins={"names": layout},
    )
    return assemble(columns, file.path, options)
