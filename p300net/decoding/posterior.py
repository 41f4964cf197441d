"""The probability of each key, and of no key, given a trial's flashes so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.decoding.evidence import EpochEvidence, EvidenceAccumulator
from p300net.recording import Bools, Floats

#: The prior probability that the person is attending to no key, if they attended in the trial before.
NO_KEY_PRIOR = 0.15
#: Idle EEG gets a fresh chance to pass for a key at every flash, and on a small keyboard nothing but "no key"
#: stands in its way. So a key must also beat "no key" by these nats more than the stated odds. Set on real
#: idle EEG.
IDLE_MARGIN = 2.4
#: A likely key's prior counts only in part towards that margin, or it would be typed for an idle person.
_FAVOUR = 0.4
#: On a degraded signal the scores are known less well, so a key needs this many times the odds.
_DEGRADED_ODDS = 4
_NO_KEY = np.zeros(1)


@dataclass(frozen=True)
class Selection:
    """The outcome of a trial.

    Attributes
    ----------
    key : str or None
        The selected key's label; None where the flashes did not single one out.
    probability : float
        That of the likeliest key; or of "no key", where the person is taken to have attended to none.
    flashes : int
        How many flashes were used.
    guess : bool
        Whether the flashes ran out before the key was as probable as was asked.
    """

    key: str | None
    probability: float
    flashes: int
    guess: bool = False


class Idleness:
    """The prior of "no key". Someone who has been idle for long will probably stay so."""

    def __init__(self) -> None:
        self._trials = 0.0

    def after(self, no_key: float) -> None:
        self._trials = no_key * (self._trials + 1)

    @property
    def prior(self) -> float:
        return min(0.9, max(NO_KEY_PRIOR, self._trials / (self._trials + 2)))


def log_odds(probability: float) -> float:
    return math.log(probability / (1 - probability)) if probability < 1 else math.inf


class KeyPosterior:
    def __init__(
        self,
        keys: Sequence[str],
        accumulator: EvidenceAccumulator,
        prior: Floats | None = None,
        no_key: float = NO_KEY_PRIOR,
        caution: float = 1.0,
    ) -> None:
        """To be `sure`, a key needs `caution` times the odds that were asked for."""
        self.keys, self.accumulator, self._no_key, self._caution = keys, accumulator, no_key, caution
        self.log_prior = np.full(len(keys), -math.log(len(keys))) if prior is None else np.log(prior)
        self.n_flashes = self.n_scored = self._n_degraded = 0
        self._joint: Floats | None = None

    def add_flash(self, lit: Bools, evidence: EpochEvidence) -> None:
        self.n_flashes += 1
        self._n_degraded += evidence.degraded or math.isnan(evidence.score)
        if not math.isnan(evidence.score):
            self.accumulator.add(lit, evidence)
            self.n_scored, self._joint = self.n_scored + 1, None

    @property
    def degraded(self) -> bool:
        return 3 * self._n_degraded > self.n_flashes

    def _log_odds(self) -> Floats:
        """Of each key against no key."""
        if self._joint is None:
            self._joint = self.log_prior + self.accumulator.log_ratios() - log_odds(self._no_key)
            odds = np.concatenate((self._joint, _NO_KEY))
            odds = np.exp(odds - odds.max())
            self._chances = odds / odds.sum()
        return self._joint

    def probabilities(self) -> Floats:
        """Of each key and, last, of no key."""
        self._log_odds()
        return self._chances

    def given_attention(self) -> Floats:
        """Each key's probability, given that some key is attended."""
        odds = np.exp(self._log_odds() - self._log_odds().max())
        return odds / odds.sum()

    def best(self) -> str | None:
        """The likeliest key, or None in a tie."""
        odds = self._log_odds()
        return None if (odds == odds.max()).sum() > 1 else self.keys[int(odds.argmax())]

    def lead(self) -> float:
        """The best key's evidence against no key, in nats, with what the priors add to it or take."""
        best = int(self._log_odds().argmax())
        favour = float(self.log_prior[best]) + math.log(len(self.keys))
        lead = float(self._log_odds()[best]) + math.log(len(self.keys)) + log_odds(NO_KEY_PRIOR)
        return lead - (1 - _FAVOUR) * max(0.0, favour)

    def sure(self, stop: float) -> bool:
        bar = log_odds(stop)
        needed = bar + math.log(max(self._caution, _DEGRADED_ODDS * self.degraded))
        return log_odds(self.probabilities()[:-1].max()) >= needed and self.lead() >= bar + IDLE_MARGIN
