"""Samples as text: CSV and TSV from Muse, OpenBCI, OpenViBE and spreadsheets."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from p300net.channels import is_eeg, numbered_names
from p300net.errors import InputError, warn
from p300net.files import encoding_of
from p300net.io.codes import Events, channel_events
from p300net.io.continuous import Columns, assemble, electrodes_only, rate_of, sample_slots, spread_over
from p300net.io.flash_table import table_beside
from p300net.io.options import ReadOptions, check_size
from p300net.io.text_layout import Layout, find_layout
from p300net.recording import Floats, Ints, Recording

_FOOTER = r"\s*(total|sum|mean|average)\b"
_ROWS_AT_ONCE = 20_000
_TIME = re.compile(r"(lsl|unix)?[ _]?(time|t$|sec|ms$)", re.IGNORECASE)
_MARKER = re.compile(
    r"mark|trig|trg|stim|event|target|label|class|code|flash|annot|status|type", re.IGNORECASE
)
_STATED_RATE = re.compile(r"(?:time:|sampl\w* ?(?:rate|freq\w*)\W*)(\d+(?:\.\d+)?)", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[]([mµμun]?V)[)\]]$")


def read_text_recording(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        start = file.read(1_000_000)
    encoding = encoding_of(start)
    layout = find_layout(start.decode(encoding, errors="replace"))
    names = _column_names(layout, options)
    units = {found[1].replace("µ", "u").replace("μ", "u") for name in names if (found := _UNIT.search(name))}
    names = [_UNIT.sub("", name) for name in names]
    kinds = electrodes_only(names)
    eeg = [
        index
        for index, name in enumerate(names)
        if name and is_eeg(name, kinds[index]) and not _TIME.match(name)
    ]
    wanted = [
        index
        for index, name in enumerate(names)
        if name and index not in eeg and _may_matter(name, kinds[index], options)
    ]
    values, others = _read_columns(path, encoding, layout, names, eeg, wanted)

    stamps = _timestamps(others, layout)
    stated = _STATED_RATE.search(layout.preamble)
    sfreq = (
        options.rate
        or (float(stated[1]) if stated else None)
        or (None if stamps is None else rate_of(stamps))
    )
    if sfreq is None or not 1 <= sfreq <= 100_000:
        raise InputError(
            "It states no usable sampling rate, and has no column of times in seconds. Give --rate."
        )
    slots: Ints = np.arange(values.shape[1])
    if stamps is not None and np.ptp(stamps) > 0 and 0.8 < rate_of(stamps) / sfreq < 1.25:
        # A flash table counts the seconds of a gap, so with one no gap may be shortened.
        slots = sample_slots(stamps, rate_of(stamps), np.inf if table_beside(path).is_file() else 10)
    events = _events(others, slots, sfreq, stamps, layout)
    unit = units.pop() if len(units) == 1 else "uV"
    columns = Columns(
        path.name, spread_over(values, slots), sfreq, [names[at] for at in eeg], [""] * len(eeg), unit, events
    )
    return assemble(columns, path, options)


def _may_matter(name: str, kind: str, options: ReadOptions) -> bool:
    chosen = name.lower() == (options.events or "").lower()
    return chosen or bool(_TIME.match(name) or _MARKER.search(name)) or (kind == "misc" and is_eeg(name))


def _column_names(layout: Layout, options: ReadOptions) -> list[str]:
    if layout.header:
        return layout.header + [""] * (layout.n_columns - len(layout.header))
    if len(options.channel_names) != layout.n_columns:
        raise InputError(
            f"It has no header. Name its {layout.n_columns} columns with --channel-names, such as "
            f"time,{','.join(numbered_names(2))},marker."
        )
    return list(options.channel_names)


def _numbers(cells: pd.Series, layout: Layout) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    return pd.to_numeric(
        cells.astype(str).str.strip().str.replace(layout.decimal, ".").str.replace("\N{MINUS SIGN}", "-"),
        errors="coerce",
    )


def _read_columns(
    path: Path, encoding: str, layout: Layout, names: list[str], eeg: list[int], wanted: list[int]
) -> tuple[Floats, dict[str, pd.Series]]:
    """The EEG as float32, a piece at a time, and the wanted other columns as they are."""
    pieces, others, count = [], defaultdict(list), 0
    with path.open(encoding=encoding, errors="replace") as file:
        for _ in range(layout.skip):
            file.readline()
        for frame in pd.read_csv(
            file,
            sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
            decimal=layout.decimal,
            names=range(layout.n_columns),
            skipinitialspace=True,
            chunksize=_ROWS_AT_ONCE,
            low_memory=False,
        ):
            frame = frame.dropna(how="all")
            if not pd.api.types.is_numeric_dtype(frame[0]):
                frame = frame[~frame[0].astype(str).str.match(_FOOTER, case=False)]
            numbers = [_numbers(frame[index], layout) for index in eeg]
            for index, column in zip(eeg, numbers, strict=True):
                if (bad := column.isna() & frame[index].notna()).any():
                    raise InputError(
                        f"Sample {count + int(bad.to_numpy().argmax()) + 1} of column '{names[index]}' should be a "
                        f"number, but is {str(frame[index][bad].iloc[0])[:40]!r}. Correct or remove it."
                    )
            count += len(frame)
            check_size(len(eeg), count)
            with np.errstate(over="ignore"):
                pieces.append(np.array(numbers, dtype=np.float32).reshape(len(eeg), len(frame)))
            for index in wanted:
                others[index].append(frame[index])
    values = np.hstack(pieces)
    if values.size and np.isnan(values[-1, -1]) and not np.isnan(values[-1, -2:]).all():
        warn(f"The last row of {path.name} is incomplete, so it was cut short. Reading what is there.")
    return values, {names[index]: pd.concat(parts, ignore_index=True) for index, parts in others.items()}


def _timestamps(others: dict[str, pd.Series], layout: Layout) -> Floats | None:
    """The first column of times, in seconds. They may be milliseconds, microseconds or dates."""
    for name in filter(_TIME.match, others):
        stamps = _numbers(others[name], layout)
        if stamps.isna().mean() > 0.5:
            dates = pd.to_datetime(others[name].astype(str), errors="coerce", format="ISO8601", utc=True)
            stamps = (dates - dates.min()).dt.total_seconds()
        if stamps.isna().mean() < 0.5 and 0 < np.ptp(stamps.dropna()) < np.inf:
            seconds = stamps.interpolate(limit_direction="both").to_numpy()
            step = np.median(np.diff(seconds)[np.diff(seconds) > 0].tolist() or [0])
            if step == 1 and "ms" not in name.lower():
                continue  # It counts samples.
            span = np.ptp(seconds) / len(seconds)
            return seconds / (1e6 if span > 100 else 1e3 if min(step, span) > 0.1 else 1)
    return None


def _events(
    others: dict[str, pd.Series], slots: Ints, sfreq: float, stamps: Floats | None, layout: Layout
) -> dict[str, Events]:
    by_name = {name.lower(): column for name, column in others.items()}
    if {"event id", "event date"} <= set(by_name) and stamps is not None:
        # OpenViBE lists a block's events on one row, joined by colons, each with a time of its own.
        ids, dates = (
            by_name[name].dropna().astype(str).str.split(":").explode() for name in ("event id", "event date")
        )
        return {"Event Id": Events(_numbers(dates, layout).to_numpy() - stamps[0], ids.tolist())}
    events = {}
    for name, column in others.items():
        if _TIME.match(name):
            continue
        numbers = _numbers(column, layout)
        if (numbers.isna() == column.isna()).all():
            rows, labels = channel_events(numbers.to_numpy(), 1)
        else:
            words = column.astype(object).where(column.notna(), "").astype(str).str.strip()
            words = words[(words != words.shift()) & ~words.isin(["", "0", "0.0"])]
            rows, labels = words.index.to_numpy(), words.tolist()
        if len(rows) < len(column) / 4:
            events[name] = Events(slots[rows.astype(int)] / sfreq, labels)
    return events
