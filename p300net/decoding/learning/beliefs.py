"""What the trials so far say of the response and of their own keys, when neither is known.

An epoch's features are white noise, plus the response if the flash lit the attended key. Only the right keys make
the trials agree on a response. Given the keys, the response is Gaussian and is integrated out; the keys are
searched for with a weighted set of hypotheses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from p300net.decoding.learning.features import Features
from p300net.recording import Floats, Ints

#: The factor on all evidence, since epochs overlap.
DISCOUNT = 0.85
#: How far a trial's agreement with itself is believed. Noise that is not quite white inflates that most.
_SELF = 0.7
#: So many hypotheses are kept in the search, and so many for weighing each flash as it comes.
_HYPOTHESES, _LIVE_HYPOTHESES = 128, 24
#: The person may have a typical response, or a weak one.
_SIZES = (1.2, 0.45)


class Contrasts(NamedTuple):
    """For each key: the features of its flashes, less the trial's mean, summed; and how many those count as."""

    sums: Floats  #: (keys, dimensions)
    counts: Floats


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A row for each hypothesis about the earlier trials' keys. The prior is part of the sums."""

    sums: Floats  #: (hypotheses, dimensions)
    precision: Floats
    log_weights: Floats

    @classmethod
    def prior(cls, features: Features) -> Beliefs:
        variance = np.outer(_SIZES, features.variance)
        return cls(features.expected / variance, 1 / variance, np.full(len(_SIZES), -np.log(len(_SIZES))))

    def response(self) -> Floats:
        return np.exp(self.log_weights) @ (self.sums / self.precision)

    def by_hypothesis(self, trial: Contrasts) -> Floats:
        """(hypotheses, keys): the log-likelihood of a key against that of none, to first order in unequal counts."""
        sums, counts = trial
        variance, squares = 1 / (self.precision + counts.mean()), sums**2
        mean = self.sums * variance
        common = (self.sums * (mean - self.sums / self.precision) + np.log(self.precision * variance)).sum(
            axis=1
        )
        own = variance @ (_SELF * squares + (1 - _SELF) * counts[:, None]).T
        size = (
            (mean**2 + variance).sum(axis=1)[:, None]
            + variance**2 @ squares.T
            + 2 * (mean * variance) @ sums.T
        )
        return mean @ sums.T + (common[:, None] + own - (counts - counts.mean()) * size) / 2

    def log_ratios(self, trial: Contrasts) -> Floats:
        return _log_sum(self.log_weights[:, None] + self.by_hypothesis(trial))

    def simplified(self) -> Beliefs:
        """Fewer hypotheses; only one if all expect much the same response."""
        weights = np.exp(self.log_weights)
        sums, precision = weights @ self.sums, weights @ self.precision
        spread = weights @ (np.square(self.sums / self.precision - sums / precision) @ precision)
        learnt = np.ptp(self.precision, axis=0).min(initial=np.inf) < 0.5 * precision.min(initial=np.inf)
        alike = learnt and spread < 0.1 * len(sums)
        if alike:
            return Beliefs(sums[None], precision[None], np.zeros(1))
        kept, log_weights = _sample(self.log_weights, _LIVE_HYPOTHESES, np.random.default_rng(0))
        return Beliefs(self.sums[kept], self.precision[kept], log_weights - _log_sum(log_weights))


class Inference(NamedTuple):
    beliefs: Beliefs
    chances: list[Floats]  #: for each trial, of each key and, last, of no key
    log_evidence: float  #: against there being no response at all


def infer(features: Features, trials: Sequence[Contrasts], log_priors: Sequence[Floats]) -> Inference:
    """Take the trials in turn, the clearest first, each time keeping a fair sample of the hypotheses.

    It always starts from nothing, so no early mistake is ever built on. A prior ends with that of no key.
    """
    rng, beliefs = np.random.default_rng(0), Beliefs.prior(features)
    order = np.argsort([-_log_sum(beliefs.log_ratios(trial)) for trial in trials], kind="stable")
    keys = np.zeros((len(beliefs.sums), len(trials)), dtype=int)
    for index in order:
        sums, counts = trial = trials[index]
        joint = np.pad(beliefs.by_hypothesis(trial), ((0, 0), (0, 1))) + log_priors[index]
        kept, log_weights = _sample((beliefs.log_weights[:, None] + joint).ravel(), _HYPOTHESES, rng)
        parent, key = np.divmod(kept, len(counts) + 1)
        keys = keys[parent]
        keys[:, index] = key
        beliefs = Beliefs(
            beliefs.sums[parent] + np.pad(sums, ((0, 1), (0, 0)))[key],
            beliefs.precision[parent] + np.append(counts, 0)[key, None],
            log_weights,
        )
    total = float(_log_sum(beliefs.log_weights))
    beliefs = Beliefs(beliefs.sums, beliefs.precision, beliefs.log_weights - total)
    weights = np.exp(beliefs.log_weights)
    chances = [
        1.0 * np.bincount(own, weights, len(prior)) for own, prior in zip(keys.T, log_priors, strict=True)
    ]
    return Inference(beliefs, chances, total)


def _sample(log_weights: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Priority sampling: the likely ones stay, and a few of the rest are given the weight of them all."""
    kept = np.flatnonzero(log_weights > log_weights.max() - 12)
    if len(kept) <= count:
        return kept, log_weights[kept]
    priority = log_weights[kept] - np.log(rng.random(len(log_weights))[kept])
    bar = np.partition(priority, -count - 1)[-count - 1]
    return kept[priority > bar], np.maximum(log_weights[kept[priority > bar]], bar)


def _log_sum(values: Floats) -> Floats:
    """Over the first axis."""
    most = values.max(axis=0)
    return most + np.log(np.exp(values - most).sum(axis=0))
