"""What continuous formats have in common: columns of samples, some of them EEG, and events."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from p300net.channels import is_sensor
from p300net.errors import InputError, warn
from p300net.io.codes import Events, NoFlashesError
from p300net.io.companions import other_events_file, read_events_file, where_events_belong
from p300net.io.events import are_notes, interpret
from p300net.io.flash_table import table_beside
from p300net.io.options import MICROVOLTS, ReadOptions
from p300net.io.picking import fitting_names, is_clock, pick_eeg
from p300net.io.plausibility import is_declared
from p300net.io.timeline import Timeline
from p300net.io.trial_log import apply_trial_log
from p300net.io.trials import Marks, checked, marked
from p300net.io.triggers import channel_events, is_trigger
from p300net.recording import Flashes, Floats, Origin, Provenance, Recording

#: From sample to sample, EEG in µV moves by an amount within this range, and far from both its ends.
VOLTS_BELOW, _TOO_LARGE = 0.002, 20_000
THE_FILE = Origin("the file")
_TRIGGER_KINDS = ("stim", "trigger", "marker", "markers")
#: The flashes, the convention that they were read by, and where their grid came from.
_Found = tuple[Flashes, str, Origin]


@dataclass
class Columns:
    name: str
    values: np.ndarray  #: (columns, stored samples), of which `assemble` takes possession
    timeline: Timeline
    names: Sequence[str] = ()  #: none if they are unknown; too few or too many are not used
    kinds: Sequence[str] = ()  #: each column's stated type, or ""
    units: Sequence[str | None] = ()  #: for each column or for all, a key of `MICROVOLTS`; None if unknown
    events: dict[str, Events] = field(default_factory=dict)
    flashes: Flashes | None = None  #: if the reader knows them already
    trial_marks: Marks | None = None  #: of those flashes, where the file has them
    convention: str = ""
    origins: dict[str, Origin] = field(
        default_factory=dict
    )  #: of `names`, `unit` and `grid`, if not the file
    #: A column's events, where the file holds them more exactly than `values` does.
    trigger: Callable[[int], dict[str, Events]] | None = None
    #: The layout keeps its events apart and fixes its unit, so neither is looked for in the values.
    as_stated: bool = False
    about: str = ""  #: what the amplifier is called
    not_eeg: Sequence[str] = ()  #: the columns that the reader has left out already


def assemble(columns: Columns, path: Path | None, options: ReadOptions) -> Recording:
    """Keep the EEG, in µV. Find the flashes, and note where everything came from."""
    timeline, values = columns.timeline, columns.values
    kinds = [
        kind.lower() if columns.as_stated or kind == "stim" else _kind_of(row, kind.lower())
        for kind, row in zip(columns.kinds or [""] * len(values), values, strict=True)
    ]
    names = fitting_names(columns.names, len(values), columns.origins.get("names"), columns.name, options)
    picked = pick_eeg(columns.name, names, kinds, timeline.sfreq, columns.about, options)
    events = dict(columns.events)
    for index, name in enumerate(picked.labels):
        named = name.lower() == (options.events or "").lower()
        if (
            columns.flashes is None
            and index not in picked.rows
            and (named or (kinds[index] == "stim" and not is_sensor(name)))
        ):
            found = (
                columns.trigger(index) if columns.trigger else channel_events(name, values[index], timeline)
            )
            typed = bool(columns.kinds) and columns.kinds[index].lower() in _TRIGGER_KINDS
            events |= {source: each._replace(declared=typed) for source, each in found.items()}
    signal = _rows(values, picked.rows)
    gains, unit = _gains(signal, picked.rows, columns, options)
    with np.errstate(over="ignore", invalid="ignore"):
        signal *= gains.astype(np.float32)[:, None]
    signal = timeline.spread(signal)

    try:
        flashes, convention, grid = _flashes(columns, events, path, options)
        if not len(flashes):
            raise NoFlashesError("It marks no stimulus. Is it a P300 recording, and whole?")
    except NoFlashesError as error:
        remedy = where_events_belong(path)
        if not options.flashless:
            raise InputError(f"{error} {remedy}") from error
        warn(f"{columns.name} has no flashes, so it cannot train or spell. {error} {remedy}")
        flashes, convention, grid = Flashes.build([]), "", THE_FILE
    flashes = checked(flashes, columns.name)
    _check_onsets(flashes, signal.shape[1] / timeline.sfreq, columns)
    provenance = Provenance(
        timeline.origin,
        unit,
        picked.origin or columns.origins.get("names", THE_FILE),
        grid_origin(flashes, grid, options),
        (*columns.not_eeg, *picked.left_out),
        timeline.skipped,
        timeline.interpolated,
    )
    recording = Recording(
        columns.name,
        signal,
        timeline.sfreq,
        picked.names,
        flashes,
        convention=convention,
        provenance=provenance,
    )
    return apply_trial_log(recording, path)


def _flashes(columns: Columns, events: dict[str, Events], path: Path | None, options: ReadOptions) -> _Found:
    """From the flash table; else from the file itself; else from any other table of events beside it."""
    grid = columns.origins.get("grid", THE_FILE)

    def beside(table: Path, own: dict[str, Events]) -> _Found:
        if isinstance(found := read_events_file(table, columns.timeline, options), Flashes):
            return found, "", Origin(table.name)
        return (*interpret(own | found, options), grid)

    if path and table_beside(path).is_file():
        return beside(table_beside(path), {})
    if columns.flashes is not None:
        return marked(columns.flashes, columns.trial_marks), columns.convention, grid

    def within() -> _Found:
        return (*interpret(events, options), grid)

    def elsewhere() -> _Found | None:
        return beside(table, events) if path and (table := other_events_file(path)) else None

    # A table of events comes before a channel that only looks like a trigger.
    declared = options.events or any(
        is_declared(name, each) and not are_notes(each) for name, each in events.items()
    )
    errors: dict[Callable[[], _Found | None], InputError] = {}
    for attempt in (within, elsewhere) if declared else (elsewhere, within):
        try:
            if found := attempt():
                return found
        except InputError as error:
            errors[attempt] = error
    raise errors.get(elsewhere) or errors[within]


def _kind_of(values: np.ndarray, stated: str) -> str:
    return "stim" if is_trigger(values) else "counter" if is_clock(values) else stated


def _rows(values: np.ndarray, rows: list[int]) -> Floats:
    """As float32, in place where it can be."""
    if values.dtype != np.float32 or not values.flags.writeable:
        with np.errstate(over="ignore"):
            return np.asarray(values if len(rows) == len(values) else values[rows]).astype(
                np.float32, order="C"
            )
    for place, row in enumerate(rows):
        if place != row:
            values[place] = values[row]
    return values[: len(rows)]


def grid_origin(flashes: Flashes, stated: Origin, options: ReadOptions) -> Origin | None:
    if not flashes.keys:
        return None
    if "grid" in options.used:
        return Origin("--grid")
    unlabelled = stated == THE_FILE and all(re.fullmatch(r"R\d+C\d+", key) for key in flashes.keys)
    return Origin("the flash codes", assumed=True) if unlabelled else stated


def _check_onsets(flashes: Flashes, seconds: float, columns: Columns) -> None:
    outside = int(((flashes.onset < 0) | (flashes.onset > seconds)).sum())
    if outside and outside == len(flashes) and columns.timeline.strays:
        raise InputError(
            f"The EEG and the markers are on different clocks: {'; '.join(columns.timeline.strays.values())}. "
            "If you know the seconds to add to the markers' times, give --clock-offset."
        )
    if outside:
        warn(
            f"{outside} of the {len(flashes)} flashes lie outside the {seconds:.1f} s of {columns.name}. "
            "Is it cut short, or are the onsets on another clock or not in seconds?"
        )


def _gains(signal: Floats, rows: list[int], columns: Columns, options: ReadOptions) -> tuple[Floats, Origin]:
    if options.unit:
        return np.full(len(rows), MICROVOLTS[options.unit]), Origin("--unit", value=options.unit)
    stated = [columns.units[row % len(columns.units)] if columns.units else None for row in rows]
    unit = next(filter(None, stated), "uV")
    gains = np.array([MICROVOLTS[each or unit] for each in stated])
    origin = columns.origins.get("unit", THE_FILE) if any(stated) else Origin("the usual unit", assumed=True)
    step = None if columns.as_stated else typical_step(signal[:, signal.shape[1] // 2 :][:, :5000])
    if step is None or len(set(gains)) > 1 or VOLTS_BELOW < gains[0] * step < _TOO_LARGE:
        return gains, origin._replace(value=origin.value or unit)
    likely = "V" if step < VOLTS_BELOW else "uV"
    if likely != unit:
        warn(
            f"The unit of {columns.name} is implausible: as {unit}, its EEG moves by {gains[0] * step:.2g} µV a "
            f"sample. It is read as {likely}; --unit says otherwise."
        )
    return np.full(len(rows), MICROVOLTS[likely]), Origin("the size of the EEG", True, likely)


def typical_step(samples: Floats) -> float | None:
    """The median move from sample to sample, where there is one."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(samples))
    steps = steps[(steps > 0) & np.isfinite(steps)]
    return float(np.median(steps)) if len(steps) else None
