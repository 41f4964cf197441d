"""The states of a session and of a trial. Those in which trials run are in `tasks`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from p300net.decoding.standby import WakeDetector
from p300net.paradigms.adaptive import FlashSelector
from p300net.recording import Bools

PauseReason = Literal["user", "hidden", "page", "signal"]
PAUSES: dict[PauseReason, str] = {
    "user": "Paused.",
    "hidden": "Paused, because the page was out of sight.",
    "page": "Paused, because the page was closed or reloaded.",
    "signal": "Paused until the signal is back. Nothing has been lost.",
}


class Idle:
    """Ready for any request."""


class Loading(NamedTuple):
    requested: bool  #: by an event, whose sender is to hear if the job that changes the profile fails


@dataclass
class Training:
    partial: bool  #: the calibration was stopped midway, so a request may cancel this
    share: float = 0.0


class Phase(Enum):
    CUE = auto()  #: the presenter has been asked for flashes
    FLASHING = auto()
    WAITING = auto()  #: for the epochs of the last flashes
    FEEDBACK = auto()  #: it has selected, and the next trial is being prepared
    ABANDONED = auto()


@dataclass(eq=False)
class Trial:
    number: int
    keys: Sequence[str]
    sequence_length: int
    attended: str = ""
    standby: WakeDetector | None = None  #: it takes the speller's place
    selector: FlashSelector | None = None  #: if its flashes are being chosen
    phase: Phase = Phase.CUE
    n_shown: int = 0  #: this includes the flashes shown while the deciding epoch came in
    n_scored: int = 0
    last_flash: float = -inf

    @property
    def undecided(self) -> bool:
        return self.phase not in (Phase.FEEDBACK, Phase.ABANDONED) and bool(self.keys)

    def mask(self, lit: list[str]) -> Bools:
        return np.array([key in lit for key in self.keys])
