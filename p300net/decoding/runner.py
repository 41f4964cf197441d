"""Passing readings to a decoder one at a time, and having it select once in each trial."""

from collections.abc import Sequence
from dataclasses import dataclass

from p300net.decoding.decoder import Decoder
from p300net.decoding.evidence import Reading
from p300net.decoding.posterior import Selection
from p300net.decoding.standby import Waker
from p300net.recording import Bools, Floats


@dataclass(eq=False)
class Trial:
    number: int
    keys: Sequence[str]
    sequence_length: int
    attended: str = ""
    waker: Waker | None = None  #: in standby, it takes the decoder's place
    selected: bool = False
    n_shown: int = 0  #: live, this includes the flashes shown while the deciding epoch came in


@dataclass(frozen=True)
class Scored:
    """A flash's epoch has come in."""

    trial: Trial
    reading: Reading


@dataclass(frozen=True)
class Selected:
    trial: Trial
    selection: Selection


Event = Scored | Selected


class TrialRunner:
    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder
        self._trial: Trial | None = None

    def add(self, trial: Trial, lit: Bools, epoch: Floats | Reading) -> list[Event]:
        """An epoch that has been read before may come as its reading."""
        judge = trial.waker or self.decoder
        if trial.keys and trial is not self._trial:
            self._trial = trial
            judge.begin(trial.keys, trial.sequence_length)
        reading = epoch if isinstance(epoch, Reading) else self.decoder.read(epoch)
        if trial.keys and not trial.selected:
            judge.add(lit, reading)
            if judge.done:
                return [Scored(trial, reading), *self.end(trial)]
        return [Scored(trial, reading)]

    def end(self, trial: Trial) -> list[Event]:
        if trial.selected or not trial.keys:
            return []
        trial.selected, judge = True, trial.waker or self.decoder
        return [Selected(trial, judge.finish() if trial is self._trial else Selection(None, 0.0, 0))]
