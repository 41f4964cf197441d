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
from p300net.models.classical import fit_classical
from p300net.models.networks import Autoencoder, build_network
from p300net.preprocessing.averaging import average_repetitions
from p300net.preprocessing.channel_choice import peak_channels
from p300net.preprocessing.oversampling import adasyn
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Floats, Ints
from p300net.training.batches import Batches
from p300net.training.examples import Examples, Fold
from p300net.training.fitting import Stage, run_stage
from p300net.training.monitor import Labelled, Monitor, predict

_MIN_EPOCHS_TO_ALIGN = 100

Curve = list[dict[str, float]]


class ScaledFold:
    """A fold's epochs, with the channels and scaling that its training side alone has chosen."""

    def __init__(self, name: str, examples: Examples, fold: Fold, config: Config) -> None:
        self.name, self.times, self._config, self._trials = (
            name,
            examples.times,
            config,
            examples.trial[fold.train],
        )
        epochs, target, times = examples.epochs[fold.train], examples.target[fold.train], examples.times
        self.picks: Ints = np.arange(epochs.shape[1])
        if config.channels.best is not None:
            unmixed = Scaler.fit(epochs, times, config.scaling.model_copy(update={"whiten": None}))
            self.picks = peak_channels(unmixed(epochs), target, times, config.channels.best)
            epochs = epochs[:, self.picks]
        #: What the model is saved with. It is also what a file gets that has no epochs on the training side.
        self.scaler = Scaler.fit(epochs, times, config.scaling)
        files, own = examples.file[fold.train], {}
        if config.scaling.per_file and len(examples.tables) > 1:
            enough = np.flatnonzero(np.bincount(files) >= _MIN_EPOCHS_TO_ALIGN)
            own = {file: Scaler.fit(epochs[files == file], times, config.scaling) for file in enough}

        def scale(rows: Ints) -> Labelled:
            scaled = np.empty((len(rows), *epochs.shape[1:]), dtype=np.float32)
            for file in np.unique(examples.file[rows]):
                mine = examples.file[rows] == file
                scaled[mine] = own.get(file, self.scaler)(examples.epochs[np.ix_(rows[mine], self.picks)])
            return scaled, examples.target[rows]

        self.train = scale(fold.train)
        self.held_out = scale(fold.held_out) if len(fold.held_out) else None

    @cached_property
    def averaged(self) -> Labelled:
        return average_repetitions(*self.train, self._trials, self._config.classical.average)

    @cached_property
    def balanced(self) -> Labelled:
        use_adasyn = self._config.training.balance == "adasyn"
        return adasyn(*self.train, self._config.seed) if use_adasyn else self.train


@dataclass(frozen=True)
class Fit:
    module: nn.Module
    curves: dict[str, Curve]  #: by stage
    held_out_scores: list[Floats]  #: after each training epoch


def fit_without_network(name: str, fold: ScaledFold, config: Config) -> Fit:
    module = fit_classical(name, *fold.averaged, fold.times, config)
    return Fit(module, {}, [predict(module, fold.held_out[0])] if fold.held_out else [])


def fit_network(
    name: str,
    fold: ScaledFold,
    config: Config,
    max_epochs: int,
    folder: Path | None,
    report: Callable[[float], None],
    start: nn.Module | None,
) -> Fit:
    """Train from scratch, or on from the weights of `start`."""
    label = f"{name}-{fold.name}"
    seed = zlib.crc32(f"{label}-{config.seed}".encode())
    epochs, target = fold.train
    curves = {}
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = build_network(name, epochs.shape[1], epochs.shape[2], config)
        first = 0.0
        if start is not None:
            network.load_state_dict(start.state_dict())
        elif isinstance(network, Autoencoder):
            length = network.config.reconstruction_epochs
            first = length / (length + max_epochs)
            network.enter_stage(reconstructing=True)
            monitor = Monitor(network, fold.train, fold.held_out)
            batches = Batches(network, epochs, np.zeros_like(target), None, seed + 1)
            run_stage(
                batches,
                monitor,
                Stage(f"{label}-reconstruction", length, folder, lambda done: report(first * done)),
            )
            curves["reconstruction"] = monitor.curve
            network.trainer = None  # Lightning gave it one, which cannot be copied.
            network.enter_stage(reconstructing=False)
        monitor = Monitor(network, fold.train, fold.held_out)
        batches = Batches(network, *fold.balanced, epochs[~target], seed)
        run_stage(
            batches,
            monitor,
            Stage(label, max_epochs, folder, lambda done: report(first + (1 - first) * done)),
        )
        curves["classification"] = monitor.curve
    return Fit(monitor.averaged.cpu(), curves, [scores.cpu().numpy() for scores in monitor.held_out_scores])
