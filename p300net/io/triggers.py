"""From the values of a trigger channel to events. Every format comes this way."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from p300net.io.codes import MARKER_NAME, TRIAL_NAME, Events, code_onsets, run_starts
from p300net.io.timeline import Timeline
from p300net.recording import Floats

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
#: Scaling to a file's integers and back moves a code by less than this.
_SLACK = 0.25
_LOWEST_STATUS_BIT = 128
#: One flash follows another after this many samples at the least.
_MIN_PERIOD = 5


def exact(value: object) -> str:
    """A label. A whole number keeps every digit, however it was written."""
    text = str(value).strip()
    if (
        len(text) < 400
        and _NUMBER.fullmatch(text)
        and (number := Decimal(text)) == number.to_integral_value()
    ):
        return str(int(number))
    return text


def is_trigger(values: Floats) -> bool:
    """Return whether a column holds a few levels that come again and again, as no EEG does."""
    values = np.nan_to_num(values) if np.isnan(values[:: max(1, len(values) // 1000)]).any() else values
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not 2 < len(changes) < len(values) / 2:
        return False
    levels = np.unique(values[changes])
    rest = np.median(values)
    railed = rest != 0 and (values == rest).mean() > 0.99
    # Quiet EEG that was rounded has few levels too, but it strays to both sides, at random moments.
    periods = changes[2:] - changes[:-2]
    erratic = np.quantile(periods, 0.05) < max(_MIN_PERIOD, 0.2 * float(np.median(periods)))
    rounded_eeg = erratic and levels[0] < rest < levels[-1]
    return len(levels) <= 256 and len(changes) >= 3 * len(levels) and not (railed or rounded_eeg)


def channel_events(name: str, values: np.ndarray, timeline: Timeline | None = None) -> Events:
    """Return an event wherever a channel takes a code. With no `timeline`, the onsets are row numbers."""
    values = _whole(np.nan_to_num(values, posinf=0, neginf=0))
    n_changes = np.count_nonzero(values[1:] != values[:-1])
    per_row = n_changes > len(values) / (8 if values.all() else 2)
    codes = values if TRIAL_NAME.fullmatch(name) else _from_rest(values)
    counts_from_zero = TRIAL_NAME.fullmatch(name) and np.count_nonzero(codes) > len(codes) / 4
    rows = run_starts(codes) if counts_from_zero else code_onsets(codes)
    labels = [str(code) if codes.dtype.kind == "i" else f"{code:.10g}" for code in codes[rows]]
    onsets = timeline.at(rows) if timeline else rows.astype(float)
    return Events(onsets, labels, True, bool(MARKER_NAME.search(name)), bool(per_row))


def _whole(values: np.ndarray) -> np.ndarray:
    """As integers, if that merges no two levels. A code that was taken for µV has become a millionth of itself."""
    if values.dtype.kind in "iub":
        return values.astype(np.int64)
    levels = np.unique(values).astype(np.float64)
    for scale in (1, 1e6):
        codes = np.rint(levels * scale)
        # Readings to three decimals, such as an accelerometer's, are no such millionths.
        likely = scale == 1 or (np.abs(levels).max(initial=0) < 0.1 and (codes % 1000).any())
        apart = likely and len(np.unique(codes)) == len(levels)
        if apart and (np.abs(codes - levels * scale) < _SLACK).all() and (np.abs(codes) < 2**62).all():
            return np.rint(values.astype(np.float64) * scale).astype(np.int64)
    return values


def _from_rest(values: np.ndarray) -> np.ndarray:
    """Set the resting level to zero. A pin may rest high, and an amplifier may hold status bits above its codes."""
    if not len(values):
        return values
    if not values.all():
        rests_high = (values.min(), values.max()) == (0, 1) and values.mean() > 0.8
        return 1 - values if rests_high else values
    levels, counts = np.unique(values, return_counts=True)
    rest = levels[counts.argmax()]
    if values.dtype.kind == "i" and rest >= _LOWEST_STATUS_BIT and ((levels & rest) == rest).all():
        return values - rest
    return np.where(values == rest, 0, values) if counts.max() > len(values) / 3 else values


def pins(sources: Mapping[str, Events]) -> dict[str, Events]:
    """Join the channels that are only ever on or off into one source, whose events are named for them."""
    own = {name: each for name, each in sources.items() if each.sampled and len(set(each.labels)) == 1}
    if len(own) < 2:
        return {}
    labels = [re.sub(r".*\((\w+)\)$", r"\1", name) for name, each in own.items() for _ in each.labels]
    onsets = np.concatenate([each.onsets for each in own.values()])
    return {"pins": Events(onsets, labels, declared=False)}
