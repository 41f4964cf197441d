"""What the presenter is asked to flash in each trial, and at what pace."""

from itertools import islice
from typing import Any

import numpy as np

from p300net.decoding.standby import MARKS, PACE, REPETITIONS
from p300net.online.speller.settings import Settings
from p300net.online.speller.steering import Steering
from p300net.paradigms.adaptive import Planner
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import Flash, sequences
from p300net.writing.pauses import pause_after

_SHORTEST_PAUSE = 0.5
#: The pause before a board that has just appeared, as a multiple of the time to read new words.
_NEW_BOARD = 1.5


def standby_flashes() -> list[Flash]:
    schedule = sequences("single", Keyboard.from_rows([MARKS]), np.random.default_rng())
    return [flash for sequence in islice(schedule, REPETITIONS) for flash in sequence]


class Schedule:
    """For one keyboard. Keys that flash `singly` do so no faster than standby's marks."""

    def __init__(
        self, keyboard: Keyboard, paradigm: str, settings: Settings, plans: bool, singly: bool
    ) -> None:
        self.keyboard = keyboard
        self._sequences = sequences("single" if singly else paradigm, keyboard, np.random.default_rng())
        self.pace: dict[str, Any] = {
            name: max(PACE[name], getattr(settings, name)) for name in ("flash_ms", "gap_ms") if singly
        }
        interval = (settings.flash_ms + settings.gap_ms) / 1000
        steered = paradigm == "adaptive" and plans and not singly and Planner.suits(keyboard, interval)
        self.steering = Steering(keyboard, interval) if steered else None

    def flashes(self, repetitions: int) -> list[Flash]:
        return [flash for sequence in islice(self._sequences, repetitions) for flash in sequence]


class Pauses:
    """The rest before each trial of free typing."""

    def __init__(self) -> None:
        self.last_key: str | None = ""
        self._before: tuple[Keyboard, list[str]] | None = None

    def next(self, settings: Settings, keyboard: Keyboard, offered: list[str]) -> float:
        before, self._before = self._before, (keyboard, offered)
        if before is None:  # The person has yet to find the keys.
            return max(settings.pause_seconds, settings.reading_seconds)
        if before[0] != keyboard:
            return _NEW_BOARD * settings.reading_seconds
        return max(_SHORTEST_PAUSE, pause_after(self.last_key, offered, before[1], settings.reading_seconds))
