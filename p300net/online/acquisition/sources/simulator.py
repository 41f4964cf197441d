"""A simulated person who watches the real flashes."""

import time
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson

#: What the person spells, over and over, when there is no prompt.
FREE_TEXT = "HELLO_WORLD_"


class SimulatorSource(Source):
    name, sfreq, channels, simulated = "the simulated person", SFREQ, CHANNELS, True

    def __init__(self, seed: int = 0, strength: float = 1.0) -> None:
        self._person, self._started = SimulatedPerson(seed, strength), now()
        self._n_typed = 0
        self._seen: deque[tuple[float, bool]] = deque()  # `watch` and `read` run on different threads.

    def watch(self, message: Mapping[str, Any]) -> None:
        if message["type"] == "flash":
            attended = message["attended"] or FREE_TEXT[self._n_typed % len(FREE_TEXT)]
            self._seen.append((message["time"] - self._started, attended in message["lit"]))
        elif message["type"] == "selection":
            self._n_typed += message["key"] is not None
        elif message["type"] == "state" and not message["mode"]:
            self._n_typed = 0

    def read(self) -> Chunk | None:
        time.sleep(0.02)
        while self._seen:
            self._person.see(*self._seen.popleft())
        start, stop = self._person.n_samples, int((now() - self._started) * SFREQ)
        if stop <= start:
            return None
        return Chunk(self._person.samples(stop - start), self._started + np.arange(start, stop) / SFREQ)
