"""Estimate how well a model fits the signal, within a trial and from trial to trial.

The key posterior assumes that the model's ERPs are the real ones, and at one of its latencies some key nearly always
fits. Here the ERPs to a target and to its neighbours are unknown instead. They are integrated out for each level of
fit, each latency and each key. docs/decoder.md describes the method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from p300net.decoding.likelihood import SIZES
from p300net.decoding.metadata import Validation
from p300net.decoding.parameters import (
    DISCOUNT,
    FIT_GAINS,
    FIT_POWERS,
    FIT_PRIOR_FLASHES,
    FIT_SPREADS,
    LATENCIES,
    LATENCY_CHANGE,
    LATENCY_NOTICED,
    NOISE_FLASHES,
)
from p300net.recording import Floats, Ints

#: The levels of fit, in the order of `FIT_GAINS`.
GOOD, PARTIAL, MISMATCH, INVERTED = range(4)
#: The levels' probabilities after the signal has changed.
_AFTER_CHANGE = np.array([1 / 2, 1 / 4, 1 / 8, 1 / 8])


class ScoredFlash(NamedTuple):
    kinds: Ints  #: (keys,): its row of `SIZES`, for a gaze on each key
    scores: Floats  #: (latencies, classes), standardised
    responses: Floats  #: (latencies, classes, classes): their means by the model, for a target and each side


class TrialFit(NamedTuple):
    levels: Floats  #: (levels,): their probabilities after this trial
    keys: Floats  #: (2, keys + 1): the probability of each key and of none, for a good fit and a partial one

    def given_attention(self) -> "TrialFit":
        """Return the same with the keys' probabilities given that some key is wanted."""
        keys = self.keys[:, :-1]
        return self._replace(keys=keys / (keys.sum(axis=1, keepdims=True) + np.finfo(float).tiny))


def mismatch_likely(levels: Floats) -> bool:
    return bool(levels[MISMATCH] + levels[INVERTED] >= 1 / 2)


def is_weak(validation: Validation) -> bool:
    """Whether a calibration was too short or too poor for free typing to rely on its model alone."""
    return validation.n_targets < NOISE_FLASHES or _is_poor(validation)


def _is_poor(validation: Validation) -> bool:
    return validation.quality not in ("good", "excellent")


class ModelFit:
    """Track the probability of each level of fit, and the signal's polarity."""

    def __init__(self, validation: Validation | None) -> None:
        """Start with the trust that the calibration earned. `validation` is None for a calibration-free start."""
        self.levels = _initial_levels(validation)
        # The sign of a model at chance is arbitrary, so it says nothing about the leads.
        self._knows_polarity = not (validation and validation.quality == "chance")
        self._poor = bool(validation and _is_poor(validation))
        self.n_reversals = 0  #: how often the polarity has been reversed

    @property
    def inverted(self) -> bool:
        """Whether the signal is being multiplied by -1."""
        return self.n_reversals % 2 == 1

    def assess(
        self, flashes: Sequence[ScoredFlash], latency: Floats, prior: Floats, degraded: bool = False
    ) -> TrialFit:
        """Weigh a trial's flashes. `latency` and `prior` are from before the trial; `prior` ends with no key.

        The noise of a `degraded` signal is put down to its artifacts, and does not count against the model.
        """
        if len(flashes) < 2:
            return TrialFit(self.levels, np.stack([prior, prior]))
        log_ratios = np.pad(_log_likelihood_ratios(flashes, degraded), ((0, 0), (0, 0), (0, 1)))
        # An outermost latency also stands for those beyond it, at which the model does not fit well.
        log_ratios[GOOD, [0, -1], :-1] = -np.inf
        # Where a key flashes in a steady rhythm, a shift by half its period looks like inversion.
        shifted = np.abs(LATENCIES - LATENCIES[latency.argmax()]) > 2 * LATENCY_NOTICED
        log_ratios[INVERTED, shifted, :-1] = -np.inf
        log_prior = np.log(np.outer(latency, prior) + np.finfo(float).tiny)
        levels = np.log(self.levels) + _log_sum(log_prior + log_ratios, axis=(1, 2))
        tempered = np.array(FIT_POWERS)[:, None, None] * log_ratios[:MISMATCH]
        return TrialFit(_normalised(levels), _normalised(_log_sum(log_prior + tempered, axis=1)))

    def probability(self, trial: TrialFit, key: int, by_model: float) -> float:
        """Return a key's probability over all levels. `by_model` is its probability if the model is exact."""
        good, partial = trial.keys[:, key]
        # A poor model's ERPs are rough even where they fit.
        overall = trial.levels[GOOD] * (good if self._poor else by_model) + trial.levels[PARTIAL] * partial
        return min(by_model, float(overall))

    def update(self, trial: TrialFit, certain: float) -> bool:
        """Take a finished trial. Reverse the polarity if inversion is `certain`, and return whether it was."""
        levels = trial.levels.copy()
        reverse = self._knows_polarity and bool(levels[INVERTED] >= certain)
        if reverse:
            self.n_reversals += 1
            levels[[GOOD, INVERTED]] = levels[[INVERTED, GOOD]]
        self.levels = _after_change(levels, LATENCY_CHANGE)
        return reverse


