"""From recordings to a calibrated detector.

Each fold is fitted in turn, from channel choice on, and scores the trials that it held out. Those scores
settle the number of training epochs, the calibration and the verdict. The final fit then sees every trial.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from p300net.config import Config
from p300net.decoding.metadata import ModelInfo
from p300net.models.graph import DetectorGraph
from p300net.preprocessing.channel_choice import working_channels
from p300net.preprocessing.epochs import epoch_times
from p300net.recording import Floats, Recording
from p300net.training.calibration import calibrate
from p300net.training.checkpoint import Checkpoint
from p300net.training.examples import Examples, Fold, make_folds
from p300net.training.members import Fit, ScaledFold, fit_network
from p300net.training.monitor import best_epoch
from p300net.training.verdict import judge

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Trained:
    checkpoint: Checkpoint
    #: A row for each member, fold, stage and training epoch.
    curves: list[dict[str, str | float]]


def prepare(recordings: Sequence[Recording], config: Config) -> Examples:
    channels = working_channels(recordings, config.channels)
    return Examples.gather(recordings, channels, config.filter, epoch_times(config.epoch, recordings))


def fit_detector(
    recordings: Sequence[Recording],
    config: Config,
    folder: Path | None = None,
    progress: Progress = lambda _: None,
) -> Trained:
    """Train. With a `folder`, finished steps are kept there and are not repeated."""
    examples = prepare(recordings, config)
    folds, held_out = make_folds(examples, config.training.folds)
    folds = folds[::-1][: config.training.rounds]
    names = config.members
    steps = iter(range(n_steps := (len(folds) + 1) * len(names)))

    def fit(name: str, fold: ScaledFold, max_epochs: int) -> Fit:
        report = partial(lambda step, done: progress((step + done) / n_steps), next(steps))
        return fit_network(name, fold, config, max_epochs, folder, report)

    fits: dict[str, list[Fit]] = {name: [] for name in names}
    for number, fold in enumerate(folds, start=1):
        scaled = ScaledFold(str(number), examples, fold, config)
        for name in names:
            fits[name].append(fit(name, scaled, config.training.max_epochs))
    lengths = {name: _settled_length(fits[name], config) for name in names}
    scores = np.stack([_held_out_scores(fits[name], lengths[name]) for name in names], axis=1)
    target = examples.target[np.concatenate([fold.held_out for fold in folds])]
    weights, offset = calibrate(scores, target)

    scaled = ScaledFold("all", examples, Fold(np.arange(len(examples.target)), np.arange(0)), config)
    members = [fit(name, scaled, lengths[name]).module for name in names]
    info = ModelInfo(
        model=config.model,
        channels=[examples.channels[pick] for pick in scaled.picks],
        filter=config.filter,
        times=examples.times.tolist(),
        scaling=config.scaling,
        centre=scaled.scaler.centre[:, 0].tolist(),
        matrix=scaled.scaler.matrix.tolist(),
        validation=judge(scores @ weights + offset, target, examples.tables, held_out),
        trained_on=[fingerprint for recording in recordings for fingerprint in recording.fingerprints()],
        simulated=any(recording.simulated for recording in recordings),
    )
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
    if settings.patience is None:
        return settings.max_epochs
    aucs = [[point["held_out_auc"] for point in fit.curves["classification"]] for fit in fits]
    return round(float(np.mean([best_epoch(curve, settings.min_epochs) for curve in aucs])))


def _held_out_scores(fits: list[Fit], length: int) -> Floats:
    """The folds' scores at the common length, rather than each at its own luckiest epoch."""
    return np.concatenate([fit.held_out_scores[:length][-1] for fit in fits])
