"""LDA whose response is not the bare difference of the means, but what is likely given that."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve

from p300net.models.toeplitz import toeplitz_covariance
from p300net.recording import Bools, Floats

#: At first the response is expected under a bell at this many seconds, of this spread.
_PEAK, _SPREAD = 0.3, 0.2
#: It is smooth over these seconds, and its size changes over those.
_SMOOTH, _ENVELOPE = 0.025, 0.06
#: Beside the spatial directions that were found, so much of the response may lie in any.
_ANYWHERE = 0.3
_ROUNDS = 3
#: With so many epochs for each feature, the sample covariance counts as much as the block-Toeplitz one.
_EPOCHS_A_FEATURE = 3


def _bell(seconds: Floats, spread: float) -> Floats:
    return np.exp(-((seconds / spread) ** 2) / 2)


def smooth_discriminant(epochs: Floats, target: Bools, times: Floats) -> Floats:
    """(channels, times) weights.

    With few targets, most of the difference of the means is noise. Its Gaussian prior is a product of a spatial
    and a temporal covariance, each learnt from the last round's estimate, so the response settles into the few
    directions and moments that bear it out. The noise is partly block-Toeplitz and partly as sampled, since the
    responses to the flashes around make it not quite stationary.
    """
    _, n_channels, n_times = epochs.shape
    means = np.stack([epochs[~target].mean(axis=0), epochs[target].mean(axis=0)])
    residuals = epochs - means[target.astype(int)]
    noise = toeplitz_covariance(
        residuals, sampled=len(epochs) / (len(epochs) + _EPOCHS_A_FEATURE * epochs[0].size)
    )
    response = (means[1] - means[0]).astype(np.float64)
    difference, doubt = response.T.ravel(), 1 / target.sum() + 1 / (~target).sum()
    lags = times[:, None] - times
    averaging = _bell(lags, _ENVELOPE) / _bell(lags, _ENVELOPE).sum(axis=1, keepdims=True)
    spatial, size = np.eye(n_channels), _bell(times - _PEAK, _SPREAD)
    for _ in range(_ROUNDS):
        prior = np.kron(np.outer(size, size) * _bell(lags, _SMOOTH), spatial)
        prior *= np.square(response).sum() / max(np.trace(prior), 1e-300)
        total = np.multiply(noise, doubt, order="F")  # So that it is factorised in place.
        total += prior
        likely = prior @ cho_solve(cho_factor(total, overwrite_a=True), difference)
        del prior, total  # At 64 channels these are the peak of training's memory.
        response = likely.reshape(n_times, n_channels).T
        spatial = response @ response.T / max(np.square(response).sum(), 1e-300)
        spatial += _ANYWHERE * np.eye(n_channels) / n_channels
        size = np.sqrt(averaging @ np.square(response).sum(axis=0))
    return solve(noise, likely, assume_a="pos").reshape(n_times, n_channels).T