def _initial_levels(validation: Validation | None) -> Floats:
    certain = np.eye(len(FIT_GAINS))
    if validation is None:
        return _after_change(certain[GOOD], LATENCY_CHANGE)
    if validation.quality == "chance":
        return _after_change(certain[MISMATCH], LATENCY_CHANGE)
    if _is_poor(validation):
        return _after_change(certain[PARTIAL], 1 / 2)
    return _after_change(certain[GOOD], NOISE_FLASHES / (NOISE_FLASHES + validation.n_targets))


def _log_sum(log_weights: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Return the log of the sum of the exponentials, without overflow."""
    largest = log_weights.max(axis=axis, keepdims=True)
    return np.log(np.exp(log_weights - largest).sum(axis=axis)) + largest.squeeze(axis)


def _normalised(log_weights: Floats) -> Floats:
    return np.exp(log_weights - _log_sum(log_weights, axis=-1)[..., None])


def _after_change(levels: Floats, probability: float) -> Floats:
    return (1 - probability) * levels + probability * _AFTER_CHANGE


def _log_likelihood_ratios(flashes: Sequence[ScoredFlash], degraded: bool) -> Floats:
    """(levels, latencies, keys): the log-likelihood of the ERPs of a gaze on that key, against that of no ERP.

    Each score is a Bayesian linear regression on whether the flash was a target or lit each side. The scores' mean
    and variance are the trial's own, since those of the calibration may not hold either.
    """
    kinds, scores, responses = map(np.array, zip(*flashes, strict=True))
    centred = scores - scores.mean(axis=0)
    # An early look or the artifact filter leaves less of the ERPs. Only their size is taken to differ by flash.
    sizes = responses[:, :, 0, 0].mean(axis=1)
    erps = np.tensordot(sizes, responses, 1) / (sizes @ sizes + np.finfo(float).tiny)
    design = SIZES[kinds] * sizes[:, None, None]
    design = (design - design.mean(axis=0)).transpose(1, 2, 0)

    # On each key's principal axes the coefficients are independent. These are (keys, axes, latencies, classes).
    information, axes = np.linalg.eigh(design @ design.mT)
    observed = np.tensordot(axes.mT @ design, centred, 1)
    expected = np.tensordot(axes.mT[..., : erps.shape[1]], erps.swapaxes(0, 1), 1)

    explained = np.einsum("kalc,ka->klc", np.square(observed), 1 / (information + 1)).max(axis=0)
    residual = np.square(centred).sum(axis=0) - explained
    variance = (residual + FIT_PRIOR_FLASHES) / (len(flashes) + FIT_PRIOR_FLASHES)
    observed *= DISCOUNT / np.sqrt(variance)
    if degraded:
        expected /= np.sqrt(variance)
    information = DISCOUNT * information[..., None]

    gain = np.array(FIT_GAINS)[:, None, None, None]
    spread = np.square(FIT_SPREADS)[:, None, None, None]
    widening = 1 + spread * information
    matched = 2 * gain * np.vecdot(observed, expected) - gain**2 * information * np.vecdot(expected, expected)
    # A score that the model lacks is always 0, and gives no information.
    n_scores = scores.any(axis=0).sum(axis=1)
    nats = (matched + spread * np.vecdot(observed, observed)) / widening - n_scores * np.log(widening)
    return nats.sum(axis=2).mT / 2
