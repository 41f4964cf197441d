"""Fitting one of a detector's classifiers to one fold."""

import logging
import zlib
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from p300net.config import CUSTOM
from p300net.errors import InputError
from p300net.models.autoencoder import Autoencoder
from p300net.models.building import build_network
from p300net.models.classical import fit_classical
from p300net.recording import Floats
from p300net.training.conversion import convert
from p300net.training.data import P300DataModule
from p300net.training.devices import describe_device
from p300net.training.fitting import Job, run_fit
from p300net.training.monitor import Curve, Monitor, predict

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fit:
    module: nn.Module
    curves: dict[str, Curve]  #: by stage
    held_out_scores: list[Floats]  #: after each training epoch


def check_networks(data: P300DataModule, unlabelled: bool) -> None:
    """Find now what would otherwise fail, or be ignored, only after all the training."""
    config = data.config
    with torch.random.fork_rng(devices=[]):
        built = {name: build_network(name, data.n_chans, data.n_times, config) for name in config.networks}
    if unlabelled and not any(isinstance(network, Autoencoder) for network in built.values()):
        raise InputError(
            "--unlabelled is for an autoencoder's first stage. Leave out --model, or make it cnn1d_ae."
        )
    if CUSTOM in built:
        epochs = data.scaled.train[0]
        convert(
            built[CUSTOM].eval(), lambda count: epochs[np.arange(count) % len(epochs)], config.custom.name
        )


def fit_without_network(name: str, data: P300DataModule, part: str) -> Fit:
    fold = data.scaled
    _log.info(f"Fitting {name}, {part}, on the CPU: {len(fold.averaged[1]):,} real examples.")
    module = fit_classical(name, *fold.averaged, fold.times, data.config)
    return Fit(module, {}, [predict(module, fold.held_out[0])] if fold.held_out else [])


def fit_network(
    name: str, data: P300DataModule, part: str, length: int, job: Job, start: dict[str, Tensor] | None
) -> Fit:
    """Train the classifier for `length` epochs, from scratch or on from the weights `start`."""
    config = data.config
    seed = zlib.crc32(f"{job.name}-{config.seed}".encode())
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = build_network(name, data.n_chans, data.n_times, config)
        network.load_state_dict(network.state_dict() | (start or {}))
        if isinstance(network, Autoencoder) and network.untrained:
            length += network.hparams["reconstruction_epochs"]
        device = describe_device(config.training.accelerator)
        _log.info(f"Fitting {config.label(name)}, {part}, on {device}: {data.describe()}.")
        monitor = Monitor(data.scaled.train, config.training)
        run_fit(network, data, length, seed, monitor, job)
    return Fit(network.eval().cpu(), monitor.curves, [scores.numpy() for scores in monitor.held_out_scores])
