"""How late a stream's samples arrive."""

from collections import deque

import numpy as np

#: Stamps that lead their arrival, or always trail it, by more than these seconds are suspect.
_EARLY, _LATE = 0.2, 0.5


class LeastDelay:
    """The shortest time from a stamp to its arrival, over the last few seconds in which any arrived."""

    def __init__(self) -> None:
        self._by_second: deque[float] = deque(maxlen=4)
        self._next_second = -np.inf

    def add(self, stamp: float, arrived: float) -> None:
        if arrived >= self._next_second:
            self._by_second.append(arrived - stamp)
            self._next_second = arrived + 1
        else:
            self._by_second[-1] = min(self._by_second[-1], arrived - stamp)

    @property
    def seconds(self) -> float:
        return min(self._by_second)

    def advice(self, name: str) -> str | None:
        """What to do, if the stamps plainly are not the moments that they stand for."""
        if len(self._by_second) < 3 or -_EARLY < self.seconds < _LATE:
            return None
        return (
            f"The timestamps of {name} are {abs(self.seconds):.1f} s {'behind' if self.seconds > 0 else 'ahead of'} "
            "the clock, so the EEG and the flashes may not line up. Restart its program, or check how it stamps."
        )
