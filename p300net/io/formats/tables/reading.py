"""From a table of samples to columns. A layout's reader supplies what the table itself does not say."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from p300net.channels import canonical, is_eeg, is_electrode, is_sensor, unreferenced
from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.codes import MARKER_NAME, Events, code_onsets
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.tables.cells import FLOAT32_EXACT, numbers_in, read_cells
from p300net.io.formats.tables.layout import Layout
from p300net.io.options import ReadOptions, check_size, known_unit
from p300net.io.timeline import Rate, Timeline
from p300net.io.triggers import channel_events, exact, is_trigger
from p300net.recording import Floats, Ints, Origin, Recording

_TIME = re.compile(r"(lsl|unix)?[ _]?(time|t$|sec|ms$)", re.IGNORECASE)
_STATED_RATE = re.compile(
    r"(?:time:(?=\d+hz)|\b(?:sampl\w*[ _]?(?:rate|freq\w*)|srate|sfreq|fs)\b(?: ?[(\[]hz[)\]])?[^\w\n]*)"
    r"(\d+(?:\.\d+)?)(?![:\d]) ?(khz)?",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"\bunits?\b[^\w\n]+(\w+)", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[]([mµμun]?V)[)\]]$")
_CHANNEL = re.compile(r"eeg|exg|(ch|chan|channel|e)?[ _-]*\d", re.IGNORECASE)
_COUNTERS = ("Sample Index", "Packet")  # The packet counters of OpenBCI's program and of BrainFlow.
_MAX_STAMP = 1e20  # Larger than any time in nanoseconds.
_CODE = re.compile(r"-?(\d{1,18}|\d{1,9}\.\d+)", re.ASCII)


def layout_of(file: Candidate) -> Layout:
    if file.layout is None:
        raise InputError("It is text, but in an unknown format: no rows of numbers were found in it.")
    check_size(file.layout.n_columns)
    return file.layout


class Table:
    """`--channel-names` names every column, if it has a name for each; otherwise it is for the EEG."""

    def __init__(
        self, file: Candidate, options: ReadOptions, names: Sequence[str] = (), rate: Rate | None = None
    ) -> None:
        self._file = file
        layout = layout_of(file)
        told = options.channel_names
        is_unnamed = not (names or layout.header)
        self._told = len(told) in (layout.n_columns, layout.n_cells) or (
            is_unnamed and len(told) == len(layout.rows[0])
        )
        if is_unnamed and not self._told:
            raise InputError(
                f"It has no header. Name its {layout.n_columns} columns with --channel-names, such as "
                "time,EEG1,EEG2,marker."
            )
        self._layout = replace(layout, n_columns=max(layout.n_columns, len(told) * self._told))
        self._options = options = replace(options, channel_names=()) if self._told else options
        headings = _headings([name * (name != "-") for name in told] if self._told else names, layout)
        self._names = [_UNIT.sub("", name) for name in headings]
        values, eeg, others = self._read()
        # A row without EEG is no sample if it is a footer, or holds an event, which belongs to the next sample.
        empty = np.asarray(np.isnan(values).all(axis=0))
        sample = ~np.logical_and.accumulate(empty[::-1])[::-1]
        if empty.any():
            for name in filter(MARKER_NAME.search, others):
                index, labels = _labels(others[name], layout)
                sample &= ~empty | (labels == "0")[index]
        stamps, per_second = _timestamps({name: column[sample] for name, column in others.items()}, layout)
        counters = [numbers_in(others.pop(name), layout) for name in _COUNTERS if name in others]
        counter = counters[0].to_numpy(float)[sample] if counters else None
        timeline = Timeline(file.name, options, rate or _stated_rate(layout), stamps, per_second, counter)
        self.columns = Columns(
            file.name,
            values if sample.all() else values[:, sample],
            timeline,
            [self._names[at] for at in eeg],
            ["eeg"] * len(eeg),
            [_unit(headings[at], at, layout) for at in eeg],
            self._events(others, np.cumsum(sample) - sample, timeline),
            not_eeg=[name for at, name in enumerate(self._names) if name and at not in eeg],
        )
        if layout.header and any(headings[at] not in layout.header for at in eeg):
            self.columns.origins["names"] = Origin("their order", assumed=True)

    def recording(self) -> Recording:
        if self._told:
            self.columns.origins["names"] = Origin("--channel-names")
        return assemble(self.columns, self._file.path, self._options)

    def _eeg_columns(self) -> list[int]:
        """Where some columns are named for electrodes, the others are not EEG, unless they are asked for."""
        asked, short = set(map(canonical, self._options.channel_names)), unreferenced(self._names)
        electrodes = sum(map(is_electrode, short)) >= 2
        if not asked <= set(map(canonical, (*self._names, *short))):
            asked = set()
        return [
            at
            for at, name in enumerate(self._names)
            if name
            and name.lower() != (self._options.events or "").lower()
            and (
                {canonical(name), canonical(short[at])} & asked
                or is_electrode(short[at])
                or (is_eeg(name) and not (electrodes or _TIME.match(name) or self._layout.is_counter(at)))
            )
        ]

    def _read(self) -> tuple[Floats, list[int], dict[str, pd.Series]]:
        """Return the EEG as float32, the indices of its columns, and the columns that may hold times or events."""
        names = self._names
        candidates = self._eeg_columns()
        chosen = (self._options.events or "").lower()
        types: dict[int, type | None] = {}
        for at, name in enumerate(names):
            if at in candidates:
                types[at] = np.float32
            elif name and (name.lower() == chosen or name in _COUNTERS or not is_sensor(name)):
                types[at] = str if MARKER_NAME.search(name) and not _TIME.match(name) else None
        table = read_cells(self._file, self._layout, types)
        eeg = [
            at
            for at in candidates
            if _holds_eeg(names[at], table[at], self._layout, self._options.channel_names)
        ]
        if not eeg:
            raise InputError(
                f"None of its columns ({', '.join(names)}) seems to be EEG. Pick some with --channel-names."
            )
        with np.errstate(over="ignore"):
            values = np.empty((len(eeg), len(table[eeg[0]])), np.float32)
            for row, at in enumerate(eeg):
                values[row] = numbers_in(table.pop(at), self._layout)
        if np.isnan(values[-1, -2:]).tolist() == [False, True] and not np.isnan(values[0, -1]):
            warn(f"The last row of {self._file.name} is incomplete. Reading what is there.")
        return values, eeg, {names[at]: table[at] for at in table}

    def _events(self, others: dict[str, pd.Series], rows: Ints, timeline: Timeline) -> dict[str, Events]:
        layout, by_name = self._layout, {name.lower(): column for name, column in others.items()}
        if {"event id", "event date"} <= set(by_name):
            # OpenViBE lists a block's events on one row, joined by colons, each with a time of its own.
            ids, dates = (
                by_name[name].dropna().astype(str).str.split(":").explode()
                for name in ("event id", "event date")
            )
            moments = numbers_in(dates, layout).to_numpy(float)
            if len(ids) != len(dates) or np.isnan(moments).any():
                raise InputError(
                    "Its Event Id and Event Date columns do not match. Save it again from OpenViBE."
                )
            return {"Event Id": Events(timeline.place(moments, "Event Date"), list(map(exact, ids)))}
        events: dict[str, Events] = {}
        for name, column in others.items():
            found = None if _TIME.match(name) else _column_events(name, column, layout)
            # A column that changes all the time, such as a sample counter, marks no events.
            marks_events = found is not None and len(found.labels) < len(column) / 4
            if name.startswith("Unnamed") and column.notna().any() and not marks_events:
                raise InputError(
                    f"Its header has {len(layout.header or ())} cells, but its rows have {layout.n_columns}. "
                    "Name every column with --channel-names."
                )
            if found and (marks_events or found.declared):
                events[name] = found._replace(onsets=timeline.at(rows[found.onsets.astype(int)]))
        return events


def _headings(given: Sequence[str], layout: Layout) -> list[str]:
    """Return a name for each column. Only EEG may have a name twice, and an empty name leaves a column out."""
    names = list(given) or [re.sub(r"^Unnamed: \d+$", "", name) for name in layout.header or ()]
    for at, name in enumerate(names):
        if name and not is_eeg(name) and name in names[:at]:
            names[at] = f"{name} ({at + 1})"
        elif not (given or name or layout.is_counter(at) or np.isnan(layout.number(0, at))):
            names[at] = f"EEG{1 + sum(is_eeg(each) for each in names[:at] if each)}"
    return names + [f"Unnamed column {at + 1}" for at in range(len(names), layout.n_columns)]


def _holds_eeg(name: str, column: pd.Series, layout: Layout, asked: Sequence[str]) -> bool:
    """Whether a column that could be EEG by its name holds EEG. Text in an EEG column is an error."""
    numbers = numbers_in(column, layout)
    text = column[numbers.isna()].dropna()
    limits = [float(numbers.min()), float(numbers.max())]
    is_named = is_electrode(name) or _CHANNEL.match(name) or canonical(name) in map(canonical, asked)
    # Without a channel's name, a column is not EEG if it is mostly text, empty or zero, or has only two values.
    if not is_named and ((numbers.fillna(0) == 0).mean() > 0.75 or numbers.dropna().isin(limits).all()):
        return False
    if len(text):
        raise InputError(
            f"Sample {text.index[0] + 1} of column '{name}' should be a number, "
            f"but is {str(text.iloc[0])[:40]!r}. Correct or remove it."
        )
    # Long event codes would lose digits among the EEG's float32.
    return not (max(map(abs, limits)) >= FLOAT32_EXACT and is_trigger(numbers.to_numpy()))


def _unit(heading: str, column: int, layout: Layout) -> str | None:
    """Return the unit in a column's heading, else in the row of units, else in the preamble."""
    in_units = [cell.strip("()[]") for cell in layout.units[column : column + 1]]
    stated = [*_UNIT.findall(heading), *in_units, *_STATED_UNIT.findall(layout.preamble)]
    return next(filter(None, map(known_unit, stated)), None)


