"""The states of a session, of a trial and of the prompts. Those in which trials run are the tasks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np

from p300net.decoding.standby import WakeDetector
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.layout import Layout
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
    layout: Layout | None = None
    standby: WakeDetector | None = None  #: it takes the speller's place
    private: bool = False  #: its key goes directly to another program, so its flashes are not recorded
    selector: FlashSelector | None = None  #: if its flashes are being chosen
    phase: Phase = Phase.CUE
    n_shown: int = 0  #: this includes the flashes shown while the deciding epoch came in
    begun: bool = False  #: whether it has had a look at an epoch
    last_flash: float = -inf
    n_read: int = 0  #: the whole epochs that the decoder has read
    saved_number: int = 0  #: in the files, where no two trials may share one
    resumed: bool = False  #: whether it is the first after a pause

    @property
    def recorded(self) -> bool:
        """Standby's marks are not keys, and a private trial's key may be part of a password."""
        return not (self.standby or self.private)

    @property
    def has_unread_epochs(self) -> bool:
        return self.n_read < self.n_shown

    @property
    def undecided(self) -> bool:
        return self.phase not in (Phase.FEEDBACK, Phase.ABANDONED) and bool(self.keys)

    def mask(self, lit: list[str]) -> Bools:
        return np.array([key in lit for key in self.keys])


@dataclass
class Prompts:
    """Words of keys to spell, and what has been selected for them so far. Errors stay uncorrected."""

    words: list[list[str]]
    since: float  #: when the trial that is on began, its pause included
    selected: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return [key for word in self.words for key in word]

    @property
    def next_key(self) -> str:
        """The key to attend, or "" once all are done."""
        return next(iter(self.keys[len(self.selected) :]), "")

    def end_trial(self, key: str | None, moment: float) -> float:
        """Take the key, if any, of a trial that ended at this moment. Return the trial's duration in seconds."""
        self.selected += [key] if key else []
        seconds = moment - self.since
        self.since = moment
        return seconds

    def progress(self) -> dict[str, Any]:
        words, done = ["".join(word) for word in self.words for _ in word], len(self.selected)
        prompt = f"{words[done]} ({self.next_key})" if self.next_key else None
        right = sum(map(str.__eq__, self.selected, self.keys))
        return {"prompt": prompt, "done": done, "total": len(self.keys), "right": right}
