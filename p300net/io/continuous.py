"""What continuous formats have in common: columns of samples, some of them EEG, and events."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from p300net.channels import is_electrode, is_sensor, unreferenced
from p300net.errors import InputError, warn
from p300net.io.codes import MIN_EVENTS, Events, NoFlashesError
from p300net.io.companions import bids_sidecar, other_events_file, where_events_belong
from p300net.io.event_files import read_events_file
from p300net.io.events import Interpretation, interpret, stated_flashes
from p300net.io.flash_table import table_beside
from p300net.io.onsets import find_stalled
from p300net.io.options import MICROVOLTS, ReadOptions
from p300net.io.picking import fitting_names, is_clock, pick_eeg
from p300net.io.timeline import Timeline
from p300net.io.trial_log import apply_trial_log, log_beside
from p300net.io.trials import validate_trials
from p300net.io.triggers import channel_events, is_trigger
from p300net.recording import Flashes, Floats, Origin, Provenance, Recording

#: From sample to sample, EEG in µV moves by an amount within this range, and far from both its ends.
VOLTS_BELOW, _TOO_LARGE = 0.002, 20_000
THE_FILE = Origin("the file")
_TRIGGER_KINDS = ("stim", "trigger", "marker", "markers")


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
    convention: str = ""
    origins: dict[str, Origin] = field(
        default_factory=dict
    )  #: of `names`, `unit` and `grid`, if not the file
    #: A column's events, where the file holds them more exactly than `values` does.
    trigger: Callable[[int], Events] | None = None
    #: The layout keeps its events apart and fixes its unit, so neither is looked for in the values.
    as_stated: bool = False
    about: str = ""  #: what the amplifier is called
    not_eeg: Sequence[str] = ()  #: the columns that the reader has left out already


def assemble(columns: Columns, path: Path | None, options: ReadOptions) -> Recording:
    """Keep the EEG, in µV. Find the flashes, and note where everything came from."""
    timeline, values = columns.timeline, columns.values
    names = fitting_names(columns.names, len(values), columns.origins.get("names"), columns.name, options)
    stated = [kind.lower() for kind in columns.kinds] or [""] * len(values)
    kinds = stated if columns.as_stated else _kinds(values, names, stated, options)
    picked = pick_eeg(columns.name, names, kinds, timeline.sfreq, columns.about, options)
    events = dict(columns.events)
    for row, name in enumerate(picked.labels if columns.flashes is None else ()):
        is_source = name.lower() == (options.events or "").lower() or (
            kinds[row] == "stim" and not is_sensor(name)
        )
        if is_source and row not in picked.rows:
            found = columns.trigger(row) if columns.trigger else channel_events(name, values[row], timeline)
            events[name] = found._replace(declared=found.declared or stated[row] in _TRIGGER_KINDS)
    signal = _rows(values, picked.rows)
    gains, unit = _gains(signal, picked.rows, columns, options)
    with np.errstate(over="ignore", invalid="ignore"):
        signal *= gains.astype(np.float32)[:, None]
    signal = timeline.spread(signal)

    try:
        flashes, convention, table = _flashes(columns, events, path, options)
        if not len(flashes):
            raise NoFlashesError("It marks no stimulus. Is it a P300 recording, and whole?")
    except NoFlashesError as error:
        remedy = where_events_belong(path)
        if not options.flashless:
            raise InputError(f"{error} {remedy}") from error
        warn(f"{columns.name} has no flashes, so it cannot train or spell. {error} {remedy}")
        flashes, convention, table = Flashes.build([]), "", []
    _check_onsets(flashes, signal.shape[1] / timeline.sfreq, columns)
    if path and log_beside(path).is_file():
        if options.trial_boundaries not in (None, "stated"):
            raise InputError(
                f"{log_beside(path).name} states its trials. Leave out --trial-boundaries, or move that file away."
            )
        flashes = flashes.completed()  # The trial log says what happened.
    elif len(flashes):
        flashes, stalled = find_stalled(flashes, columns.name)
        flashes = validate_trials(flashes, columns.name, options)[~stalled]
    provenance = Provenance(
        timeline.origin,
        unit,
        picked.origin or columns.origins.get("names", THE_FILE),
        grid_origin(flashes, columns.origins.get("grid", THE_FILE), options),
        (*columns.not_eeg, *picked.left_out),
        timeline.skipped,
        timeline.interpolated,
        tuple(table),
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


def _flashes(
    columns: Columns, events: dict[str, Events], path: Path | None, options: ReadOptions
) -> Interpretation:
    """Read the flash table; else the file's declared events; else any other table of events beside it."""

    def from_table(table: Path, own: dict[str, Events]) -> Interpretation:
        found = read_events_file(table, columns.timeline, options)
        if not isinstance(found, Flashes):
            return interpret(own | found, options)
        columns.origins["grid"] = Origin(table.name)
        return stated_flashes(found, "the flash table", "", events)

    if path and (
        table := table_beside(path) if table_beside(path).is_file() else bids_sidecar(path, "events")
    ):
        return from_table(table, {})
    if columns.flashes is not None:
        return stated_flashes(columns.flashes, "the file", columns.convention, events)
    if not (path and (table := other_events_file(path))):
        return interpret(events, options)
    if options.events or any(each.declared and len(each.labels) >= MIN_EVENTS for each in events.values()):
        with suppress(InputError):
            return interpret(events, options)
    return from_table(table, events)


def _kinds(values: np.ndarray, names: Sequence[str], stated: list[str], options: ReadOptions) -> list[str]:
    """Find the triggers and clocks by their values. A channel with an electrode's name is neither."""
    kinds = list(stated)
    for row, name in enumerate(unreferenced(names) or [""] * len(values)):
        if name.lower() == (options.events or "").lower() != "":
            kinds[row] = "stim"
        elif kinds[row] != "stim" and not is_electrode(name):
            kinds[row] = (
                "stim" if is_trigger(values[row]) else "counter" if is_clock(values[row]) else kinds[row]
            )
    return kinds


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
    if options.usual_grid:
        return Origin("the data set's usual layout", assumed=True)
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
