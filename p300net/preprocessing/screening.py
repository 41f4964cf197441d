"""Keeping the bad stretches of a calibration out of its model. No labels are used."""

import numpy as np
from scipy.ndimage import binary_opening, median_filter

from p300net.recording import Bools, Floats

#: A stretch is spoilt where this many epochs in a row mostly have this many times the quiet epochs' power.
#: Shorter bursts, such as blinks, are left to clipping.
_STRETCH, _SPOILT = 49, 20.0
#: The quietest epochs set the standard, so that most of a calibration may be bad.
_QUIET = 0.3
_SAMPLE = 600


def screen(epochs: Floats) -> tuple[Bools, Bools]:
    """Mend (epochs, channels, times) in place where one channel is to blame, by regressing it on the others.

    Returns which (epochs, channels) were rebuilt, and which epochs are beyond mending.
    """
    rebuilt = np.zeros(epochs.shape[:2], dtype=bool)
    if len(epochs) < 3 * _STRETCH:
        return rebuilt, rebuilt[:, 0]
    power = epochs.var(axis=2)
    loudness = (power / np.maximum(np.quantile(power, _QUIET, axis=0), 1e-30)).max(axis=1)
    quiet = np.flatnonzero(loudness <= np.quantile(loudness, _QUIET))
    sample = epochs[quiet[:: -(-len(quiet) // _SAMPLE)]]
    values = np.hstack(sample - sample.mean(axis=2, keepdims=True)).astype(np.float64)
    covariance = values @ values.T
    precision = np.linalg.pinv(covariance + 0.02 * np.diag(covariance.diagonal()), hermitian=True)
    residual = (precision / np.maximum(precision.diagonal(), 1e-300)[:, None]).astype(np.float32)

    def powers() -> Floats:
        """(2, epochs, channels): each channel's power, and what the others leave unexplained of it."""
        unexplained = [
            (residual @ epochs[at : at + _SAMPLE]).var(axis=2) for at in range(0, len(epochs), _SAMPLE)
        ]
        return np.stack([epochs.var(axis=2), np.concatenate(unexplained)])

    found = powers()
    usual = np.maximum(np.quantile(found, _QUIET, axis=1, keepdims=True), 1e-30)
    if (spoilt := binary_opening(_stretches(found / usual), np.ones(_STRETCH))).any():
        rows, culprits = np.flatnonzero(spoilt), _lasting(found[1] / usual[1])[spoilt].argmax(axis=1)
        epochs[rows, culprits] -= np.einsum("ec,ect->et", residual[culprits], epochs[rows])
        rebuilt[rows, culprits] = True
        spoilt &= _stretches(powers() / usual)
        # A few epochs at the edge of a worse stretch are not that channel's fault.
        spoilt |= rebuilt[:, rebuilt[~spoilt].sum(axis=0) < _STRETCH // 2].any(axis=1)
    return rebuilt & ~spoilt[:, None], spoilt


def _lasting(values: Floats) -> Floats:
    return median_filter(values, size=_STRETCH, axes=0)


def _stretches(excess: Floats) -> Bools:
    if excess.max() <= _SPOILT:
        return np.zeros(excess.shape[1], dtype=bool)
    return _lasting(excess.max(axis=0)).max(axis=1) > _SPOILT
