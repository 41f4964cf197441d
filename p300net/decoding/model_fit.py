"""Estimate how well a model fits the signal, within a trial and from trial to trial.

The key posterior assumes that the model's ERP is the real one, and at one of its latencies some key nearly always fits.
Here the ERP is unknown instead. Its gain in each score is integrated out for each level of fit, each latency and
each key. docs/decoder.md describes the method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from p300net.decoding.metadata import Validation
from p300net.decoding.parameters import (
    DISCOUNT,
    FIT_GAINS,
    LATENCIES,
    LATENCY_CHANGE,
    LATENCY_NOTICED,
    NOISE_FLASHES,
    PARTIAL_FIT_POWER,
    TAILS,
    VARIATION,
)
from p300net.recording import Bools, Floats

#: The levels of fit, in the order of `FIT_GAINS`.
GOOD, PARTIAL, MISMATCH, INVERTED = range(4)
#: At each level, the standard deviation of the gain from trial to trial.
_GAIN_SD = VARIATION * np.array([1 / 2, 1, 1, 1 / 2])
#: The levels' probabilities after the signal has changed.
_AFTER_CHANGE = np.array([1 / 2, 1 / 4, 1 / 8, 1 / 8])


class ScoredFlash(NamedTuple):
    lit: Bools  #: (keys,)
    scores: Floats  #: (latencies, classes), standardised
    expected: Floats  #: (latencies,): the mean of the first score for a target, by the model


class TrialFit(NamedTuple):
    levels: Floats  #: (levels,): their probabilities after this trial
    partial_keys: Floats  #: (keys + 1,): the probability of each key and of none, if the fit is partial


def mismatch_likely(levels: Floats) -> bool:
    return bool(levels[MISMATCH] + levels[INVERTED] >= 1 / 2)


def is_weak(validation: Validation) -> bool:
    """Whether a calibration was too short or too poor for free typing to rely on its model alone."""
    return validation.n_targets < NOISE_FLASHES or validation.quality not in ("good", "excellent")


class ModelFit:
    """Track the probability of each level of fit, and the signal's polarity."""

    def __init__(self, validation: Validation | None) -> None:
        """Start with the trust that the calibration earned. `validation` is None for a calibration-free start."""
        self.levels = _initial_levels(validation)
        # The sign of a model at chance is arbitrary, so it says nothing about the leads.
        self._knows_polarity = not (validation and validation.quality == "chance")
        self.inverted = False  #: whether the signal is being multiplied by -1

    def assess(self, flashes: Sequence[ScoredFlash], latency: Floats, prior: Floats) -> TrialFit:
        """Weigh a trial's flashes. `latency` and `prior` are from before the trial; `prior` ends with no key."""
        if len(flashes) < 2:
            return TrialFit(self.levels, prior)
        log_ratios = np.pad(_log_likelihood_ratios(flashes), ((0, 0), (0, 0), (0, 1)))
        # Where a key flashes in a steady rhythm, a shift by half its period looks like inversion.
        shifted = np.abs(LATENCIES - LATENCIES[latency.argmax()]) > 2 * LATENCY_NOTICED
        log_ratios[INVERTED, shifted, :-1] = -np.inf
        log_prior = np.log(np.outer(latency, prior) + np.finfo(float).tiny)
        levels = np.log(self.levels) + np.logaddexp.reduce(log_prior + log_ratios, axis=(1, 2))
        keys = np.logaddexp.reduce(log_prior + PARTIAL_FIT_POWER * log_ratios[PARTIAL], axis=0)
        return TrialFit(_normalised(levels), _normalised(keys))

    def update(self, trial: TrialFit, certain: float) -> bool:
        """Take a finished trial. Reverse the polarity if inversion is `certain`, and return whether it was."""
        levels = trial.levels.copy()
        reverse = self._knows_polarity and bool(levels[INVERTED] >= certain)
        if reverse:
            self.inverted = not self.inverted
            levels[[GOOD, INVERTED]] = levels[[INVERTED, GOOD]]
        self.levels = _after_change(levels, LATENCY_CHANGE)
        return reverse


def _initial_levels(validation: Validation | None) -> Floats:
    certain = np.eye(len(FIT_GAINS))
    if validation is None:
        return _after_change(certain[GOOD], LATENCY_CHANGE)
    if validation.quality == "chance":
        return _after_change(certain[MISMATCH], LATENCY_CHANGE)
    if is_weak(validation):
        return _after_change(certain[PARTIAL], 1 / 2)
    return _after_change(certain[GOOD], 1 / (1 + (validation.n_targets / NOISE_FLASHES) ** 2))


def _normalised(log_weights: Floats) -> Floats:
    return np.exp(log_weights - np.logaddexp.reduce(log_weights))


def _after_change(levels: Floats, probability: float) -> Floats:
    return (1 - probability) * levels + probability * _AFTER_CHANGE


def _log_likelihood_ratios(flashes: Sequence[ScoredFlash]) -> Floats:
    """(levels, latencies, keys): the log-likelihood of an ERP to that key's flashes, against that of no ERP.

    The scores' mean and variance are the trial's own, since those of the calibration may not hold either.
    """
    lit, scores, expected = map(np.array, zip(*flashes, strict=True))
    centred = scores - scores.mean(axis=0)
    regressor = expected[:, :, None] * lit[:, None]
    regressor -= regressor.mean(axis=0)
    # These are (latencies, keys, classes). A score that the model lacks is always 0, and gives no information.
    projection = regressor.transpose(1, 2, 0) @ centred.swapaxes(0, 1)
    information = np.square(regressor).sum(axis=0)[..., None] * np.expand_dims(scores.any(axis=0), 1)

    explained = (np.square(projection) / (information + 1)).max(axis=1)
    variance = (np.square(centred).sum(axis=0) - explained + TAILS) / (len(flashes) + TAILS)
    projection *= DISCOUNT / np.sqrt(variance)[:, None]
    information *= DISCOUNT

    # Only the first score responds to a target, if the model fits.
    mean = np.outer(FIT_GAINS, np.arange(scores.shape[2]) == 0)[:, None, None]
    spread = np.square(_GAIN_SD)[:, None, None, None]
    widening = 1 + spread * information
    residual = projection - mean * information
    at_mean = mean * (projection + residual)
    return (at_mean + spread * np.square(residual) / widening - np.log(widening)).sum(axis=3) / 2
