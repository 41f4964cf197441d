"""Fitting one of a detector's classifiers to one fold."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from torch import nn

from p300net.config import Config
from p300net.models.networks import Autoencoder, build_network
from p300net.preprocessing.channel_choice import peak_channels
from p300net.preprocessing.oversampling import adasyn
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Floats, Ints
from p300net.training.batches import Batches
from p300net.training.examples import Examples, Fold
from p300net.training.fitting import Stage, run_stage
from p300net.training.monitor import Labelled, Monitor

Curve = list[dict[str, float]]


class ScaledFold:
    """A fold's epochs, with the channels and scaling that its training side alone has chosen."""

    def __init__(self, name: str, examples: Examples, fold: Fold, config: Config) -> None:
        self.name, self._config = name, config
        epochs, target, times = examples.epochs[fold.train], examples.target[fold.train], examples.times
        self.picks: Ints = np.arange(epochs.shape[1])
        if config.channels.best is not None:
            unmixed = Scaler.fit(epochs, times, config.scaling.model_copy(update={"whiten": None}))
            self.picks = peak_channels(unmixed(epochs), target, times, config.channels.best)
            epochs = epochs[:, self.picks]
        self.scaler = Scaler.fit(epochs, times, config.scaling)
        self.train: Labelled = (self.scaler(epochs), target)
        self.held_out: Labelled | None = None
        if len(fold.held_out):
            self.held_out = (
                self.scaler(examples.epochs[fold.held_out][:, self.picks]),
                examples.target[fold.held_out],
            )

    @cached_property
    def balanced(self) -> Labelled:
        use_adasyn = self._config.training.balance == "adasyn"
        return adasyn(*self.train, self._config.seed) if use_adasyn else self.train


@dataclass(frozen=True)
class Fit:
    module: nn.Module
    curves: dict[str, Curve]  #: by stage
    held_out_scores: list[Floats]  #: after each training epoch


def fit_network(
    name: str,
    fold: ScaledFold,
    config: Config,
    max_epochs: int,
    folder: Path | None,
    report: Callable[[float], None],
) -> Fit:
    label = f"{name}-{fold.name}"
    seed = zlib.crc32(f"{label}-{config.seed}".encode())
    epochs, target = fold.train
    curves = {}
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = build_network(name, epochs.shape[1], epochs.shape[2], config)
        first = 0.0
        if isinstance(network, Autoencoder):
            length = network.config.reconstruction_epochs
            first = length / (length + max_epochs)
            network.enter_stage(reconstructing=True)
            monitor = Monitor(network, fold.train, fold.held_out)
            batches = Batches(network, epochs, np.zeros_like(target), None, seed + 1)
            run_stage(
                network,
                batches,
                monitor,
                Stage(f"{label}-reconstruction", length, folder, lambda done: report(first * done)),
            )
            curves["reconstruction"] = monitor.curve
            network.trainer = None
            network.enter_stage(reconstructing=False)
        monitor = Monitor(network, fold.train, fold.held_out)
        batches = Batches(network, *fold.balanced, epochs[~target], seed)
        run_stage(
            network,
            batches,
            monitor,
            Stage(label, max_epochs, folder, lambda done: report(first + (1 - first) * done)),
        )
        curves["classification"] = monitor.curve
    return Fit(monitor.averaged.cpu(), curves, [scores.cpu().numpy() for scores in monitor.held_out_scores])