def _stated_rate(layout: Layout) -> Rate | None:
    headings = [name.lower() for name in layout.header or ()]
    if "sampling rate" in headings and (rate := layout.number(0, headings.index("sampling rate"))) > 0:
        return rate, Origin("its Sampling Rate column")  # OpenViBE 1 fills the first row's cell.
    match = _STATED_RATE.search(layout.preamble)
    return (float(match[1]) * (1000 if match[2] else 1), Origin("its header")) if match else None


def _column_events(name: str, column: pd.Series, layout: Layout) -> Events:
    """Return a column's events, with row numbers as their onsets."""
    sparse_pair = column.count() < len(column) / 2 and column.nunique() == 2
    if pd.api.types.is_numeric_dtype(column) and not sparse_pair:
        return channel_events(name, column.to_numpy())
    index, labels = _labels(column, layout)
    if sparse_pair and "0" in labels[:-1]:
        starts = code_onsets(index + 1)
        # Among empty cells, 0 is one of two classes, unless it just ends each marker.
        if (np.diff(index[starts]) == 0).any():
            is_declared = bool(MARKER_NAME.search(name))
            return Events(starts.astype(float), labels[index[starts]].tolist(), True, is_declared)
    if all(map(_CODE.fullmatch, labels)):
        return channel_events(name, pd.to_numeric(labels)[index])
    starts = code_onsets(np.where((labels == "0")[index], 0, index + 2))
    return Events(starts.astype(float), labels[index[starts]].tolist(), sampled=True)


