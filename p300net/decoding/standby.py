"""Waking from standby: attending to one of a few small marks, and then to another to confirm it."""

from collections.abc import Callable, Sequence

import numpy as np

from p300net.decoding.evidence import Reading, Tally
from p300net.decoding.posterior import Selection
from p300net.recording import Bools

#: They flash one at a time. The others show what the person's EEG does for a flash that is not attended.
MARKS = ("Mark1", "Mark2", "Mark3", "Mark4")
_WAKE, _CONFIRM = 0, 3
#: The settings that standby overrides, and the repetitions in one of its trials.
PACE, REPETITIONS = {"flash_ms": 100, "gap_ms": 120, "pause_seconds": 2}, 25
#: The evidence, in nats, that each of the two steps needs; and that at which a confirmation has failed.
_ENOUGH, _FAILED = 6.0, -4.0
#: No one repetition counts for more, so that no artefact can decide a step.
_MOST = 3.0


class Waker:
    """Takes trials as a `Decoder` does. The first step waits for ever, as a cumulative sum; the second gets one try."""

    def __init__(self, new_tally: Callable[[int], Tally]) -> None:
        self._new_tally, self.confirming, self.awake = new_tally, False, False

    @property
    def target(self) -> str:
        return MARKS[_CONFIRM if self.confirming else _WAKE]

    def begin(self, keys: Sequence[str], sequence_length: int) -> None:
        self._n_flashes, self._length = 0, sequence_length
        self._restart()

    def _restart(self) -> None:
        self._tally, self._lead, self._counted = self._new_tally(len(MARKS)), 0.0, 0.0

    def add(self, lit: Bools, reading: Reading) -> None:
        self._n_flashes += 1
        if not np.isnan(reading.score):
            self._tally.add(lit, reading)
        if self._n_flashes % self._length == 0:
            ratios, index = self._tally.log_ratios(), MARKS.index(self.target)
            lead = ratios[index] - max(0.0, np.delete(ratios, index).max())
            self._lead, self._counted = self._lead + min(lead - self._counted, _MOST), lead
            if self._lead < 0 and not self.confirming:
                self._restart()

    @property
    def done(self) -> bool:
        return not _FAILED < self._lead < _ENOUGH

    def finish(self) -> Selection:
        chosen = self.target if self._lead >= _ENOUGH else None
        self.awake, self.confirming = bool(chosen) and self.confirming, bool(chosen) and not self.confirming
        return Selection(chosen, float(1 / (1 + np.exp(-abs(self._lead)))), self._n_flashes)
