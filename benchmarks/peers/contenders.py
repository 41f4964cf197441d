"""p300net and its peers behind one interface."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from unittest.mock import MagicMock

import numpy as np
import torch

from benchmarks.labels import DEFAULT, EEGNET, LINEAR, MODELS, RIEMANN, SHRINKAGE, TOEPLITZ
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.metadata import ModelInfo
from p300net.models.graph import Heads
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Bools, Floats, Recording
from p300net.training.examples import Fold, make_folds, prepare
from p300net.training.heads import HeadFitter
from p300net.training.scaled import ScaledFold
from p300net.training.verdict import calibrated_info

Score = Callable[[Floats], Floats]
Method = Callable[[Floats, Bools, float, int], Score]


class Peer(Detector):
    """Another library's classifier in a detector's place, so that the same heads and decoder serve it."""

    def __init__(
        self, info: ModelInfo, scaler: Scaler, bare: Score, line: tuple[float, float], heads: Heads | None
    ) -> None:
        self.info, self.times, self.data = info, np.array(info.times), b""
        self.extractor = EpochExtractor.of(info)
        self.scaler, self.bare, self._line, self._heads = scaler, bare, line, heads

    def _run(self, epochs: Floats) -> list[Floats]:
        scaled = self.scaler(np.nan_to_num(epochs).astype(np.float32))
        llr = np.polyval(self._line, self.bare(scaled)).astype(np.float32)
        return (
            [llr, self._heads(torch.as_tensor(scaled), torch.as_tensor(llr)).numpy()]
            if self._heads
            else [llr]
        )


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
    """The filters come from plain covariances. Shrinking the response's would give it power in every direction,
    so that xDAWN chose those with the least signal, which in bigp3bci hold next to none."""
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    pipeline = make_pipeline(
        XdawnCovariances(4, estimator="oas", xdawn_estimator="scm"),
        TangentSpace(),
        LogisticRegression(class_weight="balanced", max_iter=1000),
    ).fit(epochs.astype(np.float64), target.astype(int))
    return lambda new: pipeline.decision_function(new.astype(np.float64))


def eegnet(epochs: Floats, target: Bools, rate: float, seed: int) -> Score:
    """EEGNet-8,2, in a bare torch loop, with kernels and pools scaled to the rate: the best of six settings tried."""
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


def _peer(
    method: Method,
    scaling: dict[str, Any],
    recordings: Sequence[Recording],
    seed: int,
    calibrated: bool = True,
) -> Detector:
    """p300net's own filter, epochs, folds, calibration and heads. The artifact filter gets p300net's noise too."""
    config = load_config()
    examples = prepare(recordings, config)
    own = load_config(scaling=scaling).for_channels(len(examples.channels))
    rate = 1 / (examples.times[1] - examples.times[0])
    folds, held_out = make_folds(examples, config.training.folds)
    whole = ScaledFold(examples, Fold(np.arange(len(examples.target)), np.arange(0)), own)
    bare = method(*whole.train, rate, seed)
    rows, scores = np.arange(len(examples.target)), [bare(whole.train[0])]
    fitter = HeadFitter(examples, config)
    if calibrated:
        scores, rows = [], np.concatenate([fold.held_out for fold in folds])
        for fold in folds:
            scaled = ScaledFold(examples, fold, own)
            assert scaled.held_out
            scores.append(method(*scaled.train, rate, seed)(scaled.held_out[0]))
            fitter.fit(scaled, fold.train)
    guards = Scaler.fit(examples.epochs, examples.times, config.scaling)
    info, (weight,), offset = calibrated_info(
        examples, rows, np.concatenate(scores)[:, None], held_out, config, examples.channels, guards
    )
    heads = None
    if calibrated:
        fitter.fit(whole, np.arange(len(examples.target)))
        info, heads = fitter.calibrated(info, rows, weight * np.concatenate(scores) + offset)
    return Peer(info, whole.scaler, bare, (weight, offset), heads)


def _p300net(model: str, recordings: Sequence[Recording], seed: int, calibrated: bool = True) -> Detector:
    """All of default training: folds, ADASYN, calibration, the final fit and export."""
    from p300net.training.export import train_detector

    return train_detector(recordings, load_config(model=model, seed=seed))


#: Each peer has whichever of p300net's scaling and this plain one gave it the higher mean AUC.
PLAIN = {"whiten": None, "clip": 4, "per_file": False}
PEERS = {
    EEGNET: (eegnet, PLAIN),
    SHRINKAGE: (shrinkage_lda, {}),
    TOEPLITZ: (toeplitz_lda, {}),
    RIEMANN: (xdawn, {}),
}
#: Without `calibrated`, a peer is spared its folds, and serves only to rank flashes.
CONTENDERS: dict[str, Callable[..., Detector]] = {
    **{name: partial(_p300net, model) for name, model in MODELS.items()},
    **{name: partial(_peer, method, scaling) for name, (method, scaling) in PEERS.items()},
}
#: The single networks are left out of all but the reference cases.
SPELLERS = (DEFAULT, LINEAR, *PEERS)
#: These get several seeds. The single networks get one, to save time, and the rest do not depend on it.
SEEDED = (DEFAULT, EEGNET)
