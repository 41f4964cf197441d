"""What the trials so far say of the response and of their own keys, when neither is known.

An epoch's features are white noise, plus the response if the flash lit the attended key. A flash beside that key has
a share of the response, and a waveform of its own for each side. Only the right keys make the trials agree on those.
Given the keys, they are Gaussian and are integrated out; the keys are searched for with a weighted set of hypotheses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from p300net.decoding.learning.features import Features
from p300net.decoding.parameters import NEIGHBOUR_SHARE, RESPONSE_SIZES, SMALL_SIDES
from p300net.paradigms.layout import SIDES
from p300net.recording import Floats, Ints

#: From how much a flash is of a target and of each side, to how much it has of each waveform.
WAVEFORMS = np.eye(1 + len(SIDES))
WAVEFORMS[1:, 0] = NEIGHBOUR_SHARE
#: So many hypotheses are kept in the search, and so many for weighing each flash as it comes.
_HYPOTHESES, _LIVE_HYPOTHESES = 128, 24
#: One that is this many nats behind the best is dropped at once.
_HOPELESS = 12


class Contrasts(NamedTuple):
    """For each key: the features of its flashes, less the trial's mean, summed; and how many those count as."""

    sums: Floats  #: (waveforms, keys, dimensions)
    counts: Floats  #: (waveforms, keys)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A row for each hypothesis about the earlier trials' keys. The prior is part of the sums."""

    sums: Floats  #: (waveforms, hypotheses, dimensions)
    precision: Floats
    log_weights: Floats

    @classmethod
    def prior(cls, features: Features) -> Beliefs:
        """Beside a model, which says where the gaze is, the sides' own waveforms are taken to be small, so that trials
        of no key cannot pass for a neighbour's."""
        owns = [SMALL_SIDES] if features.expected.any() else [1, SMALL_SIDES]
        sizes = np.array([[size] + [size * own] * len(SIDES) for size in RESPONSE_SIZES for own in owns])
        variance = np.multiply.outer(sizes.T, features.variance)
        expected = np.linalg.solve(WAVEFORMS, features.expected)[:, None]
        return cls(expected / variance, 1 / variance, np.full(len(sizes), -np.log(len(sizes))))

    def responses(self) -> Floats:
        """(classes, dimensions): the expected response to a target, and to each side."""
        return WAVEFORMS @ (np.exp(self.log_weights) @ (self.sums / self.precision))

    def by_hypothesis(self, trial: Contrasts) -> Floats:
        """(hypotheses, keys): the log-likelihood of a key against that of none, to first order in unequal counts."""
        parts = zip(self.sums, self.precision, *trial, strict=True)
        nothing = np.zeros((len(self.log_weights), trial.counts.shape[1]))
        return sum((_log_ratios(*part) for part in parts if part[-1].any()), nothing)

    def log_ratios(self, trial: Contrasts) -> Floats:
        return _log_sum(self.log_weights[:, None] + self.by_hypothesis(trial))

    def simplified(self) -> Beliefs:
        """With few enough hypotheses to weigh each flash as it comes."""
        kept, log_weights = _sample(self.log_weights, _LIVE_HYPOTHESES, np.random.default_rng(0))
        return Beliefs(self.sums[:, kept], self.precision[:, kept], log_weights - _log_sum(log_weights))


def _log_ratios(known: Floats, precision: Floats, sums: Floats, counts: Floats) -> Floats:
    """`by_hypothesis`, for one waveform."""
    variance, squares = 1 / (precision + counts.mean()), sums**2
    mean = known * variance
    common = (known * (mean - known / precision) + np.log(precision * variance)).sum(axis=1)
    own = variance @ squares.T
    agreement = mean @ sums.T
    size = (
        (mean**2 + variance).sum(axis=1)[:, None] + variance**2 @ squares.T + 2 * (mean * variance) @ sums.T
    )
    return agreement + (common[:, None] + own - (counts - counts.mean()) * size) / 2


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
    keys = np.zeros((len(beliefs.log_weights), len(trials)), dtype=int)
    for index in order:
        sums, counts = trial = trials[index]
        joint = np.pad(beliefs.by_hypothesis(trial), ((0, 0), (0, 1))) + log_priors[index]
        kept, log_weights = _sample((beliefs.log_weights[:, None] + joint).ravel(), _HYPOTHESES, rng)
        parent, key = np.divmod(kept, counts.shape[1] + 1)
        keys = keys[parent]
        keys[:, index] = key
        beliefs = Beliefs(
            beliefs.sums[:, parent] + np.pad(sums, ((0, 0), (0, 1), (0, 0)))[:, key],
            beliefs.precision[:, parent] + np.pad(counts, ((0, 0), (0, 1)))[:, key, None],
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
    kept = np.flatnonzero(log_weights > log_weights.max() - _HOPELESS)
    if len(kept) <= count:
        return kept, log_weights[kept]
    priority = log_weights[kept] - np.log(rng.random(len(log_weights))[kept])
    bar = np.partition(priority, -count - 1)[-count - 1]
    return kept[priority > bar], np.maximum(log_weights[kept[priority > bar]], bar)


def _log_sum(values: Floats) -> Floats:
    """Over the first axis."""
    most = values.max(axis=0)
    return most + np.log(np.exp(values - most).sum(axis=0))
