"""Waking from standby, or calling from it: attending to one of a few small marks, and then to another to confirm it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.likelihood import Likelihood
from p300net.decoding.parameters import STANDBY_DEGRADED, STANDBY_FLASH_ODDS, STANDBY_ODDS
from p300net.decoding.posterior import Selection
from p300net.recording import Bools

#: They flash one at a time. The others show what the person's EEG does for a flash that is not attended.
MARKS = ("Mark1", "Mark2", "Mark3", "Mark4")
#: What a person can ask for: the mark that asks, and the one that confirms. No mark serves twice, so that a gaze
#: that lingers on one starts nothing else.
WAKE, HELP = "wake", "help"
_STEPS = {WAKE: ("Mark1", "Mark4"), HELP: ("Mark3", "Mark2")}
#: The settings that standby overrides, and the repetitions in one of its trials.
PACE, REPETITIONS = {"flash_ms": 100, "gap_ms": 120, "pause_seconds": 2}, 25


class WakeDetector:
    """Takes trials as a `Decoder` does, with the same likelihood and latencies. But attention may begin at any flash
    of a trial: half of the prior is on the first, and half is spread evenly. The second step gets one trial."""

    looks_early = False

    def __init__(self, new_likelihood: Callable[[int], Likelihood], intents: Sequence[str] = (WAKE,)) -> None:
        self._new_likelihood, self._intents = new_likelihood, intents
        self.confirming: str | None = None  #: the intent that has passed its first step
        self.granted: str | None = None  #: the one that the latest trial confirmed

    @property
    def targets(self) -> dict[str, str]:
        """By intent, the mark to attend now."""
        if self.confirming:
            return {self.confirming: _STEPS[self.confirming][1]}
        return {intent: _STEPS[intent][0] for intent in self._intents}

    @property
    def target(self) -> str:
        return next(iter(self.targets.values()))

    def begin(self) -> None:
        self._likelihood, self._n_flashes = self._new_likelihood(len(MARKS)), 0
        latency = self._likelihood.conditions.latency[:, None]
        #: (latencies, marks + 1): the odds of a gaze on each mark, against the last, which is rest.
        self._odds = latency * np.append(np.full(len(MARKS), 1 / 2), 1)
        self._arriving = latency / (2 * REPETITIONS * len(MARKS))

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        kinds, self._n_flashes = self._likelihood.kinds(lit), self._n_flashes + 1
        self._odds[:, :-1] += self._arriving
        if not math.isnan(evidence.score):
            fit = self._likelihood.fit(kinds, evidence)
            self._odds *= np.minimum(
                fit.ratios ** (STANDBY_DEGRADED if evidence.degraded else 1), STANDBY_FLASH_ODDS
            )
            self._likelihood.follow(kinds, [fit], self._odds + np.finfo(float).tiny)

    def _best(self) -> tuple[str, float]:
        """The intent whose mark leads, and its odds against rest or the next mark, whichever is likelier."""
        odds = dict(zip((*MARKS, ""), self._odds.sum(axis=0).tolist(), strict=True))
        intent, mark = max(self.targets.items(), key=lambda pair: odds[pair[1]])
        return intent, odds.pop(mark) / max(odds.values())

    @property
    def done(self) -> bool:
        return self._best()[1] >= STANDBY_ODDS

    def finish(self) -> Selection:
        best, odds = self._best()
        mark, intent = self.targets[best], best if odds >= STANDBY_ODDS else None
        if intent:
            chances = self._odds.sum(axis=1)
            self._likelihood.conditions.follow_latency(chances / chances.sum())
        self.granted, self.confirming = (intent, None) if self.confirming else (None, intent)
        return Selection(intent and mark, odds / (1 + odds), self._n_flashes)
