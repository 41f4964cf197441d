"""Baseline removal, robust scaling, whitening and clipping, as one fitted transform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from p300net.config import ScalingConfig
from p300net.errors import InputError
from p300net.recording import Floats

MAD_TO_SD = 1.4826
_MAX_FIT_EPOCHS = 2000


def baseline_weights(config: ScalingConfig, times: Floats) -> Floats:
    """The weight of each time point in the mean that is subtracted from an epoch."""
    if config.baseline is None:
        return np.zeros(len(times), dtype=np.float32)
    start, stop = config.baseline
    inside = (times >= start - 1e-6) & (times <= stop + 1e-6)
    if not inside.any():
        raise InputError(
            f"scaling.baseline is {start:g} to {stop:g} s, but epochs span {times[0]:g} to {times[-1]:g} s. "
            "Move it inside them, or set it to null."
        )
    return (inside / inside.sum()).astype(np.float32)


def remove_baseline(epochs: Floats, weights: Floats) -> Floats:
    return epochs - (epochs @ weights)[..., None]


def _median(values: Floats) -> Floats:
    """Along the last axis, leaving out NaN; zero where there is nothing else."""
    if not np.isnan(values).any():
        return np.median(values, axis=-1, keepdims=True)
    return np.ma.median(np.ma.masked_invalid(values), axis=-1, keepdims=True).filled(0)


def _spread(deviations: Floats) -> Floats:
    spread = MAD_TO_SD * _median(np.abs(deviations))
    return np.where(spread > 0, spread, 1.0)


@dataclass(frozen=True, eq=False)
class Scaler:
    """`clip(matrix @ (epoch - its baseline - centre))`. Whitening aligns one person with another."""

    baseline: Floats  #: (times,)
    centre: Floats  #: (channels, 1)
    matrix: Floats  #: (channels, channels)
    clip: float

    @classmethod
    def fit(cls, epochs: Floats, times: Floats, config: ScalingConfig) -> Scaler:
        """Fit to (epochs, channels, times). No labels are needed. A channel may be NaN in some epochs."""
        baseline = baseline_weights(config, times)
        sample = remove_baseline(epochs[:: -(-len(epochs) // _MAX_FIT_EPOCHS)], baseline)
        values = sample.transpose(1, 0, 2).reshape(sample.shape[1], -1)
        centre = _median(values)
        spread = _spread(values - centre)
        if config.winsor:
            low, high = np.nanpercentile(values, config.winsor, axis=1, keepdims=True)
            centre, spread = (high + low) / 2, np.where(high > low, (high - low) / 2, 1)
        values = values - centre
        matrix = np.diag(1 / spread[:, 0])
        if config.whiten is not None and not config.winsor:
            present, values = np.isfinite(values).astype(np.float32), np.nan_to_num(values)
            tame = np.clip(values / spread, -config.clip, config.clip).astype(np.float64)
            power, axes = np.linalg.eigh(tame @ tame.T / np.maximum(present @ present.T, 1))
            matrix = (axes / np.sqrt(np.abs(power) + config.whiten)) @ axes.T @ matrix
            matrix /= _spread((matrix @ values)[present > 0])
        return cls(baseline, centre.astype(np.float32), matrix.astype(np.float32), config.limit)

    def covariance(self, config: ScalingConfig) -> tuple[Floats, bool]:
        """The channels' covariance that it was fitted to, roughly, and whether that has their correlations."""
        matrix = self.matrix.astype(np.float64)
        covariance = np.linalg.inv(matrix.T @ matrix)
        if config.whiten is None or config.winsor:
            return covariance, False
        # Most of the shrinkage is undone, or noise could hide in the directions where the EEG is faint.
        spread = np.sqrt(covariance.diagonal())
        faintest = np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0]
        covariance -= 0.7 * min(config.whiten / (1.1 + config.whiten), faintest) * np.diag(spread**2)
        return covariance * len(matrix) / np.trace(matrix @ covariance @ matrix.T), True

    def unclipped(self, epochs: Floats) -> Floats:
        return self.matrix @ (remove_baseline(epochs, self.baseline) - self.centre)

    def __call__(self, epochs: Floats) -> Floats:
        scaled = self.unclipped(epochs)
        return np.clip(scaled, -self.clip, self.clip, out=scaled)


def usual_noise(epochs: Floats, times: Floats, config: ScalingConfig) -> Floats | None:
    """The channels' covariance for the artifact filter, if the model whitens. Tight clipping would hide blinks."""
    if config.whiten is None or config.winsor:
        return None
    gentle = config.model_copy(update={"whiten": 0.1, "clip": 4})
    return Scaler.fit(epochs, times, gentle).covariance(gentle)[0]
