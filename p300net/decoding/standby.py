"""Waking from standby, or calling from it: attending to one of a few small marks, and then to another to confirm it."""

from collections.abc import Callable, Sequence

import numpy as np

from p300net.decoding.evidence import EpochEvidence, EvidenceAccumulator
from p300net.decoding.posterior import Selection
from p300net.recording import Bools

#: They flash one at a time. The others show what the person's EEG does for a flash that is not attended.
MARKS = ("Mark1", "Mark2", "Mark3", "Mark4")
#: What a person can ask for: the mark that asks, and the one that confirms. No mark serves twice, so that a gaze
#: that lingers on one starts nothing else.
WAKE, HELP = "wake", "help"
_STEPS = {WAKE: (0, 3), HELP: (2, 1)}
#: The settings that standby overrides, and the repetitions in one of its trials.
PACE, REPETITIONS = {"flash_ms": 100, "gap_ms": 120, "pause_seconds": 2}, 25
#: The evidence, in nats, that each of the two steps needs; and that at which a confirmation has failed.
_ENOUGH, _FAILED = 6.0, -4.0
#: No one repetition counts for more, so that no artefact can decide a step.
_MOST = 3.0


class _Lead:
    """How far one mark leads the others, and no mark. With `waits`, it starts again rather than fall behind."""

    def __init__(
        self, new_accumulator: Callable[[int], EvidenceAccumulator], index: int, waits: bool
    ) -> None:
        self._new_accumulator, self._index, self._waits = new_accumulator, index, waits
        self._restart()

    def _restart(self) -> None:
        self.accumulator, self.nats, self._counted = self._new_accumulator(len(MARKS)), 0.0, 0.0

    def count(self) -> None:
        ratios = self.accumulator.log_ratios()
        lead = ratios[self._index] - max(0.0, np.delete(ratios, self._index).max())
        self.nats, self._counted = self.nats + min(lead - self._counted, _MOST), lead
        if self.nats < 0 and self._waits:
            self._restart()


class WakeDetector:
    """Takes trials as a `Decoder` does. The first step waits for ever, as a cumulative sum; the second gets one try."""

    def __init__(
        self, new_accumulator: Callable[[int], EvidenceAccumulator], intents: Sequence[str] = (WAKE,)
    ) -> None:
        self._new_accumulator, self._intents = new_accumulator, intents
        self.confirming: str | None = None  #: the intent that has passed its first step
        self.granted: str | None = None  #: the one that the latest trial confirmed

    @property
    def targets(self) -> dict[str, str]:
        """By intent, the mark to attend now."""
        if self.confirming:
            return {self.confirming: MARKS[_STEPS[self.confirming][1]]}
        return {intent: MARKS[_STEPS[intent][0]] for intent in self._intents}

    @property
    def target(self) -> str:
        return next(iter(self.targets.values()))

    def begin(self, keys: Sequence[str], sequence_length: int) -> None:
        self._n_flashes, self._length = 0, sequence_length
        self._leads = {
            intent: _Lead(self._new_accumulator, MARKS.index(mark), not self.confirming)
            for intent, mark in self.targets.items()
        }

    def add(self, lit: Bools, evidence: EpochEvidence) -> None:
        self._n_flashes += 1
        for lead in self._leads.values():
            if not np.isnan(evidence.score):
                lead.accumulator.add(lit, evidence)
            if self._n_flashes % self._length == 0:
                lead.count()

    @property
    def done(self) -> bool:
        return any(not _FAILED < lead.nats < _ENOUGH for lead in self._leads.values())

    def finish(self) -> Selection:
        best = max(self._leads, key=lambda intent: self._leads[intent].nats)
        nats, mark = self._leads[best].nats, self.targets[best]
        intent = best if nats >= _ENOUGH else None
        self.granted, self.confirming = (intent, None) if self.confirming else (None, intent)
        return Selection(intent and mark, float(1 / (1 + np.exp(-abs(nats)))), self._n_flashes)
