"""p300net and its peers behind one interface. Each imports its own library only, so that memory is its own."""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol
from unittest.mock import MagicMock

import numpy as np

from p300net.config import load_config
from p300net.preprocessing.epochs import extract_epochs
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Bools, Floats, Recording
from p300net.training.examples import prepare

Score = Callable[[Floats], Floats]


class Fitted(Protocol):
    def epochs(self, recording: Recording) -> Floats: ...
    def score(self, epochs: Floats) -> Floats: ...


@dataclass(frozen=True)
class Peer:
    """Its scaling is counted with the cutting of epochs, and so is left out of its latency."""

    cut: Callable[[Recording], Floats]
    scaler: Scaler
    score: Score

    def epochs(self, recording: Recording) -> Floats:
        return self.scaler(self.cut(recording))


def shrinkage_lda(epochs: Floats, target: Bools, rate: float, seed: int) -> Score:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(_flat(epochs), target)
    return lambda new: lda.decision_function(_flat(new))


def toeplitz_lda(epochs: Floats, target: Bools, rate: float, seed: int) -> Score:
    from toeplitzlda.classification import ToeplitzLDA

    lda = ToeplitzLDA(n_channels=epochs.shape[1])
    lda.fit(_flat(epochs).astype(np.float64), target.astype(int))
    weights = lda.coef_[1] - lda.coef_[0]  # Its own `decision_function` fails on scikit-learn 1.9.
    return lambda new: _flat(new) @ weights


def xdawn(epochs: Floats, target: Bools, rate: float, seed: int) -> Score:
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    pipeline = make_pipeline(
        XdawnCovariances(4, estimator="oas", xdawn_estimator="oas"),
        TangentSpace(),
        LogisticRegression(class_weight="balanced", max_iter=1000),
    ).fit(epochs.astype(np.float64), target.astype(int))
    return lambda new: pipeline.decision_function(new.astype(np.float64))


def eegnet(epochs: Floats, target: Bools, rate: float, seed: int) -> Score:
    """EEGNet-8,2, in a bare torch loop, with kernels and pools scaled to the rate: the best of six settings tried."""
    import torch

    for part in ("", ".functional", ".transforms"):  # braindecode imports it for its other models.
        sys.modules.setdefault(f"torchaudio{part}", MagicMock())
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        from braindecode.models import EEGNet

    torch.manual_seed(seed)
    network = EEGNet(
        epochs.shape[1],
        2,
        epochs.shape[2],
        kernel_length=round(rate / 2),
        depthwise_kernel_length=round(rate / 4),
        pool1_kernel_size=max(1, round(rate / 32)),
        pool2_kernel_size=max(1, round(rate / 10)),
        drop_prob=0.5,
        batch_norm_momentum=0.1,
    )
    inputs, labels = torch.as_tensor(epochs), torch.as_tensor(target, dtype=torch.long)
    loss = torch.nn.CrossEntropyLoss(len(labels) / (2 * labels.bincount()))
    optimiser = torch.optim.Adam(network.parameters(), 0.01, fused=True)
    for _ in range(40):
        for rows in torch.randperm(len(labels)).split(64):
            optimiser.zero_grad()
            loss(network(inputs[rows]), labels[rows]).backward()
            optimiser.step()
    network.eval()

    def score(new: Floats) -> Floats:
        with torch.inference_mode():
            logits = network(torch.as_tensor(new)).numpy()
        return logits[:, 1] - logits[:, 0]

    return score


def _flat(epochs: Floats) -> Floats:
    """Time by time, as toeplitzlda expects."""
    return epochs.transpose(0, 2, 1).reshape(len(epochs), -1)


def _peer(method: Callable[..., Score], recordings: Sequence[Recording], seed: int) -> Fitted:
    """It gets p300net's filter, epochs, baseline removal and robust scaling, without the whitening."""
    config = load_config(scaling={"whiten": None})
    examples = prepare(recordings, config)
    times, scaler = examples.times, Scaler.fit(examples.epochs, examples.times, config.scaling)
    score = method(scaler(examples.epochs), examples.target, 1 / (times[1] - times[0]), seed)
    return Peer(
        partial(extract_epochs, channels=examples.channels, band=config.filter, times=times), scaler, score
    )


def _p300net(model: str, recordings: Sequence[Recording], seed: int) -> Fitted:
    """All of default training: folds, ADASYN, calibration, the final fit and export."""
    from p300net.training.export import train_detector

    return train_detector(recordings, load_config(model=model, seed=seed))


DEFAULT, NETWORK, EEGNET, RIEMANN = "p300net", "p300net, `cnn1d` alone", "EEGNet", "pyRiemann"
CONTENDERS: dict[str, Callable[[Sequence[Recording], int], Fitted]] = {
    DEFAULT: partial(_p300net, "ensemble"),
    NETWORK: partial(_p300net, "cnn1d"),
    EEGNET: partial(_peer, eegnet),
    "shrinkage LDA": partial(_peer, shrinkage_lda),
    "toeplitzlda": partial(_peer, toeplitz_lda),
    RIEMANN: partial(_peer, xdawn),
}
#: The others give the same result for every seed.
RANDOM = (DEFAULT, NETWORK, EEGNET)
