"""What general-purpose formats have in common: columns of samples, some of them EEG, and events."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from p300net.channels import is_eeg, is_electrode
from p300net.errors import InputError, warn
from p300net.io.codes import Events, channel_events
from p300net.io.events import interpret
from p300net.io.flash_table import read_events_file, table_beside
from p300net.io.options import MICROVOLTS, ReadOptions, check_size
from p300net.recording import Flashes, Floats, Ints, Recording

#: From sample to sample, EEG in µV moves by an amount within this range, and far from both its ends.
VOLTS_BELOW, _TOO_LARGE = 0.002, 20_000
#: A hold-up of the timestamps for longer than this means lost samples.
_GAP_SECONDS = 0.02


@dataclass
class Columns:
    name: str
    values: Floats  #: (columns, samples), float32, of which `assemble` takes possession
    sfreq: float
    names: list[str]
    kinds: list[str]  #: each column's stated type, or ""
    unit: str
    events: dict[str, Events] = field(default_factory=dict)
    flashes: Flashes | None = None  #: if the reader knows them already


def assemble(columns: Columns, path: Path | None, options: ReadOptions) -> Recording:
    """Keep the EEG, in µV. The flashes come from a table beside the file, or else from its events."""
    picks, events = [], dict(columns.events)
    for index, (name, values) in enumerate(zip(columns.names, columns.values, strict=True)):
        kind = columns.kinds[index].lower()
        if kind == "stim" or _is_marker(values):
            events[name] = channel_events(values, columns.sfreq)
        elif is_eeg(name, kind) and kind != "bad" and not _is_clock(values):
            picks.append(index)
    if not picks:
        raise InputError(f"None of its channels ({', '.join(columns.names)}) is EEG.")
    for row, pick in enumerate(picks):
        columns.values[row] = columns.values[pick]
    signal = columns.values[: len(picks)]
    with np.errstate(over="ignore"):
        signal *= np.float32(_gain(signal, columns, options))

    flashes, convention = columns.flashes, ""
    if path and (table := table_beside(path)).is_file():
        found = read_events_file(table, options)
        flashes, events = (found, events) if isinstance(found, Flashes) else (None, found)
    if flashes is None:
        flashes, convention = interpret(events, options)
    seconds = signal.shape[1] / columns.sfreq
    if outside := int(((flashes.onset < 0) | (flashes.onset > seconds)).sum()):
        warn(
            f"{outside} of the {len(flashes)} flashes lie outside the {seconds:.1f} s of {columns.name}. "
            "Is it cut short, or are the onsets not in seconds?"
        )
    channels = tuple(columns.names[pick] for pick in picks)
    return Recording(columns.name, signal, columns.sfreq, channels, flashes, convention=convention)


def _is_marker(values: Floats) -> bool:
    """Whatever a column is called, a few levels that come again and again are no EEG."""
    values = np.nan_to_num(values) if np.isnan(values[:: max(1, len(values) // 1000)]).any() else values
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not 0 < len(changes) < len(values) / 2:
        return False
    levels, rest = len(np.unique(values[changes])), np.median(values)
    railed = rest != 0 and (values == rest).mean() > 0.99
    return levels <= 256 and len(changes) >= 3 * levels and not railed


def _is_clock(values: Floats) -> bool:
    """A time or a counter nearly always rises, though a counter may wrap round."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values[:20_000])
    rises = int((steps > 0).sum())
    return rises > 100 and (steps < 0).sum() < 0.02 * rises


def _gain(signal: Floats, columns: Columns, options: ReadOptions) -> float:
    if options.unit:
        return MICROVOLTS[options.unit]
    gain, step = MICROVOLTS[columns.unit], typical_step(signal[:, signal.shape[1] // 2 :][:, :5000])
    if step is None or VOLTS_BELOW < gain * step < _TOO_LARGE:
        return gain
    unit = "V" if step < VOLTS_BELOW else "uV"
    if unit != columns.unit:
        warn(
            f"The unit of {columns.name} is implausible: as {columns.unit}, its EEG moves by {gain * step:.2g} µV a "
            f"sample. It is read as {unit}; --unit says otherwise."
        )
    return MICROVOLTS[unit]


def typical_step(samples: Floats) -> float | None:
    """The median move from sample to sample, where there is one."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(samples))
    steps = steps[(steps > 0) & np.isfinite(steps)]
    return float(np.median(steps)) if len(steps) else None


def rate_of(stamps: Floats) -> float:
    """The sampling rate that timestamps in seconds show, despite rounding, bunching and gaps."""
    span = max(1, min(1000, len(stamps) // 20))
    seconds = float(np.median(stamps[span:] - stamps[:-span])) if len(stamps) > 1 else 0.0
    if not seconds > 0:
        raise InputError("Its timestamps do not advance. Give the sampling rate with --rate.")
    rate = span / seconds
    return float(round(rate)) if abs(rate - round(rate)) < 0.001 * rate else rate


def sample_slots(stamps: Floats, sfreq: float, longest: float) -> Ints:
    """Where each sample belongs on an even grid, given that some may be lost. Gaps are cut to `longest` s."""
    from scipy.ndimage import minimum_filter1d

    numbers, size = np.arange(len(stamps)), 2 * round(sfreq / 2) + 1
    # Bunched samples are late only until the bunch ends; after a gap, all of the next second's are.
    lateness = minimum_filter1d(stamps - numbers / sfreq, size, origin=-(size // 2), mode="nearest")
    jumps = np.diff(lateness, prepend=lateness[0])
    jumps[-size:] = 0
    lost = np.where(jumps > max(_GAP_SECONDS, 1.5 / sfreq), np.minimum(jumps, longest) * sfreq, 0)
    if lost.sum() > 10 * len(stamps):
        raise InputError(
            f"By its timestamps, over nine tenths of its samples at {sfreq:g} Hz are missing. Check --rate."
        )
    return numbers + np.cumsum(np.rint(lost).astype(int))


def spread_over(values: Floats, slots: Ints) -> Floats:
    """The columns with NaN in the slots that have no sample."""
    if slots[-1] + 1 == len(slots):
        return values
    check_size(len(values), int(slots[-1]) + 1)
    spread = np.full((len(values), slots[-1] + 1), np.nan, dtype=np.float32)
    spread[:, slots] = values
    return spread


def electrodes_only(names: list[str]) -> list[str]:
    """Kinds for a table's columns: where some are named for electrodes, the others are not EEG."""
    named = [is_electrode(name) for name in names]
    return ["" if own or sum(named) < 2 else "misc" for own in named]
