"""Counting lost samples by an amplifier's packet counter.

The counter's layout is learned from its values. It may step by 2 (Cyton with Daisy), repeat for each sample of a
packet (Ganglion, Muse), and wrap at any value or never (Unicorn).
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from p300net.recording import Floats, Ints

_MIN_PACKETS = 8
_MIN_REGULAR_SHARE = 0.75  # Of packets, this share must have the usual step and the usual length.
_MAX_VALUE = 2.0**53
_MAX_RATE_EXCESS = 0.02
_HISTORY_SAMPLES = 1024  # Live, the layout is learned from this many of the latest values.


class _Layout(NamedTuple):
    step: float  #: from one packet to the next
    packet_size: int  #: samples


def count_losses(values: Floats) -> Ints | None:
    """Return the number of samples lost before each sample, or None if the values are no regular counter."""
    layout = _learn_layout(values)
    return None if layout is None else _losses(values, layout)


def overcounts(period: float, nominal_period: float) -> bool:
    """Whether the rate, with the counted losses, is higher than a clock's error can explain.

    That happens if the counter also numbers packets that hold no EEG.
    """
    return nominal_period > (1 + _MAX_RATE_EXCESS) * period


class LiveCounter:
    """Apply `count_losses` to a counter that arrives in chunks."""

    def __init__(self) -> None:
        self._history: deque[float] = deque(maxlen=_HISTORY_SAMPLES)
        self._layout: _Layout | None = None
        self._wraps: dict[float, float] = {}  # The value that follows where the counter wraps with no loss.
        self._n_unexamined = 0

    @property
    def trusted(self) -> bool:
        return self._layout is not None

    def push(self, values: Floats) -> Ints | None:
        """Return the number of samples lost before each of these, or None if none are known to be lost."""
        new = values.tolist()
        if self._is_uneventful(new):
            self._history.extend(new)
            return None
        recent = np.array([*self._history, *new])
        self._history.extend(new)
        self._layout = _learn_layout(recent)
        if self._layout is None:
            return None
        lost = _losses(recent, self._layout)
        steps = np.diff(recent)
        wraps = np.flatnonzero((steps != 0) & (steps != self._layout.step) & (lost[1:] == 0))
        self._wraps = dict(zip(recent[wraps].tolist(), recent[wraps + 1].tolist(), strict=True))
        lost = lost[-len(new) :]
        return lost if lost.any() else None

    def _is_uneventful(self, new: list[float]) -> bool:
        if self._layout is None:
            # Values that are no counter are examined again only from time to time.
            self._n_unexamined += len(new)
            if self._n_unexamined < len(self._history) // 4:
                return True
            self._n_unexamined = 0
            return False
        step = self._layout.step
        previous = self._history[-1]
        for value in new:
            if value - previous not in (step, 0) and value != self._wraps.get(previous):
                return False
            previous = value
        return True


def _learn_layout(values: Floats) -> _Layout | None:
    if not (np.abs(values) < _MAX_VALUE).all() or (values != np.rint(values)).any():
        return None
    steps = np.diff(values)
    starts = np.flatnonzero(steps)
    if len(starts) < _MIN_PACKETS:
        return None
    step = _usual(steps[starts])
    packet_size = _usual(np.diff(starts))
    if step is None or packet_size is None or step < 0:
        return None
    return _Layout(step, int(packet_size))


def _usual(values: Floats | Ints) -> float | None:
    middle = np.sort(values)[len(values) // 2]
    return float(middle) if np.count_nonzero(values == middle) >= _MIN_REGULAR_SHARE * len(values) else None


def _losses(values: Floats, layout: _Layout) -> Ints:
    # The lowest value may stand apart: a Ganglion counts 0, 101, 102, ... 200, 0.
    lowest = values[values > values.min()].min() - layout.step
    values = np.maximum(values, lowest)
    steps = np.diff(values, prepend=values[0])
    steps[steps < 0] += values.max() - lowest + layout.step
    packets = np.clip(np.rint(steps / layout.step) - 1, 0, 2**24)
    return packets.astype(np.int64) * layout.packet_size
