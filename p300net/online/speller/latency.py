"""Latency figures."""

from collections import deque

import numpy as np


class Latencies:
    """Percentiles of the latest measurements."""

    def __init__(self, keep: int | None = None) -> None:
        self._seconds: deque[float] = deque(maxlen=keep)

    def add(self, seconds: float) -> None:
        self._seconds.append(seconds)

    def milliseconds(self) -> dict[str, float | None]:
        return {
            f"p{q}": 1000 * float(np.percentile(self._seconds, q)) if self._seconds else None
            for q in (50, 99)
        }
