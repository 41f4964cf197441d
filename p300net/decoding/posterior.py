"""The probability of each key, given a trial's flashes so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.recording import Bools, Floats

#: A trial that lost most of its epochs selects a key only if the rest make it this probable.
_SURE = 0.99


@dataclass(frozen=True)
class Selection:
    """The outcome of a trial. `key` is None where the flashes did not single one out."""

    key: str | None
    probability: float
    flashes: int


class KeyPosterior:
    """Scores are log-likelihood ratios, so their sum is fair to keys that were lit unequally often."""

    def __init__(self, keys: Sequence[str]) -> None:
        self.keys = keys
        self.n_flashes = self._n_spoilt = 0
        self._log_odds = np.zeros(len(keys))

    def add_flash(self, lit: Bools, llr: float) -> None:
        """Credit a flash's log-likelihood ratio to the keys that it lit. NaN counts as no evidence."""
        self.n_flashes += 1
        if np.isnan(llr):
            self._n_spoilt += 1
        else:
            self._log_odds[lit] += llr

    def probabilities(self) -> Floats:
        odds = np.exp(self._log_odds - self._log_odds.max())
        return odds / odds.sum()

    def select(self) -> Selection:
        probabilities = self.probabilities()
        best = int(probabilities.argmax())
        tied = (probabilities == probabilities[best]).sum() > 1
        guess = 2 * self._n_spoilt > self.n_flashes and probabilities[best] < _SURE
        return Selection(
            None if tied or guess else self.keys[best], float(probabilities[best]), self.n_flashes
        )
