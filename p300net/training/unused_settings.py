"""Find the settings that a training run cannot apply, and refuse those that the user asked for.

Every condition under which a setting has no effect is a rule in this module. The same rules decide what is left out
of a run's config.yaml. tests/training/test_every_setting.py fails if a setting is ignored and has no rule.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300net.config import NETWORK_TRAINING, NETWORKS, Config, FineTuningConfig, TrainingConfig
from p300net.config_origins import flatten
from p300net.errors import InputError, warn
from p300net.preprocessing.epochs import epoch_times, points_until
from p300net.recording import Floats, Recording
from p300net.training.examples import Examples, make_folds

_CLASSICAL_SETTINGS = {
    "stepwise_lda": ["classical.enter", "classical.remove", "classical.max_features"],
    "svm": ["classical.svm_cost"],
    "knn": ["classical.neighbours"],
}


@dataclass(frozen=True)
class Unused:
    """Settings that cannot be applied, by their dotted names or those of their sections."""

    names: Sequence[str]
    reason: str
    remedy: str = "Remove it"
    #: The value was applied in part, such as up to a limit, so it is needed to repeat the run.
    partly: bool = False
    #: A shipped or saved config may hold it with no warning.
    quiet: bool = False

    def among(self, config: Config) -> dict[str, Any]:
        """Return the config's settings that this covers, with their values."""
        values = flatten(config.model_dump(mode="json", exclude_unset=True))
        sections = tuple(f"{name}." for name in self.names)
        return {name: value for name, value in values.items() if f"{name}.".startswith(sections)}


def refuse_requested(config: Config, unused: Sequence[Unused]) -> None:
    """Raise an InputError for the first of these settings that the user asked for."""
    for rule in unused:
        for name, value in rule.among(config).items():
            if name in config.origins.requested:
                raise InputError(
                    f"The setting '{name}' is {value!r}, but it cannot be applied: {rule.reason}. {rule.remedy}."
                )


def enforce(config: Config, unused: Sequence[Unused]) -> None:
    """Refuse the settings that the user asked for, and warn of those that a shipped or saved config changes."""
    refuse_requested(config, unused)
    pending = set(config.origins.preset)
    for rule in unused:
        found = {name: value for name, value in rule.among(config).items() if name in pending}
        pending -= found.keys()
        if found and not rule.quiet:
            listed = ", ".join(f"{name} ({value!r})" for name, value in found.items())
            warn(f"The config's {listed} cannot be applied: {rule.reason}.")


def unused_by_config(config: Config, fine_tuning: bool = False) -> list[Unused]:
    """Return what the chosen models and the other settings leave unused, whatever the data."""
    return [
        *_of_absent_models(config),
        *_of_absent_layers(config),
        *_of_fitting(config, fine_tuning),
        *_of_batches(config),
        *_of_preprocessing(config),
    ]


def _of_absent_models(config: Config) -> Iterator[Unused]:
    members = config.members
    in_use = f"the model is {config.model}"
    if config.model == "ensemble":
        in_use = f"the model is an ensemble of {', '.join(members)}"
    else:
        yield Unused(["ensemble"], in_use, "Remove it, or set model to ensemble")
    for network in NETWORKS:
        if network not in members:
            # The paper's configs extend cnn1d_paper, and so inherit the sizes of cnn1d.
            quiet = network == "cnn1d" and config.model in NETWORKS
            yield Unused([network], in_use, f"Remove it, or set model to {network}", quiet=quiet)
    for model, names in _CLASSICAL_SETTINGS.items():
        if model not in members:
            yield Unused(names, in_use, f"Remove it, or set model to {model}")
    if members == config.networks:
        yield Unused(["classical"], f"only classical models read it, and {in_use}")
    if not config.networks:
        names = [*NETWORK_TRAINING, "fine_tuning"]
        if config.training.accelerator not in ("auto", "cpu"):
            names.append("training.accelerator")
        yield Unused(names, f"only networks read it, and {in_use}", "Remove it, or choose a network")


def _of_absent_layers(config: Config) -> Iterator[Unused]:
    for network in NETWORKS:
        if not network.endswith("_ae"):
            names = [f"{network}.reconstruction_epochs", f"{network}.freeze_encoder"]
            yield Unused(names, f"{network} is not an autoencoder", f"Remove it, or use {network}_ae")
        if network.startswith("cnn1d"):
            names = [f"{network}.kernel_channels", f"{network}.pool_channels"]
            yield Unused(names, f"{network} has one-dimensional kernels", "Remove it, or use cnn2d")
        elif getattr(config, network).kernel_channels is None:
            reason = "each kernel spans all channels, which leaves none to pool"
            yield Unused([f"{network}.pool_channels"], reason, f"Remove it, or set {network}.kernel_channels")


