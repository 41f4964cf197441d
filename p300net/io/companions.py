"""Events in a file of their own, beside the EEG."""

import csv
import glob
import re
from pathlib import Path

import numpy as np

from p300net.errors import InputError
from p300net.io.codes import Events
from p300net.io.flash_table import (
    FLASH_COLUMNS,
    flashes_from_columns,
    numbers_of,
    read_columns,
)
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.triggers import exact
from p300net.recording import Flashes

EVENTS_NAME = re.compile(r"[_.-](events?|markers?|triggers?)\.(csv|tsv|txt)$", re.IGNORECASE)
_ON_THE_CLOCK = ("timestamp", "timestamps", "time stamp", "time", "lsl_timestamp")


def other_events_file(path: Path) -> Path | None:
    """A table of events that is not the flash table."""
    stem = Path(path.name.removesuffix(".gz")).stem
    stems = (stem, re.sub(r"(?i)[_-](raw|eeg|exg)$", "", stem))
    near = sorted(path.parent.glob(f"{glob.escape(stems[1])}?*"))
    return next((each for each in near if each != path and EVENTS_NAME.sub("", each.name) in stems), None)


def read_events_file(path: Path, timeline: Timeline, options: ReadOptions) -> Flashes | dict[str, Events]:
    """A flash table; or, from any other table of events, those in each of its columns."""
    try:
        columns = read_columns(
            path, "onset", *() if path.name.endswith("_events.tsv") else ("sample", *_ON_THE_CLOCK)
        )
        if "onset" in columns and timeline.skipped:
            raise InputError(
                "Its onsets cannot be placed, since the EEG has gaps of hours. Split the EEG there."
            )
        told = options.events or options.target or options.non_target
        if "onset" in columns and set(columns) & set(FLASH_COLUMNS) and not told:
            return flashes_from_columns(columns)
        if "onset" in columns:
            onsets = np.array(numbers_of("onset", columns["onset"]))
        elif clock := next((name for name in _ON_THE_CLOCK if name in columns), None):
            onsets = timeline.place(np.array(numbers_of(clock, columns[clock], 1e19)), path.name)
        else:
            onsets = timeline.at(np.array(numbers_of("sample", columns["sample"])))
        others = [
            name for name in columns if name not in ("onset", "duration", "sample", "trial", *_ON_THE_CLOCK)
        ]
        events = {name: Events(onsets, list(map(exact, columns[name]))) for name in others}
        return events or Flashes.build(
            onsets, trial=flashes_from_columns(columns).trial if "trial" in columns else None
        )
    except (InputError, csv.Error) as error:
        raise InputError(f"In {path.name}: {error}") from error
