"""The records of a trial log: the live task, and how each of its trials ended."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["completed", "retried", "paused", "interrupted", "unfinished"]


@dataclass(frozen=True)
class TaskRecord:
    """The live task that made a recording.

    Attributes
    ----------
    task : str
        `"calibrate"`, `"copy"`, `"free"` or `"markers"`.
    keyboard : tuple[tuple[str, ...], ...]
        The rows of the keyboard at the task's start.
    model : str or None
        The SHA-256 of the model file, `"blank"`, or None if nothing was decoded.
    stop : float or None
        The threshold of dynamic stopping, or None for a fixed number of repetitions.
    repetitions : int or None
        That fixed number, if the speller chose it.
    """

    task: str
    keyboard: tuple[tuple[str, ...], ...]
    model: str | None = None
    stop: float | None = None
    repetitions: int | None = None


@dataclass(frozen=True)
class TrialRecord:
    """How a live trial ended.

    Attributes
    ----------
    trial : int
        Its number in the flash table's file.
    status : str
        `"completed"`; `"retried"` if it selected no key and the keys flashed again; `"paused"` by a user;
        `"interrupted"` by a loss of the signal or the page; or `"unfinished"` when the task ended.
    flashes : int
        The number of flashes that had been shown.
    attended : str or None
        The prompted key.
    key : str or None
        The key that was selected live.
    probability : float or None
        The probability that was reported with the selection.
    guess : bool
        Whether the key was a guess.
    seconds : float or None
        The duration of a prompted trial that ran to its end, including the pause before it.
    epochs : int or None
        The number of its epochs that the decoder read, if a pause or a stop discarded the others.
    resumed : bool
        Whether it was the first trial after a pause.
    """

    trial: int
    status: Status
    flashes: int
    attended: str | None = None
    key: str | None = None
    probability: float | None = None
    guess: bool = False
    seconds: float | None = None
    epochs: int | None = None
    resumed: bool = False

    @property
    def abandoned(self) -> bool:
        """Whether the trial was cut short, so that the decoder made no decision."""
        return self.status not in ("completed", "retried")