def _labels(column: pd.Series, layout: Layout) -> tuple[Ints, np.ndarray]:
    """Return each cell's index into the column's labels, and those. An empty cell has the label "0"."""
    index, levels = pd.factorize(column)
    cells = [re.sub(rf"^(-?\d+)[{layout.decimal}](\d+)$", r"\1.\2", str(level).strip()) for level in levels]
    return index, np.array([exact(cell or 0) for cell in (*cells, "")], dtype=object)


def _timestamps(others: dict[str, pd.Series], layout: Layout) -> tuple[Floats | None, float]:
    """The first column of times, and how many of its units make a second. Numbers come before dates."""
    columns = {name: numbers_in(others[name], layout).astype(float) for name in filter(_TIME.match, others)}
    for name, stamps in sorted(columns.items(), key=lambda item: item[1].isna().mean() > 0.5):
        if stamps.isna().mean() > 0.5:
            stamps = _dates(others[name].astype(str))
        stamps = stamps.where(stamps.abs() < _MAX_STAMP)
        if stamps.isna().mean() < 0.5 and stamps.min() < stamps.max():
            times = stamps.interpolate(limit_direction="both").to_numpy()
            steps = np.diff(times)
            step = np.median(steps[steps > 0].tolist() or [0])
            if step == 1 and "ms" not in name.lower() and times[0] < 1e11:
                continue  # It counts samples.
            span = max(1, len(times) // 20)
            usual = float(np.median(times[span:] - times[:-span])) / span or np.ptp(times) / len(times)
            return times, 1e9 if usual > 1e5 else 1e6 if usual > 100 else 1e3 if min(step, usual) > 0.1 else 1
    return None, 1


def _dates(cells: pd.Series) -> pd.Series:
    """Seconds since 1970. Where the dates are not ISO's, the time of day alone tells the seconds since midnight."""
    dates = pd.to_datetime(
        cells.where(cells.str.match(r"\s*\d{4}-")), errors="coerce", format="ISO8601", utc=True
    )
    if dates.notna().mean() > 0.5:
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    times = cells.str.extract(r"(\d\d?:\d\d:\d\d(?:[.,]\d+)?)")[0].str.replace(",", ".")
    seconds = pd.to_timedelta(times, errors="coerce").dt.total_seconds()
    # A clock of 12 or 24 hours goes round.
    return seconds + 43_200 * (-seconds.diff() / 43_200).round().clip(lower=0).fillna(0).cumsum()
