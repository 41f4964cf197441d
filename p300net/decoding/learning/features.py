"""A small space in which the noise is white, and in which a response is expected to lie."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from p300net.decoding.parameters import (
    COMPONENTS,
    FAINT,
    LEAN,
    LOUDEST,
    MODEL_DOUBT,
    PEAK,
    SEPARATION,
    SMOOTH,
    SPREAD,
    USUAL_FLOOR,
)
from p300net.models.toeplitz import toeplitz_covariance
from p300net.paradigms.layout import SIDES
from p300net.recording import Floats

#: A response so smooth is made up of no more than this many waves.
_WAVES = 10
#: A row ends with room for a model's scores: for a target, and for each side.
N_SCORES = 1 + len(SIDES)


@dataclass(frozen=True, eq=False)
class Features:
    """A model's scores, if there is one, are the last dimensions, and the only ones with known responses."""

    projection: Floats  #: (channels x times + N_SCORES, dimensions)
    centre: Floats
    expected: Floats  #: (classes, dimensions): the responses' prior means
    variance: Floats  #: and a target's prior variance, in each dimension
    usual: Floats | None = None  #: the channels' covariance
    sensitivity: Floats | None = None  #: (channels, channels) that answer each direction as the features do

    def __call__(self, rows: Floats) -> Floats:
        """Each row is a flattened epoch, and then the model's scores in units of their noise."""
        return (rows @ self.projection).astype(np.float64) - self.centre

    @classmethod
    def fit(cls, rows: Floats, times: Floats, model_responses: Floats | None) -> Features:
        """No labels are needed. With too few rows, there is only the model's scores."""
        projection, usual, sensitivity = np.zeros((rows.shape[1], 0), np.float32), None, None
        variance: Floats = np.zeros(0)
        weights: Floats = np.full(len(rows), 1 / max(1, len(rows)))
        if len(rows) >= COMPONENTS:
            epochs = rows[:, :-N_SCORES].reshape(len(rows), -1, len(times))
            spatial, strength, weights, usual = _components(epochs)
            filters, variance = _filters(spatial @ epochs, weights, strength, times)
            projection = np.einsum("tkd,kc->ctd", filters, spatial, optimize=True).reshape(-1, len(variance))
            projection, weights = (
                np.pad(projection, ((0, N_SCORES), (0, 0))).astype(np.float32),
                weights / weights.sum(),
            )
            values = rows @ projection
            projection /= np.sqrt((weights @ np.square(values - weights @ values)).mean())
            by_channel = (projection[:-N_SCORES] * np.sqrt(variance)).reshape(len(usual), -1)
            power, axes = np.linalg.eigh(by_channel @ by_channel.T)
            sensitivity = axes * np.sqrt(np.abs(power))
        expected = np.zeros((N_SCORES, len(variance)))
        if model_responses is not None:
            # What the scores have said already is taken out of the other dimensions.
            count, scores = len(model_responses), rows[:, -N_SCORES:] - weights @ rows[:, -N_SCORES:]
            spread = scores.T * weights @ scores + LEAN / max(1, len(rows)) * np.eye(N_SCORES)
            projection[-N_SCORES:] = -np.linalg.solve(spread, scores.T * weights @ (rows @ projection))
            own = np.eye(len(projection), count, N_SCORES - len(projection), dtype=np.float32)
            projection = np.hstack([projection, own])
            expected = np.hstack([expected, np.eye(N_SCORES, count) @ model_responses])
            variance = np.append(variance, np.full(count, MODEL_DOUBT * (1 + model_responses[0, 0] ** 2)))
        return cls(projection, weights @ (rows @ projection), expected, variance, usual, sensitivity)


def _components(epochs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The whitening, each component's share of a response, the epochs' weights, and the channels' covariance."""
    spread = np.median(epochs.std(axis=2), axis=0).astype(np.float64)
    dead = spread <= 1e-6 * spread.max()
    spread[dead] = 1.0 if dead.all() else np.median(spread[~dead])
    scaled = epochs / spread[:, None].astype(np.float32)
    energy = np.square(scaled).mean(axis=(1, 2))
    for _ in range(2):
        values = (scaled * np.sqrt(_tamed(energy))[:, None, None]).swapaxes(0, 1).reshape(len(spread), -1)
        correlation = (values @ values.T / values.shape[1]).astype(np.float64)
        power, axes = (part[..., -COMPONENTS:] for part in np.linalg.eigh(correlation))
        power = np.maximum(power, 1e-9)
        whitening = (axes / np.sqrt(power + FAINT)).T.astype(np.float32)
        energy = np.square(whitening @ scaled).mean(axis=(1, 2))
    doubt = USUAL_FLOOR + dead + len(spread) / (4 * len(epochs))
    return (
        (whitening / spread).astype(np.float32),
        np.sqrt(power / (power + FAINT)),
        _tamed(energy),
        (correlation + np.diag(doubt)) * np.outer(spread, spread),
    )


def _tamed(energy: Floats) -> Floats:
    """Weights under which no epoch counts as much louder than the median one."""
    most = LOUDEST * np.median(energy) + 1e-20
    return most / np.maximum(energy, most)


def _filters(white: Floats, weights: Floats, strength: Floats, times: Floats) -> tuple[Floats, Floats]:
    """(times, components, dimensions) that whiten the noise and keep the prior diagonal, and that diagonal."""
    count, n_components, n_times = white.shape
    noise = toeplitz_covariance((white - np.average(white, 0, weights)) * np.sqrt(weights)[:, None, None])
    noise *= np.tile(np.where(np.eye(n_components), 1, count / (count + LEAN)), (n_times, n_times))
    bell = np.exp(-(((times - PEAK) / SPREAD) ** 2) / 2)
    power, waves = np.linalg.eigh(
        np.outer(bell, bell) * np.exp(-(((times[:, None] - times) / SMOOTH) ** 2) / 2)
    )
    waves = (waves * np.sqrt(np.abs(power)))[:, -_WAVES:]
    prior = np.kron(waves - waves.mean(axis=0), np.diag(strength))
    matched = np.linalg.solve(noise, prior)
    variance, rotation = np.linalg.eigh(prior.T @ matched)
    keep = np.flatnonzero(variance > 1e-9 * variance[-1])
    filters = matched @ rotation[:, keep] / np.sqrt(variance[keep])
    return filters.reshape(n_times, n_components, -1), SEPARATION * variance[keep] / variance[keep].sum()
