"""From the values of a trigger channel to events. Every format comes this way."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from p300net.io.codes import Events, code_onsets
from p300net.io.plausibility import TRIAL_NAME, is_declared
from p300net.io.timeline import Timeline
from p300net.recording import Floats, Ints

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
#: Scaling to a file's integers and back moves a code by less than this.
_SLACK = 0.25
_LOW_BYTE = 0xFF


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
    """Whatever a column is called, a few levels that come again and again are no EEG."""
    values = np.nan_to_num(values) if np.isnan(values[:: max(1, len(values) // 1000)]).any() else values
    changes = np.flatnonzero(values[1:] != values[:-1])
    if not 0 < len(changes) < len(values) / 2:
        return False
    levels, rest = len(np.unique(values[changes])), np.median(values)
    railed = rest != 0 and (values == rest).mean() > 0.99
    return levels <= 256 and len(changes) >= 3 * levels and not railed


def channel_events(name: str, values: np.ndarray, timeline: Timeline) -> dict[str, Events]:
    """By source. Bits that are held while codes come and go are a source of their own."""
    values, sources = _whole(np.nan_to_num(values, posinf=0, neginf=0)), {}
    counts = TRIAL_NAME.fullmatch(name)  # A trial's number has no resting level, and no bits of its own.
    if (
        not counts
        and values.dtype.kind == "i"
        and values.min(initial=0) >= 0
        and (held := _held_bits(values))
    ):
        sources[f"{name} (held bits)"] = values & held
        values = values & ~held
    events = {}
    for source, codes in {name: values if counts else _from_rest(values), **sources}.items():
        rows = code_onsets(codes)
        labels = [exact(code) if codes.dtype.kind == "i" else f"{code:.10g}" for code in codes[rows]]
        events[source] = Events(timeline.at(rows), labels, sampled=True, declared=False)
    return events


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
    """A channel that never is zero rests at its commonest value, and a pin may rest high."""
    if len(values) and values.all():
        levels, counts = np.unique(values, return_counts=True)
        if counts.max() > len(values) / 3:
            return values - levels[counts.argmax()]
    elif len(values) and (values.min(), values.max()) == (0, 1) and values.mean() > 0.8:
        return 1 - values
    return values


def _held_bits(values: Ints) -> int:
    steps = values[np.r_[True, values[1:] != values[:-1]][: len(values)]]
    low, high = steps & _LOW_BYTE, steps & ~_LOW_BYTE
    # Buttons and an amplifier's status lie in the upper bytes, which stay while the low one pulses.
    pulsing = (high[1:] == high[:-1]) & (high[1:] > 0) & ((low[1:] == 0) | (low[:-1] == 0))
    if pulsing.sum() >= 2:
        return int(np.bitwise_or.reduce(high[1:][pulsing])) & ~_coded(high, low)
    held = 0
    for bit in (1 << place for place in range(7, 1, -1)):
        rest, on = low & (bit - 1), (low & bit) > 0
        # One in the low byte must outlast two whole codes.
        alone = np.flatnonzero(on & (rest == 0))
        run = np.cumsum(~on)[alone]
        if (run[2:] == run[:-2]).any():
            held |= bit
        elif on.any():
            break
    return held


def _coded(high: Ints, low: Ints) -> int:
    """The upper bits that are never set without the low byte, and so belong to the codes."""
    return int(np.bitwise_or.reduce(high)) & ~int(np.bitwise_or.reduce(high[low == 0]))


def pins(sources: Mapping[str, Events]) -> dict[str, Events]:
    """Channels that are only ever on or off, as one source whose events are named for them."""
    own = {name: each for name, each in sources.items() if each.sampled and len(set(each.labels)) == 1}
    if len(own) < 2:
        return {}
    short = {name: match[1] if (match := re.search(r"\((\w+)\)$", name)) else name for name in own}
    labels = [short[name] for name, each in own.items() for _ in each.labels]
    declared = any(is_declared(name, each) for name, each in own.items())
    return {
        "the pins": Events(np.concatenate([each.onsets for each in own.values()]), labels, declared=declared)
    }
