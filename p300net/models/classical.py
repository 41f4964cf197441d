"""The classical detectors by name, and the torch modules that carry them into the ONNX graph."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from p300net.config import BandPowerConfig, Config
from p300net.errors import InputError
from p300net.models.linear import BayesianLDA, BinaryClassifier, FisherLDA, LinearSVM, SmoothLDA, ToeplitzLDA
from p300net.models.neighbours import KNearest
from p300net.models.stepwise import StepwiseLDA
from p300net.recording import Bools, Floats


def estimator(name: str, config: Config, times: Floats | None = None) -> BinaryClassifier:
    own = config.classical
    return {
        "smooth_lda": SmoothLDA(times),
        "toeplitz_lda": ToeplitzLDA(),
        "fisher_lda": FisherLDA(),
        "stepwise_lda": StepwiseLDA(own.enter, own.remove, own.max_features),
        "bayesian_lda": BayesianLDA(),
        "svm": LinearSVM(own.svm_cost),
        "knn": KNearest(own.neighbours),
    }[name]


class BandPower(nn.Module):
    """Log power in each band and short Hann window: (batch, channels, times) to (batch, channels, features)."""

    def __init__(self, times: Floats, config: BandPowerConfig) -> None:
        super().__init__()
        rate, highest = 1 / np.diff(times).max(), max(high for _, high in config.bands)
        starts = np.arange(times[0], times[-1] + 1 / rate - config.window + 1e-9, config.step)
        if highest >= rate / 2 or not len(starts):
            raise InputError(
                f"classical.band_power needs epochs of {config.window:g} s or more, sampled evenly at over "
                f"{2 * highest:g} Hz, but they span {np.ptp(times):g} s at {rate:g} Hz. Change it, or 'epoch'."
            )
        waves = []
        for start in starts:
            phase = (times - start) / config.window
            taper = np.where((phase >= 0) & (phase <= 1), np.sin(np.pi * phase) ** 2, 0)
            for low, high in config.bands:
                angles = 2 * np.pi * np.linspace(low, high, 9)[1::2, None] * times
                waves.append(np.vstack([np.cos(angles), np.sin(angles)]) * taper / taper.sum())
        self._per_feature = len(waves[0])
        self.waves = nn.Buffer(torch.tensor(np.vstack(waves).T, dtype=torch.float32), persistent=False)

    def forward(self, epochs: Tensor) -> Tensor:
        return ((epochs @ self.waves).square().unflatten(2, (-1, self._per_feature)).mean(3) + 1e-4).log()


class LinearScorer(nn.Module):
    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        super().__init__()
        self.weight, self.bias = nn.Buffer(weight), nn.Buffer(bias)

    def forward(self, features: Tensor) -> Tensor:
        return nn.functional.linear(features.flatten(1), self.weight, self.bias).squeeze(1)


class NeighbourScorer(nn.Module):
    """`KNearest`'s score. The model file then holds the training epochs."""

    def __init__(self, others: Tensor, targets: Tensor, k: Tensor, bias: Tensor) -> None:
        super().__init__()
        self.others, self.targets, self.k, self.bias = map(nn.Buffer, (others, targets, k, bias))
        self._k = int(k)

    def forward(self, features: Tensor) -> Tensor:
        flat = features.flatten(1)
        # The query's own length is the same in both squared distances, and cancels.
        far, near = (
            (2 * flat @ rows.T - rows.square().sum(1)).topk(self._k).values.mean(1)
            for rows in (self.others, self.targets)
        )
        return (near - far) / self.others.shape[1] + self.bias


def _features(times: Floats, config: Config) -> nn.Module:
    return BandPower(times, config.classical.band_power) if config.classical.band_power else nn.Identity()


def build_classical(name: str, times: Floats, config: Config, tensors: Mapping[str, Tensor]) -> nn.Module:
    """`tensors` are the scorer's, by the names of its arguments."""
    return nn.Sequential(
        _features(times, config), (NeighbourScorer if name == "knn" else LinearScorer)(**tensors)
    )


def fit_classical(name: str, epochs: Floats, target: Bools, times: Floats, config: Config) -> nn.Module:
    fitted = estimator(name, config, times).fit(
        _features(times, config)(torch.as_tensor(epochs)).numpy(), target
    )
    if isinstance(fitted, KNearest):
        arrays = {"others": fitted.examples_[0], "targets": fitted.examples_[1], "k": fitted.k_}
    else:
        arrays = {"weight": fitted.coef_[None]}
    tensors = {
        key: torch.tensor(value, dtype=torch.float32)
        for key, value in {**arrays, "bias": [fitted.intercept_]}.items()
    }
    return build_classical(name, times, config, tensors)
