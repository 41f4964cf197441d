"""The clock that EEG and flashes share, and bringing other timestamps onto it."""

import time

import numpy as np
import pylsl

from p300net.preprocessing.streaming.delay import LeastDelay
from p300net.recording import Floats

#: Seconds on the clock that EEG and flashes share. Unlike the wall clock, it is never set.
now = pylsl.local_clock

_STEP_SECONDS = 0.02
#: How fast a sender's own clock may fall behind the wall clock, in seconds a second.
_MAX_DRIFT = 0.002
_LEARNING_SECONDS = 3


def unix_offset() -> float:
    """What turns Unix time into `now`'s, at this moment."""
    return now() - time.time()


class UnixClock:
    """Converts a regular stream's Unix stamps, through steps and drift of the wall clock.

    Senders differ: one follows a step at once, one over minutes, and one that counts samples never. So the
    wall clock gives only the first offset. From then on, the least delay is held at what it then was.
    """

    def __init__(self) -> None:
        self._delay = LeastDelay()
        self._offset = self._wall = unix_offset()
        self._heard_at = now()
        self._learning_until = np.inf
        self._usual_delay = np.inf
        self._latest: float | None = None

    def convert(self, stamps: Floats) -> Floats:
        """Call this as soon as the stamps have arrived."""
        arrived, wall, before = now(), unix_offset(), self._offset
        first = self._latest is None
        jumps = np.diff(stamps, prepend=stamps[0] if self._latest is None else self._latest)
        set_back = jumps.min() < -_STEP_SECONDS
        if first:
            self._learning_until, before = arrived + _LEARNING_SECONDS, wall
        elif set_back or abs(wall - self._wall) > _STEP_SECONDS:
            self._delay, self._learning_until = LeastDelay(), -np.inf
        self._delay.add(stamps[-1], arrived)
        if arrived < self._learning_until:
            self._offset, self._usual_delay = wall, self._delay.seconds - wall
        else:
            # Stamps that merely arrive later, with no clock to account for it, are left as they are.
            most = np.inf if set_back else max(wall, before + _MAX_DRIFT * (arrived - self._heard_at))
            self._offset = min(self._delay.seconds - self._usual_delay, most)
        self._latest, self._wall, self._heard_at = float(stamps[-1]), wall, arrived
        step = int(np.abs(jumps).argmax()) if np.abs(jumps).max() > _STEP_SECONDS else 0
        return stamps + np.where(np.arange(len(stamps)) < step, before, self._offset)
