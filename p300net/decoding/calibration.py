"""Turning held-out scores into honest probabilities."""

import numpy as np

from p300net.config import VoteConfig
from p300net.decoding.metadata import Votes
from p300net.recording import Bools, Floats

#: Even a detector at chance keeps its ranking, so that its AUC can still be measured.
_MIN_SLOPE = 1e-3
#: The pull, in nats, of the members' weights towards one another. A short calibration cannot tell them apart.
_EQUALITY = 10.0


def calibrate(scores: Floats, target: Bools) -> tuple[list[float], float]:
    """Weights for the (epochs, members) scores, and an offset, that sum to a log-likelihood ratio.

    This is logistic regression with Platt's softened labels, which keep it finite on separable scores,
    less the log odds of a target.
    """
    from scipy.optimize import minimize  # Not at the server's start-up.

    centre, spread = scores.mean(axis=0), scores.std(axis=0) + 1e-9
    standard = ((scores - centre) / spread).astype(np.float64)
    n_targets, n_others = int(target.sum()), int((~target).sum())
    soft = np.where(target, (n_targets + 1) / (n_targets + 2), 1 / (n_others + 2))
    prior = np.log(n_targets / n_others)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits = standard @ parameters[1:] + parameters[0] + prior
        surprise, unequal = np.logaddexp(0, logits), parameters[1:] - parameters[1:].mean()
        error = np.exp(logits - surprise) - soft
        value = (surprise - soft * logits).sum() + _EQUALITY * unequal @ unequal / 2
        return value, np.r_[error.sum(), error @ standard + _EQUALITY * unequal]

    count = scores.shape[1]
    bounds = [(None, None)] + [(_MIN_SLOPE, None)] * count
    fitted = minimize(loss, np.r_[0.0, np.full(count, 1 / count)], jac=True, bounds=bounds).x
    weights = fitted[1:] / spread
    return weights.tolist(), float(fitted[0] - weights @ centre)


def fit_votes(llr: Floats, target: Bools, config: VoteConfig) -> Votes:
    above = float(
        np.log(config.threshold / (1 - config.threshold) / config.cost * (~target).sum() / target.sum())
    )
    hit, alarm = (((llr[rows] > above).sum() + 1) / (rows.sum() + 2) for rows in (target, ~target))
    return Votes(
        above=above,
        yes=max(_MIN_SLOPE, np.log(hit / alarm)),
        no=min(-_MIN_SLOPE, np.log((1 - hit) / (1 - alarm))),
    )
