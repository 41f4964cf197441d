"""Fitting and calibrating the heads: at each horizon, a verdict on whether a flash was a target, a neighbour of it
on one side or another, or neither.

They are linear, beside any model. Heads on a network's own latent, trained with it or afterwards, were no better for
neighbours and worse at the early horizons.
"""

import numpy as np
import torch

from p300net.config import Config, HeadsConfig
from p300net.decoding.metadata import Horizon, ModelInfo
from p300net.models.graph import Heads
from p300net.models.smooth import smooth_discriminant
from p300net.preprocessing.epochs import points_until
from p300net.recording import Bools, Floats, Ints
from p300net.training.examples import MIN_PER_SIDE, Examples
from p300net.training.scaled import ScaledFold

#: The heads need no more spatial components than this, nor time points closer than these seconds.
_COMPONENTS, _STEP = 12, 0.025


class HeadFitter:
    """`fit` each fold in turn, which scores what that holds out. The last fit is the one that is `calibrated`."""

    def __init__(self, examples: Examples, whole: Config) -> None:
        config = (
            whole.heads if whole.heads and not whole.votes else HeadsConfig(horizons=[], neighbours=False)
        )
        self._times = examples.times
        self._stride = max(1, round(_STEP / np.diff(self._times).min()))
        self._counts = [*points_until(self._times[:: self._stride], config.horizons), len(self._times)]
        self._counts[:-1] = [(count - 1) * self._stride + 1 for count in self._counts[:-1]]
        labels = examples.side_labels()
        labels[:, 1:] *= config.neighbours * examples.sides_with_heads()
        self._labels = labels if np.nansum(labels[:, 1:]) else labels[:, :1]
        self._scores: list[Floats] = []

    def fit(self, fold: ScaledFold, rows: Ints) -> None:
        """From the fold's training `rows`, a filter for each horizon and class. The last horizon's for targets is left
        at zero, since the model itself is that."""
        (epochs, target), labels = fold.train, self._labels[rows]
        far, classes = labels.sum(axis=1) == 0, (labels == 1).T
        self._filters = np.zeros((len(self._counts), len(classes), *epochs.shape[1:]), dtype=np.float32)
        spatial = _components(epochs, classes)
        epochs = spatial @ epochs
        for at, kind in np.ndindex(self._filters.shape[:2]):
            seen, own = slice(0, self._counts[at], self._stride), classes[kind]
            used = own | (far if kind else ~target)
            if min(own.sum(), (used & ~own).sum()) > 1 and (kind or at < len(self._counts) - 1):
                weights = _discriminant(epochs[used, :, seen], own[used], self._times[seen])
                self._filters[at, kind, :, seen] = spatial.T @ weights
        if fold.held_out:
            self._scores.append(np.einsum("ect,hkct->ehk", fold.held_out[0], self._filters, optimize=True))

    def calibrated(self, info: ModelInfo, rows: Ints, llr: Floats) -> tuple[ModelInfo, Heads | None]:
        """The held-out `rows`, with the model's `llr` for them, give the classes' Gaussians over all the scores."""
        if not self._filters.any():
            return info, None
        scores, labels = np.concatenate(self._scores).astype(np.float64), np.nan_to_num(self._labels[rows])
        scores[:, -1, 0] = llr
        design, counts = np.column_stack([np.ones(len(labels)), labels]), labels.sum(axis=0)
        shrinkage = np.append(1, counts[1:] / (counts[1:] + MIN_PER_SIDE))
        weight, gain, bias, horizons = [], np.zeros(scores.shape[1:]), [], []
        for own, filters, count in zip(scores.swapaxes(0, 1), self._filters, self._counts, strict=True):
            means = np.linalg.lstsq(design, own)[0]
            noise, responses = own - design @ means, shrinkage[:, None] * means[1:]
            mix = responses @ np.linalg.pinv(noise.T @ noise / len(noise), rcond=1e-9, hermitian=True)
            separations = mix @ responses.T
            weight.append(mix @ filters.reshape(len(filters), -1))
            bias.append(-mix @ means[0] - separations.diagonal() / 2)
            horizons.append(Horizon(until=self._times[count - 1], separations=separations.tolist()))
        gain[-1] = mix[:, 0]
        tensors = (
            torch.tensor(each, dtype=torch.float32) for each in (np.vstack(weight), gain, np.array(bias))
        )
        return info.model_copy(update={"horizons": horizons}), Heads(*tensors)


def _components(epochs: Floats, classes: Bools) -> Floats:
    """(components, channels): the spatial filters that hold most of the classes' mean responses, as in xDAWN."""
    if epochs.shape[1] <= _COMPONENTS:
        return np.eye(epochs.shape[1], dtype=np.float32)
    power, axes = np.linalg.eigh(np.einsum("ect,edt->cd", epochs, epochs, optimize=True) / epochs[:, 0].size)
    whitening, mean = (axes / np.sqrt(np.abs(power) + 0.1 * power.mean())).T, epochs.mean(axis=0)
    means = [(epochs[own].mean(axis=0) - mean) * np.sqrt(own.sum()) for own in classes if own.any()]
    strongest = np.linalg.svd(whitening @ np.hstack(means), full_matrices=False)[0][:, :_COMPONENTS]
    return (strongest.T @ whitening).astype(np.float32)


def _discriminant(epochs: Floats, positive: Bools, times: Floats) -> Floats:
    """It ignores each channel's level, which the scaling takes from time points that are still to come."""
    weights = smooth_discriminant(epochs - epochs.mean(axis=2, keepdims=True), positive, times)
    return weights - weights.mean(axis=1, keepdims=True)