def _of_fitting(config: Config, fine_tuning: bool) -> Iterator[Unused]:
    training = config.training
    section = "fine_tuning" if fine_tuning else "training"
    lengths = config.fine_tuning if fine_tuning else training
    if fine_tuning:
        for name in FineTuningConfig.model_fields:
            reason = "the fine_tuning settings take its place under --init"
            yield Unused([f"training.{name}"], reason, f"Set fine_tuning.{name} instead")
        names = [f"{network}.reconstruction_epochs" for network in NETWORKS]
        yield Unused(names, "--init skips an autoencoder's first stage")
    else:
        yield Unused(["fine_tuning"], "it is read only under --init", "Remove it, or give --init")
    if lengths.min_epochs > lengths.max_epochs:
        reason = f"{section}.max_epochs is only {lengths.max_epochs}"
        yield Unused([f"{section}.min_epochs"], reason, "Lower it, or raise max_epochs", partly=True)
    elif lengths.min_epochs < lengths.max_epochs and training.patience is None:
        reason = "training.patience is null, so every fit runs for max_epochs"
        yield Unused([f"{section}.min_epochs"], reason, "Remove it, or set training.patience", partly=True)
    if lengths.min_epochs >= lengths.max_epochs and training.patience is not None:
        reason = f"min_epochs and max_epochs fix each fit at {lengths.max_epochs} epochs, so none stops early"
        yield Unused(["training.patience"], reason, f"Remove it, or raise {section}.max_epochs")
    if training.rounds is not None and training.rounds > training.folds:
        reason = f"training.folds is only {training.folds}"
        yield Unused(["training.rounds"], reason, "Lower it, or raise folds", partly=True)


def _of_batches(config: Config) -> Iterator[Unused]:
    training = config.training
    if training.max_batches is not None and training.max_batches < training.min_batches:
        reason = f"training.min_batches is {training.min_batches}"
        yield Unused(["training.max_batches"], reason, "Raise it, or lower min_batches", partly=True)


def _of_preprocessing(config: Config) -> Iterator[Unused]:
    if config.filter.kind == "butterworth":
        yield Unused(["filter.ripple"], "a Butterworth filter has no ripple")
    if config.channels.best is None:
        yield Unused(["channels.apart"], "channels.best is not set", "Remove it, or set channels.best")
    if config.scaling.winsor:
        names = ["scaling.clip"] if config.scaling.whiten is None else ["scaling.clip", "scaling.whiten"]
        yield Unused(names, "scaling.winsor takes the place of clipping and whitening")
    if config.votes and config.heads:
        yield Unused(
            ["heads"], "a model that selects by votes has no heads", "Remove it, or set votes to null"
        )


def unused_by_device(config: Config) -> list[Unused]:
    """Return what the device cannot do. `training.accelerator` must be the one that was chosen, not `auto`."""
    if config.training.accelerator == "cpu" and config.training.precision == "16-mixed":
        reason = "on a CPU, Lightning trains with bf16-mixed in its place"
        return [Unused(["training.precision"], reason, "Set it to bf16-mixed or 32-true", partly=True)]
    return []


def unused_by_data(
    config: Config, examples: Examples, filtered: Sequence[bool], pooled: bool
) -> list[Unused]:
    """Return what these examples leave unused.

    `filtered` is as from `filtered_files`. `pooled` says whether the examples are a sample of a pool on disk.
    """
    unused = [*_of_signal(config, examples.times, filtered)]
    n_channels = len(examples.channels)
    if config.channels.best is not None and config.channels.best > n_channels:
        reason = f"there are only {n_channels} channels"
        unused.append(Unused(["channels.best"], reason, "Lower it", partly=True))
    if not config.scaling.per_file and (pooled or examples.many_caps):
        reason = "with --from-disk, or files that differ in their channels, each file is scaled by itself"
        unused.append(Unused(["scaling.per_file"], reason, partly=True))
    n_rarer = int(min(examples.target.sum(), (~examples.target).sum()))
    if config.classical.neighbours >= n_rarer:
        reason = f"the rarer class has only {n_rarer} epochs"
        unused.append(Unused(["classical.neighbours"], reason, "Lower it", partly=True))
    most_targets = int(np.bincount(examples.trial, examples.target).max())
    if config.classical.average > most_targets:
        reason = f"no trial has more than {most_targets} targets"
        unused.append(Unused(["classical.average"], reason, "Lower it", partly=True))
    return [
        *unused,
        *_of_pooling(config, min(config.channels.best or n_channels, n_channels), examples.times),
    ]


