"""Fitting one of a detector's classifiers to one fold."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn

from p300net.config import Config
from p300net.models.classical import fit_classical
from p300net.models.networks import Autoencoder, build_network
from p300net.recording import Floats
from p300net.training.batches import Batches, Draw
from p300net.training.fitting import Stage, run_stage
from p300net.training.monitor import Monitor, predict
from p300net.training.scaled import ScaledFold

Curve = list[dict[str, float]]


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
    start: dict[str, torch.Tensor] | None,
    unlabelled: Sequence[Floats] = (),
    draw: Draw | None = None,
) -> Fit:
    """Train from scratch, or on from the weights `start`.

    An autoencoder's first stage also gets each file of `unlabelled` epochs. With `draw`, the examples come from there.
    """
    label = f"{name}-{fold.name}"
    seed = zlib.crc32(f"{label}-{config.seed}".encode())
    epochs, target = fold.train
    curves = {}
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = build_network(name, epochs.shape[1], epochs.shape[2], config)
        first = 0.0
        if start is not None:
            network.load_state_dict(network.state_dict() | start)
        elif isinstance(network, Autoencoder):
            length = network.config.reconstruction_epochs
            first = length / (length + max_epochs)
            network.enter_stage(reconstructing=True)
            monitor = Monitor(network, fold.train, fold.held_out)
            more = np.concatenate([epochs, *(fold.aligned(own[:, fold.picks]) for own in unlabelled)])
            batches = Batches(network, more, np.zeros(len(more), dtype=bool), None, seed + 1, draw)
            run_stage(
                batches,
                monitor,
                Stage(f"{label}-reconstruction", length, folder, lambda done: report(first * done)),
            )
            curves["reconstruction"] = monitor.curve
            network.trainer = None  # Lightning gave it one, which cannot be copied.
            network.enter_stage(reconstructing=False)
        monitor = Monitor(network, fold.train, fold.held_out)
        batches = Batches(network, *fold.balanced, epochs[~target], seed, draw)
        run_stage(
            batches,
            monitor,
            Stage(label, max_epochs, folder, lambda done: report(first + (1 - first) * done)),
        )
        curves["classification"] = monitor.curve
    return Fit(monitor.averaged.cpu(), curves, [scores.cpu().numpy() for scores in monitor.held_out_scores])
