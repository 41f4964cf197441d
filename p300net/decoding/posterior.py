"""The probability of each key, and of no key, given a trial's flashes so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.recording import Bools, Floats

#: The prior probability that the person is attending to no key.
NO_KEY_PRIOR = 0.15
#: How far all of a trial's scores may lie from the calibration's, as a share of the classes' separation.
DRIFT = 0.15


@dataclass(frozen=True)
class Selection:
    """The outcome of a trial. `key` is None where the flashes did not single one out."""

    key: str | None
    probability: float
    flashes: int


class KeyPosterior:
    """Scores are log-likelihood ratios, so their sum is fair to keys that were lit unequally often.

    `discount` allows for the overlap of epochs. Given the `separation` of the classes' mean scores, an
    unknown shift common to the trial is integrated out, so that drift does not pass for (in)attention.
    """

    def __init__(
        self, keys: Sequence[str], prior: Floats | None = None, discount: float = 1.0, separation: float = 0.0
    ) -> None:
        self.keys = keys
        self.log_prior = np.full(len(keys), -math.log(len(keys))) if prior is None else np.log(prior)
        self.n_flashes = self.n_scored = 0
        self._discount, self._separation = discount, separation
        # The last entry is "no key", which no flash lights.
        self._start = np.append(self.log_prior + math.log(1 - NO_KEY_PRIOR), math.log(NO_KEY_PRIOR))
        self._sums, self._times_lit, self._total = np.zeros(len(keys) + 1), np.zeros(len(keys) + 1), 0.0
        self._chances: Floats | None = None

    def add_flash(self, lit: Bools, llr: float) -> None:
        """Credit a flash's log-likelihood ratio to the keys that it lit. NaN counts as no evidence."""
        self.n_flashes += 1
        if not math.isnan(llr):
            self._sums[:-1] += llr * lit
            self._times_lit[:-1] += lit
            self.n_scored, self._total, self._chances = self.n_scored + 1, self._total + llr, None

    def log_odds(self) -> Floats:
        evidence, gap = self._sums, self._separation
        if gap > 0:
            # Calibrated normal scores have the means -gap/2 and gap/2, and the variance gap.
            excess = self._total + gap * (self.n_scored / 2 - self._times_lit)
            evidence = evidence + excess**2 / (2 * gap * (self.n_scored + 1 / (gap * DRIFT**2)))
        return self._start + self._discount * evidence

    def probabilities(self) -> Floats:
        """Of each key and, last, of no key."""
        if self._chances is None:
            log_odds = self.log_odds()
            odds = np.exp(log_odds - log_odds.max())
            self._chances = odds / odds.sum()
        return self._chances

    def best(self) -> tuple[str | None, float]:
        """The likeliest key, or None in a tie, and its probability given that some key is attended."""
        log_odds = self.log_odds()[:-1]
        odds = np.exp(log_odds - log_odds.max())
        return None if (odds == 1).sum() > 1 else self.keys[int(odds.argmax())], float(1 / odds.sum())
