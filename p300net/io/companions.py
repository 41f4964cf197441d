"""Events in a file of their own, beside the EEG."""

import re
from itertools import compress
from pathlib import Path

import numpy as np

from p300net.errors import InputError, warn
from p300net.files import encoding_of
from p300net.io.codes import MARKER_NAME, Events
from p300net.io.flash_table import (
    FLASH_COLUMNS,
    flashes_from_columns,
    numbers_of,
    read_columns,
)
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.trial_log import LOG_ENDING
from p300net.io.triggers import exact
from p300net.recording import Flashes

_EVENTS_NAME = re.compile(r"[_.-](events?|markers?|triggers?)\.(csv|tsv|txt)$", re.IGNORECASE)
_ON_THE_CLOCK = ("timestamp", "timestamps", "time stamp", "time", "time (s)", "lsl_timestamp")
#: OpenViBE 1 writes its stimulations to a second file, which the user names.
_STIMULATIONS = re.compile(r"\W*time \(s\)\W+identifier\W+duration", re.IGNORECASE)
_ROLE = re.compile(
    r"stim(ulation|ul[ui])?s?|events?|markers?|triggers?|labels?|sig(nals?)?|record(ing)?|data|eeg|raw"
)


def is_stimulations(path: Path) -> bool:
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(200)
    return bool(_STIMULATIONS.match(head.decode(encoding_of(head), errors="replace")))


def is_events_file(path: Path) -> bool:
    return (
        bool(_EVENTS_NAME.search(path.name)) or path.name.endswith(f"_{LOG_ENDING}") or is_stimulations(path)
    )


def other_events_file(path: Path) -> Path | None:
    """A table of events that is not the flash table."""
    stem = Path(path.name.removesuffix(".gz")).stem
    stems = (stem, re.sub(r"(?i)[_-](raw|eeg|exg)$", "", stem))
    others = [each for each in sorted(path.parent.iterdir()) if each != path and each.name not in stems]
    if named := [each for each in others if _EVENTS_NAME.sub("", each.name) in stems]:
        return named[0]
    alike = [each for each in others if _run_of(each.stem) == _run_of(stem) and is_stimulations(each)]
    return alike[0] if len(alike) == 1 else None


def bids_sidecar(path: Path, suffix: str) -> Path | None:
    """Find a recording's `channels` or `events` table, beside it or, by BIDS inheritance, in a folder above."""
    stem = re.sub(r"_eeg$", "", path.stem)
    if (own := path.with_name(f"{stem}_{suffix}.tsv")).is_file():
        return own
    for folder in path.absolute().parents[:4] if stem.startswith("sub-") and stem != path.stem else ():
        tables = [table for table in folder.glob(f"*{suffix}.tsv") if table.stem.split("_")[-1] == suffix]
        if applying := [table for table in tables if {*table.stem.split("_")} <= {*stem.split("_"), suffix}]:
            return max(applying, key=lambda table: len(table.name))
        if not re.match("eeg$|ses-|sub-", folder.name):  # This is the data set's top folder.
            break
    return None


def _run_of(stem: str) -> list[str]:
    """The words and numbers of a name, less those that say which of a pair it is."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", stem).lower()
    return [word for word in re.findall(r"[^\W\d_]+|\d+", spaced) if not _ROLE.fullmatch(word)]


def where_events_belong(path: Path | None) -> str:
    """What to tell of a file that has none."""
    if (
        path
        and path.suffix.lower() == ".csv"
        and (stray := next(filter(is_stimulations, path.parent.iterdir()), None))
    ):
        return f"If {stray.name} or another file holds its stimulations, call that {path.stem}_events.csv."
    return "If there were flashes, put a flash table, <name>_events.tsv, beside it."


def read_events_file(path: Path, timeline: Timeline, options: ReadOptions) -> Flashes | dict[str, Events]:
    """A flash table; or, from any other table of events, those in each of its columns."""
    try:
        columns = read_columns(
            path, "onset", *() if path.name.endswith("_events.tsv") else ("sample", *_ON_THE_CLOCK)
        )
        timed = [cell.lower() != "n/a" for cell in columns.get("onset", ())]
        if not all(timed):  # BIDS allows that.
            warn(f"{timed.count(False)} rows of {path.name} have the onset n/a. They are left out.")
            columns = {name: list(compress(cells, timed)) for name, cells in columns.items()}
        if "onset" in columns and timeline.skipped:
            raise InputError(
                "Its onsets cannot be placed, since the EEG has gaps of hours. Split the EEG there."
            )
        told = options.events or options.target or options.non_target
        if "onset" in columns and set(columns) & set(FLASH_COLUMNS) and not told:
            return flashes_from_columns(columns, numbers_of("onset", columns["onset"]))
        if "onset" in columns:
            onsets = np.array(numbers_of("onset", columns["onset"]))
        elif clock := next((name for name in _ON_THE_CLOCK if name in columns), None):
            onsets = timeline.place(np.array(numbers_of(clock, columns[clock], 1e19)), path.name)
        else:
            onsets = timeline.at(np.array(numbers_of("sample", columns["sample"])))
        others = [name for name in columns if name not in ("onset", "duration", "sample", *_ON_THE_CLOCK)]
        if set(others) - {"trial"}:
            declared = [name for name in others if MARKER_NAME.search(name) or name == "value"] or others
            return {
                name: Events(onsets, [*map(exact, columns[name])], declared=name in declared)
                for name in others
            }
        return flashes_from_columns(columns, onsets)
    except InputError as error:
        raise InputError(f"In {path.name}: {error}") from error
