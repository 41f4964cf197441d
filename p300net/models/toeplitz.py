"""The block-Toeplitz covariance of Sosulski and Tangermann 2022. Decoding uses it too, so it has no torch."""

import numpy as np
from scipy.linalg import solve

from p300net.errors import InputError
from p300net.recording import Floats

MAX_FEATURES = 8000


def check_size(n_features: int) -> None:
    if n_features > MAX_FEATURES:
        raise InputError(
            f"A linear model takes at most {MAX_FEATURES:,} features, but channels x time points is "
            f"{n_features:,}. Lower epoch.rate, or choose fewer channels."
        )


def toeplitz_covariance(residuals: Floats, sampled: float = 0) -> Floats:
    """The covariance of (epochs, channels, times), flattened time by time, if the noise is stationary.

    Blocks at the same lag are averaged, tapered linearly with the lag, and shrunk by Ledoit and Wolf's rule.
    `sampled` is the share of the plain sample covariance that is kept beside them.
    """
    count, n_channels, n_times = residuals.shape
    size = n_channels * n_times
    check_size(size)
    flat = residuals.transpose(0, 2, 1).reshape(count, size)
    sample = flat.T @ flat / count
    variance, energy = float(np.trace(sample)) / size, float(np.square(sample).sum(dtype=np.float64))
    noise = (float(np.mean(np.einsum("ij,ij->i", flat, flat) ** 2)) - energy) / count
    shrinkage = min(1.0, max(1e-4, noise / max(energy - size * variance**2, 1e-12)))

    blocks = sample.reshape(n_times, n_channels, n_times, n_channels)
    by_lag = np.stack([np.trace(blocks, -lag, 0, 2) for lag in range(1 - n_times, n_times)]) / n_times
    moments = np.arange(n_times)
    covariance = by_lag[moments[:, None] - moments + n_times - 1].transpose(0, 2, 1, 3).reshape(size, size)
    if sampled:
        covariance += sampled * (sample - covariance)
    covariance = (1 - shrinkage) * covariance.astype(np.float64)
    covariance[np.diag_indices(size)] += shrinkage * max(variance, 1e-12)
    return covariance


def discriminants(covariance: Floats, differences: Floats) -> Floats:
    """The weights, (n, channels, times), that best detect each of n differences between class means."""
    count, n_channels, n_times = differences.shape
    weights = solve(covariance, differences.transpose(0, 2, 1).reshape(count, -1).T, assume_a="pos")
    return weights.T.reshape(count, n_times, n_channels).transpose(0, 2, 1)
