"""Turning held-out scores into log-likelihood ratios."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from p300net.recording import Bools, Floats

#: Even a detector at chance keeps its ranking, so that its AUC can still be measured.
_MIN_SLOPE = 1e-3


def calibrate(scores: Floats, target: Bools) -> tuple[list[float], float]:
    """Weights for the (epochs, members) scores, and an offset, that sum to a log-likelihood ratio.

    This is logistic regression with Platt's softened labels, which keep it finite on separable scores,
    less the log odds of a target.
    """
    centre, spread = scores.mean(axis=0), scores.std(axis=0) + 1e-9
    standard = ((scores - centre) / spread).astype(np.float64)
    n_targets, n_others = int(target.sum()), int((~target).sum())
    soft = np.where(target, (n_targets + 1) / (n_targets + 2), 1 / (n_others + 2))
    prior = np.log(n_targets / n_others)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits = standard @ parameters[1:] + parameters[0] + prior
        error = expit(logits) - soft
        return (np.logaddexp(0, logits) - soft * logits).sum(), np.r_[error.sum(), error @ standard]

    count = scores.shape[1]
    bounds = [(None, None)] + [(_MIN_SLOPE, None)] * count
    fitted = minimize(loss, np.r_[0.0, np.full(count, 1 / count)], jac=True, bounds=bounds).x
    weights = fitted[1:] / spread
    return weights.tolist(), float(fitted[0] - weights @ centre)
