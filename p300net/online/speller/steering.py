"""Telling the presenter what to flash next, while a trial is on."""

from collections import deque

import numpy as np

from p300net.paradigms.adaptive import Planner
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Bools, Floats


class Steering:
    """Each plan rests on the flashes that were really shown, so one that comes too late does no harm."""

    def __init__(self, keyboard: Keyboard, interval: float) -> None:
        self._keys, self._planner = keyboard.keys, Planner(keyboard, interval)
        self.rest = self._planner.rest
        self.trial: int | None = None  #: the one that is being steered

    def begin(self, trial: int, prior: Floats) -> None:
        self.trial, self._chances, self._n_shown = trial, prior, 0
        self._pending: deque[Bools] = deque()
        self._planner.pause(self.rest)

    def shown(self, lit: list[str]) -> None:
        self._pending.append(np.array([key in lit for key in self._keys]))
        self._planner.shown(self._pending[-1])
        self._n_shown += 1

    def scored(self, chances: Floats) -> None:
        self._pending.popleft()
        self._chances = chances

    def plan(self) -> dict[str, object]:
        lit = self._planner.choose(self._chances, self._pending)
        return {
            "trial": self.trial,
            "index": self._n_shown,
            "lit": [self._keys[at] for at in np.flatnonzero(lit)],
        }
