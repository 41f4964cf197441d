"""From recordings to a calibrated detector.

Each fold is fitted in turn, from channel choice on, and scores the trials that it held out. Those scores
settle the number of training epochs, the calibration and the verdict. The final fit then sees every trial;
where it can, a network goes on from the last fold's weights, and so needs no longer than a fold does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from torch import Tensor

from p300net.config import CUSTOM, Config
from p300net.errors import InputError
from p300net.models.base import Network
from p300net.models.graph import DetectorGraph
from p300net.recording import Floats, Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.custom_optimiser import inspect_custom
from p300net.training.data import P300DataModule
from p300net.training.ddp import ranks
from p300net.training.devices import choose_accelerator
from p300net.training.examples import Examples, Fold, make_folds, prepare, unlabelled_epochs
from p300net.training.fitting import Job
from p300net.training.heads import HeadFitter
from p300net.training.members import Fit, check_networks, fit_network, fit_without_network
from p300net.training.monitor import best_epoch
from p300net.training.pool import Pool
from p300net.training.threads import limited_threads, threads_for
from p300net.training.transfer import fine_tuning_config, fine_tuning_examples, starting_weights
from p300net.training.unused_settings import (
    Unused,
    enforce,
    filtered_files,
    unused_by_config,
    unused_by_data,
    unused_by_device,
    unused_by_fit,
)
from p300net.training.verdict import calibrated_info, with_origin

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Trained:
    checkpoint: Checkpoint
    #: A row for each member, fold, stage and training epoch.
    curves: list[dict[str, str | float]]
    #: The settings of the checkpoint's config that were not applied.
    unused: Sequence[Unused] = ()


def fit_detector(
    recordings: Sequence[Recording],
    config: Config,
    folder: Path | None = None,
    progress: Progress = lambda _: None,
    init: Checkpoint | None = None,
    unlabelled: Sequence[Recording] = (),
    pool: Pool | None = None,
    logger: str | None = None,
) -> Trained:
    """Train, or fine-tune `init`. With a `folder`, finished steps and logs are kept there.

    With a `pool`, the recordings are a sample of it, and the networks' final fit draws on all of it.
    """
    if unlabelled and init:
        raise InputError(
            "--unlabelled is for an autoencoder's first stage, which --init skips. Leave one out."
        )
    given, starts = config, {}
    if config.networks:
        accelerator = choose_accelerator(config.training.accelerator, ranks.on_this_machine())
        config = config.model_copy(
            update={"training": config.training.model_copy(update={"accelerator": accelerator})}
        )
    if init is None:
        examples = prepare(recordings, config)
    else:
        config, examples = fine_tuning_config(config, init), fine_tuning_examples(recordings, init)
        starts = starting_weights(init, examples.channels)
    filtered = pool.filtered if pool else filtered_files(recordings)
    unused = [
        *unused_by_config(given, fine_tuning=init is not None),
        *unused_by_device(config),
        *unused_by_data(given, examples, filtered, pooled=pool is not None),
        *unused_by_fit(given, examples),
    ]
    if CUSTOM in config.members:
        n_chans = min(config.channels.best or len(examples.channels), len(examples.channels))
        applied, ignored = inspect_custom(
            config, n_chans, len(examples.times), "fine_tuning" if init else "training"
        )
        unused += ignored
        given = given.model_copy(update={"training": given.training.model_copy(update=applied)})
    enforce(given, unused)
    more = unlabelled_epochs(unlabelled, examples, config.filter)
    with limited_threads(threads_for(examples.epochs[0].size)):
        trained = _fit(examples, config, Job("", folder, progress, logger), starts, more, pool)
    info = with_origin(trained.checkpoint.info, recordings)
    marks = (pool.trained_on if pool else info.trained_on) + (init.info.trained_on if init else [])
    info = info.model_copy(update={"trained_on": marks, "filter": info.filter if any(filtered) else None})
    return Trained(Checkpoint(given, info, trained.checkpoint.graph), trained.curves, unused)


def _fit(
    examples: Examples,
    config: Config,
    run: Job,
    starts: Mapping[str, dict[str, Tensor]],
    unlabelled: Sequence[Floats],
    pool: Pool | None,
) -> Trained:
    folds, held_out = make_folds(examples, config.training.folds)
    folds = folds[::-1][: config.training.rounds]
    names = config.members
    steps = iter(range(n_steps := (len(folds) + 1) * len(config.networks)))

    def fit(name: str, data: P300DataModule, number: int | None, length: int) -> Fit:
        part = f"fold {number} of {len(folds)}" if number else "all trials"
        if name not in config.networks:
            return fit_without_network(name, data, part)
        report = partial(lambda step, done: run.report((step + done) / n_steps), next(steps))
        job = replace(run, name=f"{name}-{f'fold{number}' if number else 'all'}", report=report)
        start = starts.get(name)
        if start is None and number is None:
            start = _warm_start(fits[name][-1], data, length)
        return fit_network(name, data, part, length, job, start)

    fits: dict[str, list[Fit]] = {name: [] for name in names}
    heads = HeadFitter(examples, config)
    for number, fold in enumerate(folds, start=1):
        data = P300DataModule._of_fold(examples, fold, config, unlabelled)
        if number == 1:
            check_networks(data, bool(unlabelled))
        for name in names:
            fits[name].append(fit(name, data, number, config.training.max_epochs))
        heads.fit(data.scaled, fold.train)
        del data  # Before the next fold's is made.
    lengths = {name: _settled_length(fits[name], config) for name in names}
    scores = np.stack([_held_out_scores(fits[name], lengths[name]) for name in names], axis=1)
    rows = np.concatenate([fold.held_out for fold in folds])

    draw = partial(pool.draw, channels=examples.channels) if pool else None
    everything = Fold(np.arange(len(examples.target)), np.arange(0))
    data = P300DataModule._of_fold(examples, everything, config, unlabelled, draw)
    members = [fit(name, data, None, lengths[name]).module for name in names]
    scaler = data.scaled.scaler
    info, weights, offset = calibrated_info(
        examples, rows, scores, held_out, data.config, data.channels, scaler
    )
    heads.fit(data.scaled, everything.train)
    info, outputs = heads.calibrated(info, rows, scores @ weights + offset)
    curves: list[dict[str, str | float]] = [
        {"model": config.label(name), "fold": number, "stage": stage, "epoch": epoch, **point}
        for name in names
        for number, fold_fit in enumerate(fits[name], start=1)
        for stage, curve in fold_fit.curves.items()
        for epoch, point in enumerate(curve, start=1)
    ]
    return Trained(Checkpoint(config, info, DetectorGraph(scaler, members, weights, offset, outputs)), curves)


def _warm_start(fold: Fit, data: P300DataModule, length: int) -> dict[str, Tensor] | None:
    """The fold's weights, if the final fit may go on from them.

    The folds' scores calibrate the final network, so its logits must be of their size. They are if the fit outlasts
    the weight decay's time constant; under a weaker decay they would go on growing.
    """
    assert isinstance(fold.module, Network)
    hparams, n_steps = fold.module.hparams, length * len(data.train_dataloader())
    settled = hparams["learning_rate"] * hparams["weight_decay"] * n_steps >= 1
    return fold.module.state_dict() if settled and data.config.channels.best is None else None


def _settled_length(fits: list[Fit], config: Config) -> int:
    """The number of training epochs for the final fit: the mean of the folds' best."""
    settings = config.training
    if settings.patience is None or not fits[0].curves:
        return settings.max_epochs
    aucs = [[point["held_out_auc"] for point in fit.curves["classification"]] for fit in fits]
    return round(float(np.mean([best_epoch(curve, settings.min_epochs) for curve in aucs])))


def _held_out_scores(fits: list[Fit], length: int) -> Floats:
    """The folds' scores at the common length, rather than each at its own luckiest epoch."""
    return np.concatenate([fit.held_out_scores[:length][-1] for fit in fits])
