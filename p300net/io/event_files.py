"""Read a table with a row for each event: a flash table, BIDS events, or a log of markers."""

from itertools import compress
from pathlib import Path

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.codes import KIND_NAME, MARKER_NAME, Events, normalised
from p300net.io.flash_table import (
    FLASH_COLUMNS,
    MISSING,
    class_of,
    flashes_from_columns,
    numbers_of,
    read_columns,
)
from p300net.io.options import ReadOptions
from p300net.io.roles import is_ignored, is_other_kind
from p300net.io.timeline import Timeline
from p300net.io.triggers import exact
from p300net.recording import UNKNOWN, Flashes, Floats

Table = dict[str, list[str]]
_ON_THE_CLOCK = ("timestamp", "timestamps", "time stamp", "time", "time (s)", "lsl_timestamp")
_TIMES = ("onset", "sample", *_ON_THE_CLOCK)
_CLASS_NAMES = {1: "target", 0: "non-target", UNKNOWN: "n/a"}


def read_events_file(path: Path, timeline: Timeline, options: ReadOptions) -> Flashes | dict[str, Events]:
    """Return a flash table's flashes; or, from any other table, the events in each of its columns."""
    times = ("onset",) if path.name.endswith("_events.tsv") else _TIMES
    try:
        table = read_columns(path, *times)
        if "onset" in table:  # BIDS allows an unknown onset.
            timed = [cell.lower() != "n/a" for cell in table["onset"]]
            table = _keep_rows(table, timed, f"of {path.name} have the onset n/a")
        table = _clear_other_events(table, options)
        names = [name for name in table if name not in ("duration", *_TIMES)]
        told = options.events or options.target or options.non_target
        has_kinds = any(map(KIND_NAME.fullmatch, names))
        is_flash_table = "lit" in table or (set(names) & set(FLASH_COLUMNS) and not has_kinds)
        if ("onset" in table and is_flash_table and not told) or set(names) <= {"trial"}:
            table = _without_unlit_rows(table, path.name)
            return flashes_from_columns(table, _onsets(table, timeline, path.name))
        onsets = _onsets(table, timeline, path.name)
    except InputError as error:
        raise InputError(f"In {path.name}: {error}") from error
    classes = [class_of(cell) for cell in table.get("target", ())]
    if {0, 1} <= set(classes) and None not in classes and not (options.target or options.non_target):
        table["target"] = [_CLASS_NAMES[value] for value in classes if value is not None]
    declared = [name for name in names if MARKER_NAME.search(name) or name == "value"] or names
    return {name: Events(onsets, [*map(exact, table[name])], declared=name in declared) for name in names}


def _keep_rows(table: Table, keep: list[bool], problem: str) -> Table:
    if all(keep):
        return table
    warn(f"{keep.count(False)} rows {problem}. They are left out.")
    return {name: list(compress(cells, keep)) for name, cells in table.items()}


def _clear_other_events(table: Table, options: ReadOptions) -> Table:
    """A response's or a cue's row may repeat its trial's class or code. Clear those cells, so that it is no flash."""
    kinds: dict[str, set[str]] = {}
    for name in filter(KIND_NAME.fullmatch, table):
        labels = set(table[name])
        if "lit" in table:  # A row that lights keys is a flash, whatever it is called.
            kinds[name] = {label for label in labels if is_ignored("", normalised(label), options)}
        else:
            kinds[name] = {label for label in labels if is_other_kind(label, options)}
    rows = {row for name in kinds for row, label in enumerate(table[name]) if label in kinds[name]}
    if not rows:
        return table
    options.use("ignore")
    cleared = dict(table)
    for name in table.keys() - {*_TIMES, "trial"}:
        own = kinds.get(name, set())
        cleared[name] = [
            "n/a" if row in rows and cell not in own else cell for row, cell in enumerate(table[name])
        ]
    return cleared


def _without_unlit_rows(table: Table, source: str) -> Table:
    """Where some rows list lit keys, drop those with neither keys nor a class. They are cues or notes."""
    lit = [cell not in MISSING for cell in table.get("lit", ())]
    if not any(lit):
        return table
    classes = table.get("target", [""] * len(lit))
    keep = [is_lit or cell not in MISSING for is_lit, cell in zip(lit, classes, strict=True)]
    return _keep_rows(table, keep, f"of {source} light no key")


def _onsets(table: Table, timeline: Timeline, source: str) -> Floats:
    if "onset" in table:
        if timeline.skipped:
            raise InputError(
                "Its onsets cannot be placed, since the EEG has gaps of hours. Split the EEG there."
            )
        return np.array(numbers_of("onset", table["onset"]))
    if clock := next((name for name in _ON_THE_CLOCK if name in table), None):
        return timeline.place(np.array(numbers_of(clock, table[clock], 1e19)), source)
    return timeline.at(np.array(numbers_of("sample", table["sample"])))
