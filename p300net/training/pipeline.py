"""From recordings to a calibrated detector.

Each fold is fitted in turn, from channel choice on, and scores the trials that it held out. Those scores
settle the number of training epochs, the calibration and the verdict. The final fit then sees every trial.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from torch import Tensor

from p300net.config import NETWORKS, Config
from p300net.errors import InputError
from p300net.models.graph import DetectorGraph
from p300net.recording import Floats, Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.ddp import ranks
from p300net.training.devices import choose_accelerator
from p300net.training.examples import Examples, Fold, make_folds, prepare, unlabelled_epochs
from p300net.training.members import Fit, fit_network, fit_without_network
from p300net.training.monitor import best_epoch
from p300net.training.pool import Pool
from p300net.training.scaled import ScaledFold
from p300net.training.threads import limited_threads, threads_for
from p300net.training.transfer import fine_tuning_config, fine_tuning_examples, starting_weights
from p300net.training.verdict import calibrated_info

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Trained:
    checkpoint: Checkpoint
    #: A row for each member, fold, stage and training epoch.
    curves: list[dict[str, str | float]]


def fit_detector(
    recordings: Sequence[Recording],
    config: Config,
    folder: Path | None = None,
    progress: Progress = lambda _: None,
    init: Checkpoint | None = None,
    unlabelled: Sequence[Recording] = (),
    pool: Pool | None = None,
) -> Trained:
    """Train, or fine-tune `init`. With a `folder`, finished steps are kept there and are not repeated.

    With a `pool`, the recordings are a sample of it, and the networks' final fit draws on all of it.
    """
    if unlabelled and (init or not any(name.endswith("_ae") for name in config.members)):
        raise InputError(
            "--unlabelled is for an autoencoder's first stage. Leave out --init, and --model or make it cnn1d_ae."
        )
    given, starts = config, {}
    if set(config.members) & set(NETWORKS):
        accelerator = choose_accelerator(config.training.accelerator, ranks.on_this_machine())
        config = config.model_copy(
            update={"training": config.training.model_copy(update={"accelerator": accelerator})}
        )
    if init is None:
        examples = prepare(recordings, config)
    else:
        config, examples = fine_tuning_config(config, init), fine_tuning_examples(recordings, init)
        starts = starting_weights(init, examples.channels)
    config = config.for_channels(min(config.channels.best or 1024, len(examples.channels)))
    with limited_threads(threads_for(examples.epochs[0].size)):
        trained = _fit(
            examples,
            config,
            folder,
            progress,
            starts,
            unlabelled_epochs(unlabelled, examples, config.filter),
            pool,
        )
    validation, model_labelled = trained.checkpoint.info.validation, any(r.model_labelled for r in recordings)
    caveat = " Its keys are model-labelled, so these figures are a little hopeful." * model_labelled
    info = trained.checkpoint.info.model_copy(
        update={
            "model_labelled": model_labelled,
            "validation": validation.model_copy(update={"summary": validation.summary + caveat}),
            "trained_on": (
                pool.trained_on if pool else [mark for each in recordings for mark in each.fingerprints()]
            )
            + (init.info.trained_on if init else []),
            "simulated": any(recording.simulated for recording in recordings),
        }
    )
    return Trained(Checkpoint(given, info, trained.checkpoint.graph), trained.curves)


def _fit(
    examples: Examples,
    config: Config,
    folder: Path | None,
    progress: Progress,
    starts: Mapping[str, dict[str, Tensor]],
    unlabelled: Sequence[Floats],
    pool: Pool | None,
) -> Trained:
    folds, held_out = make_folds(examples, config.training.folds)
    folds = folds[::-1][: config.training.rounds]
    names = config.members
    steps = iter(range(n_steps := (len(folds) + 1) * len(set(names) & set(NETWORKS))))

    def fit(name: str, fold: ScaledFold, max_epochs: int) -> Fit:
        if name not in NETWORKS:
            return fit_without_network(name, fold, config)
        report = partial(lambda step, done: progress((step + done) / n_steps), next(steps))
        draw = partial(pool.draw, channels=examples.channels) if pool and not fold.held_out else None
        return fit_network(name, fold, config, max_epochs, folder, report, starts.get(name), unlabelled, draw)

    fits: dict[str, list[Fit]] = {name: [] for name in names}
    for number, fold in enumerate(folds, start=1):
        scaled = ScaledFold(str(number), examples, fold, config)
        for name in names:
            fits[name].append(fit(name, scaled, config.training.max_epochs))
    lengths = {name: _settled_length(fits[name], config) for name in names}
    scores = np.stack([_held_out_scores(fits[name], lengths[name]) for name in names], axis=1)
    rows = np.concatenate([fold.held_out for fold in folds])

    scaled = ScaledFold("all", examples, Fold(np.arange(len(examples.target)), np.arange(0)), config)
    members = [fit(name, scaled, lengths[name]).module for name in names]
    channels = [examples.channels[pick] for pick in scaled.picks]
    info, weights, offset = calibrated_info(examples, rows, scores, held_out, config, channels, scaled.scaler)
    curves: list[dict[str, str | float]] = [
        {"model": name, "fold": number, "stage": stage, "epoch": epoch, **point}
        for name in names
        for number, fold_fit in enumerate(fits[name], start=1)
        for stage, curve in fold_fit.curves.items()
        for epoch, point in enumerate(curve, start=1)
    ]
    return Trained(Checkpoint(config, info, DetectorGraph(scaled.scaler, members, weights, offset)), curves)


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