def unused_by_fit(config: Config, examples: Examples) -> Iterator[Unused]:
    """Yield what these examples leave unused in the cross-validation and the heads of a whole training run."""
    training = config.training
    n_folds = len(make_folds(examples, training.folds)[0])
    reason = f"these recordings give only {n_folds} folds"
    if n_folds < training.folds:
        yield Unused(["training.folds"], reason, "Lower it", partly=True)
    if training.rounds is not None and n_folds < training.rounds:
        yield Unused(["training.rounds"], reason, "Lower it", partly=True)
    if config.heads and not examples.sides_with_heads().any():
        reason = "the keys' places are unknown, or too few flashes lit a neighbour of the target"
        yield Unused(["heads.neighbours"], reason, partly=True)


def _of_pooling(config: Config, n_channels: int, times: Floats) -> Iterator[Unused]:
    for network in NETWORKS:
        if network not in config.members:
            continue
        sizes = getattr(config, network)
        is_2d = network.startswith("cnn2d")
        length = len(times) * (1 if is_2d or sizes.spatial else n_channels)
        if _pools_exceed(length, sizes.pools, sizes.kernel, math.ceil if is_2d else math.floor):
            reason = f"there are only {length} time points to pool"
            yield Unused([f"{network}.pools"], reason, "Lower it", partly=True)
        height = sizes.spatial or n_channels
        pools = [sizes.pool_channels] * len(sizes.pools)
        if sizes.kernel_channels and _pools_exceed(height, pools, sizes.kernel_channels, math.ceil):
            reason = f"there are only {height} channels to pool"
            yield Unused([f"{network}.pool_channels"], reason, "Lower it", partly=True)


def _pools_exceed(size: int, pools: Sequence[int], kernel: int, rounded: Callable[[float], int]) -> bool:
    """Whether a block's pool is larger than what reaches it. An even kernel, padded on both sides, adds a point."""
    for pool in pools:
        size += 1 - kernel % 2
        if pool > size:
            return True
        size = rounded(size / pool)
    return False


def unused_by_windows(config: Config, recordings: Sequence[Recording]) -> list[Unused]:
    """Return what a choice of time windows on these recordings leaves unused."""
    unused = [*_of_signal(config, epoch_times(config.epoch, recordings), filtered_files(recordings))]
    if config.epoch.windows:
        unused.append(Unused(["epoch.windows"], "the windows are chosen afresh", quiet=True))
    return unused


def unused_by_data_module(config: Config) -> list[Unused]:
    """Return what `P300DataModule` leaves to the network and the `Trainer`."""
    own = {"balance", "noise", "batch_size", "min_batches", "max_batches", "folds"}
    names = [f"training.{name}" for name in TrainingConfig.model_fields if name not in own]
    names += ["model", "ensemble", "fine_tuning", "classical", *NETWORKS]
    reason = "a data module only prepares the batches"
    remedy = "Give it to the network or the Trainer instead, or use p300net.train"
    return [Unused(names, reason, remedy, quiet=True), *_of_batches(config), *_of_preprocessing(config)]


def unused_by_estimator(config: Config) -> list[Unused]:
    """Return what `P300Classifier` leaves unused, besides what any training on stored epochs does."""
    names = [name for name in ("heads", "votes") if getattr(config, name)]
    return [
        Unused(
            names, "P300Classifier scores whole epochs and selects no keys", "Remove it, or use p300net.train"
        )
    ]


def filtered_files(recordings: Sequence[Recording]) -> list[bool]:
    """Return whether the config's filter is applied to each recording. It is not applied to stored epochs."""
    return [recording.epoch_times is None for recording in recordings]


def _of_signal(config: Config, times: Floats, filtered: Sequence[bool]) -> Iterator[Unused]:
    if not all(filtered):
        files = "some of the input" if any(filtered) else "the input"
        reason = f"{files} is stored epochs, which p300net does not filter"
        yield Unused(
            ["filter"], reason, "Remove it, or train on the continuous recording", partly=any(filtered)
        )
    wanted = epoch_times(config.epoch, [])
    step = float(np.diff(times).min())
    span = f"the epochs span {times[0]:g} to {times[-1]:g} s"
    if step * config.epoch.rate > 1.001:
        reason = f"the stored epochs have only {1 / step:g} time points a second"
        yield Unused(["epoch.rate"], reason, "Lower it, or train on the continuous recording", partly=True)
    if times[0] - wanted[0] > 0.999 * step:
        yield Unused(["epoch.start"], span, "Raise it, or train on the continuous recording", partly=True)
    if wanted[-1] - times[-1] > 1.001 * step:
        yield Unused(["epoch.stop"], span, "Lower it, or train on the continuous recording", partly=True)
    if config.heads and len(points_until(times, config.heads.horizons)) < len(config.heads.horizons):
        reason = f"{span}, and each horizon needs time points of its own, at least four and not all"
        yield Unused(["heads.horizons"], reason, "Move the horizons inside the epoch", partly=True)
