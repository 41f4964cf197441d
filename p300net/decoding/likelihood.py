"""How likely a flash's scores are, at each latency and for each key that the gaze might be on."""

from typing import NamedTuple

import numpy as np

from p300net.decoding.conditions import Conditions
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.metadata import Votes
from p300net.decoding.parameters import DISTRACTION, NEIGHBOUR_SIZE, NOISE_FLASHES, RECOVERY, TAILS, VARIATION
from p300net.paradigms.layout import SIDES, Layout, neighbours
from p300net.recording import Bools, Floats, Ints

#: The kinds of flash: each set of the attended key's sides that can be lit, from none, and then a target at each stage
#: of recovery. For each, how much it holds of the response to a target and of those to the sides.
_BITS = 2 ** np.arange(len(SIDES))
_TARGET = 2 ** len(SIDES)
SIZES = np.zeros((_TARGET + len(RECOVERY), 1 + len(SIDES)))
SIZES[:_TARGET, 1:], SIZES[_TARGET:, 0] = NEIGHBOUR_SIZE * (np.arange(_TARGET)[:, None] & _BITS > 0), RECOVERY
_KINDS = np.eye(len(SIZES))


class Fit(NamedTuple):
    """Of one look at a flash."""

    #: (latencies, keys + 1): its likelihood for a gaze on each key, against that for the last, a gaze on none.
    ratios: Floats
    evidence: EpochEvidence
    errors: Floats  #: (latencies, kinds, classes): the scores, less their means for each kind of flash
    squares: Floats  #: (latencies, kinds): their squared length, in units of the noise


class Likelihood:
    """Follows one trial's flashes."""

    def __init__(
        self, conditions: Conditions, n_keys: int, discount: float, layout: Layout | None = None
    ) -> None:
        self.conditions, self._discount, self._layout = conditions, discount, layout
        self._since = np.full(n_keys, len(RECOVERY) - 1)

    def kinds(self, lit: Bools) -> Ints:
        """The next flash's kind, for a gaze on each key and, last, on none."""
        kinds = np.append(np.where(lit, _TARGET + self._since, neighbours(lit, self._layout) @ _BITS), 0)
        self._since = np.where(lit, 0, np.minimum(self._since + 1, len(RECOVERY) - 1))
        return kinds

    def fit(self, kinds: Ints, evidence: EpochEvidence) -> Fit:
        """The last looks must come in the flashes' order."""
        level, variance = self.conditions.noise(evidence)
        means = SIZES[:, : level.shape[1]] @ evidence.responses
        errors = (evidence.scores - level)[:, None] - means
        # Only the first score answers a target, so only that one varies with its size.
        widening = 1 + np.square(VARIATION * SIZES[:, 0] * evidence.responses[:, :1, 0]) / variance[:, None]
        squares = (np.vecdot(errors, errors) - errors[..., 0] ** 2 * (1 - 1 / widening)) / variance[:, None]
        nats = (TAILS + level.shape[1]) * np.log((TAILS + squares[:, :1]) / (TAILS + squares))
        ratios = np.exp(self._discount / 2 * (nats - np.log(widening)))
        ratios[:, :_TARGET] += DISTRACTION * (ratios[:, -1:] - ratios[:, :_TARGET])
        return Fit((ratios / ratios[:, :1])[:, kinds], evidence, errors, squares)

    def follow(self, kinds: Ints, fits: list[Fit], gaze: Floats) -> None:
        """Follow the noise in a flash's looks, by a step of online EM. `gaze` is in proportion to the probability of
        where it was, at each latency. A latency that is wrong leaves its responses as noise, and harms no other."""
        chances = gaze @ _KINDS[kinds]
        chances /= chances.sum(axis=1, keepdims=True)
        for _, evidence, errors, squares in fits:
            n_scores = (evidence.responses.diagonal(0, 1, 2) > 0).sum(axis=1)
            weights = chances * (TAILS + n_scores[:, None]) / (TAILS + squares)
            step = (n_scores > 0) / NOISE_FLASHES
            level, variance = self.conditions.noise(evidence)
            level += step[:, None] * (weights[:, None] @ errors)[:, 0]
            variance *= 1 + step * (np.vecdot(weights, squares) / np.maximum(n_scores, 1) - 1)
            # A signal far quieter than the calibration's is no better.
            np.maximum(variance, 1 / 2, out=variance)


class VoteLikelihood(Likelihood):
    """Hard decisions, in place of the scores."""

    def __init__(self, conditions: Conditions, n_keys: int, discount: float, votes: Votes) -> None:
        super().__init__(conditions, n_keys, discount)
        self._votes = votes

    def fit(self, kinds: Ints, evidence: EpochEvidence) -> Fit:
        votes, response = self._votes, evidence.responses[:, 0, 0]
        yes = response * (evidence.scores[:, 0] - response / 2) > votes.above * evidence.retained
        nats = self._discount * evidence.retained * np.where(yes, votes.yes, votes.no)
        return super().fit(kinds, evidence)._replace(ratios=np.exp(np.outer(nats, kinds >= _TARGET)))
