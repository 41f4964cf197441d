"""From a table of samples to columns. A layout's reader supplies what the table itself does not say."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from p300net.channels import canonical, is_eeg, is_electrode, is_sensor, unreferenced
from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.codes import MARKER_NAME, Events
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.tables.cells import as_written, numbers_in, read_cells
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
_UNNAMED = "Unnamed column {}"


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
        self._file, self._layout = file, (layout := layout_of(file))
        told = options.channel_names
        self._told = len(told) == layout.n_columns or (
            not (names or layout.header) and len(told) == len(layout.rows[0])
        )
        self._options = options = replace(options, channel_names=()) if self._told else options
        headings = _distinct(
            [name * (name != "-") for name in told] if self._told else names or layout.header or [], layout
        )
        self._names = [_UNIT.sub("", name) for name in headings]
        values, eeg, others = self._read(self._eeg_columns())
        # A row that holds an event and no EEG is no sample. Its event belongs to the next.
        marked = np.zeros(values.shape[1], dtype=bool)
        if (empty := np.isnan(values).all(axis=0)).any():
            for name, column in others.items():
                marked |= (
                    bool(MARKER_NAME.search(name))
                    & ~as_written(column, layout).map(exact).isin(["", "0"]).to_numpy()
                )
        sample = ~(empty & marked)
        stamps, per_second = _timestamps({name: column[sample] for name, column in others.items()}, layout)
        timeline = Timeline(file.name, options, rate or _stated_rate(layout), stamps, per_second)
        stated = _STATED_UNIT.search(layout.preamble)
        self.columns = Columns(
            file.name,
            values if sample.all() else values[:, sample],
            timeline,
            [self._names[at] for at in eeg],
            ["eeg"] * len(eeg),
            [
                _unit(headings[at], layout.units[at : at + 1]) or (stated and known_unit(stated[1]))
                for at in eeg
            ],
            self._events(others, np.cumsum(sample) - sample, timeline),
            not_eeg=[
                name
                for at, name in enumerate(self._names)
                if name and at not in eeg and name[:7] != "Unnamed"
            ],
        )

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
                or (is_eeg(name) and not _TIME.match(name) and (is_electrode(short[at]) or not electrodes))
            )
        ]

    def _read(self, eeg: list[int]) -> tuple[Floats, list[int], dict[str, pd.Series]]:
        names, chosen = self._names, (self._options.events or "").lower()
        if not eeg:
            raise InputError(
                f"None of its columns ({', '.join(names)}) seems to be EEG. Pick some with --channel-names."
            )
        others = [
            at
            for at, name in enumerate(names)
            if name and at not in eeg and (name.lower() == chosen or not is_sensor(name))
        ]
        as_text = [at for at in others if MARKER_NAME.search(names[at]) and not _TIME.match(names[at])]
        values, cells = read_cells(self._file, self._layout, names, eeg, others, as_text)
        # Codes in a column with an EEG's name may be too long for its float32.
        exact_rows = [
            row for row, own in enumerate(values) if is_trigger(own) and np.nanmax(np.abs(own)) >= 2**24
        ]
        if exact_rows and len(exact_rows) < len(eeg):
            return self._read([at for row, at in enumerate(eeg) if row not in exact_rows])
        return values, eeg, {names[at]: column for at, column in cells.items()}

    def _events(self, others: dict[str, pd.Series], rows: Ints, timeline: Timeline) -> dict[str, Events]:
        layout, by_name = self._layout, {name.lower(): column for name, column in others.items()}
        if {"event id", "event date"} <= set(by_name):
            # OpenViBE lists a block's events on one row, joined by colons, each with a time of its own.
            ids, dates = (
                by_name[name].dropna().astype(str).str.split(":").explode()
                for name in ("event id", "event date")
            )
            moments = numbers_in(dates, layout).to_numpy()
            if len(ids) != len(dates) or np.isnan(moments).any():
                raise InputError(
                    "Its Event Id and Event Date columns do not match. Save it again from OpenViBE."
                )
            return {"Event Id": Events(timeline.place(moments, "Event Date"), list(map(exact, ids)))}
        events: dict[str, Events] = {}
        for name, column in others.items():
            found = {} if _TIME.match(name) else _column_events(name, column, layout)
            plausible = {own: each for own, each in found.items() if len(each.labels) < len(column) / 4}
            if name.startswith("Unnamed") and column.notna().any() and not plausible:
                raise InputError(
                    f"Its header has {len(layout.header or ())} cells, but its rows have {layout.n_columns}. "
                    "Name every column with --channel-names."
                )
            for own, each in plausible.items():
                events[own] = each._replace(onsets=timeline.at(rows[each.onsets.astype(int)]))
        return events


def _distinct(given: Sequence[str], layout: Layout) -> list[str]:
    names = [
        f"{name} ({at + 1})" if name and not is_eeg(name) and name in given[:at] else name
        for at, name in enumerate(given)
    ]
    return names + [_UNNAMED.format(at + 1) for at in range(len(names), layout.n_columns)]


def _unit(heading: str, below: list[str]) -> str | None:
    return known_unit(match[1] if (match := _UNIT.search(heading)) else "".join(below).strip("()[]"))


def _stated_rate(layout: Layout) -> Rate | None:
    headings = [name.lower() for name in layout.header or ()]
    if "sampling rate" in headings and (rate := layout.number(0, headings.index("sampling rate"))) > 0:
        return rate, Origin("its Sampling Rate column")  # OpenViBE 1 fills the first row's cell.
    match = _STATED_RATE.search(layout.preamble)
    return (float(match[1]) * (1000 if match[2] else 1), Origin("its header")) if match else None


def _column_events(name: str, column: pd.Series, layout: Layout) -> dict[str, Events]:
    """Their onsets are rows."""
    by_row = Timeline(name, ReadOptions(rate=1))
    if pd.api.types.is_numeric_dtype(column):
        return {name: channel_events(name, column.to_numpy(), by_row)}
    index, levels = pd.factorize(as_written(column, layout))
    labels = [exact(level) for level in levels]
    if all(re.fullmatch(r"(-?\d{1,18})?", label, re.ASCII) for label in labels):
        return {
            name: channel_events(
                name, np.array([int(label or 0) for label in labels], dtype=np.int64)[index], by_row
            )
        }
    if all(re.fullmatch(r"(-?\d{1,9}\.\d+|-?\d{0,9})", label, re.ASCII) and label != "-" for label in labels):
        return {name: channel_events(name, np.array([float(label or 0) for label in labels])[index], by_row)}
    starts = [
        row for row in np.flatnonzero(np.diff(index, prepend=-1)) if labels[index[row]] not in ("", "0")
    ]
    return {name: Events(np.array(starts, dtype=float), [labels[index[row]] for row in starts])}


def _timestamps(others: dict[str, pd.Series], layout: Layout) -> tuple[Floats | None, float]:
    """The first column of times, and how many of its units make a second. Numbers come before dates."""
    columns = {name: numbers_in(others[name], layout) for name in filter(_TIME.match, others)}
    for name, stamps in sorted(columns.items(), key=lambda item: item[1].isna().mean() > 0.5):
        if stamps.isna().mean() > 0.5:
            stamps = _dates(others[name].astype(str))
        if stamps.isna().mean() < 0.5 and 0 < np.ptp(stamps.dropna()) < np.inf:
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
