"""The Lightning data module: from recordings to a network's batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch import Tensor

from p300net.config import Config, load_config
from p300net.errors import InputError, warn
from p300net.preprocessing.epochs import extract_epochs, usable
from p300net.recording import UNKNOWN, Bools, Floats, Recording
from p300net.training.batches import Loader, Shuffler, in_order
from p300net.training.examples import Examples, Fold, make_folds, prepare, unlabelled_epochs
from p300net.training.scaled import ScaledFold
from p300net.training.unused_settings import enforce, filtered_files, unused_by_data, unused_by_data_module

#: Gives so many examples and their labels, for a seed.
Draw = Callable[..., tuple[Floats, Bools]]
_DEFAULT_FOLDS = 5
_DEFAULT_BATCHES = 150


class P300DataModule(LightningDataModule):
    """Recordings as a network's batches: filtered, cut into epochs, split by trial, scaled, and balanced by ADASYN.

    Validation holds out whole files, else whole trials, else stretches of time with a gap. Channel choice, scaling
    and ADASYN see only the training side, and validation has only real epochs.

    A training batch is `(epochs, labels, weights)`, of shapes (batch, n_chans, n_times), (batch,) and (batch,);
    validation and test batches have no weights, and those for `predict` only the epochs. Epochs are float32, in
    robust standard deviations, and a target's label is 1. Each training example has real background EEG added to it.
    Under DDP each rank gets batches of its own. An autoencoder's first stage gets real epochs only, with nothing added.

    Parameters
    ----------
    recordings : Sequence[Recording]
        Labelled EEG to train and validate on, as `read` gives it.
    test : Sequence[Recording], optional
        Other EEG, for `Trainer.test` and `Trainer.predict`. Without it they get the validation epochs, and a warning.
    folds : int, optional
        The parts that the trials are dealt into: 5, unless the config sets `training.folds`. There are fewer if there
        are fewer trials.
    fold : int
        The part that validates, from 0. The default is the last.
    batch_size : int, optional
        Training examples in a batch, on each device. The default is the config's, 128.
    n_batches : int or "auto" or None
        Batches in a training epoch: a short calibration is repeated, and a long one sampled. A small network nearly
        converges in the default number, so whichever checkpoint a few noisy validation trials favour is a sound one.
        `"auto"` is 150, unless your own settings have `training.min_batches` or `training.max_batches`. None leaves it
        to the config, as `train.py` does.
    unlabelled : Sequence[Recording]
        More EEG for an autoencoder's first stage.
    config : str or Path, optional
        A shipped config's name or a YAML file. Settings for the models and the optimiser are not used here, so
        in your own file or in `settings` they are refused.
    **settings : Any
        Overrides of the config: `seed=1`, `filter={"high": 12}`, `training={"balance": "weights"}`.

    Attributes
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    channels : list[str]
        Their names.
    times : numpy.ndarray
        (n_times,) seconds after the flash.
    n_real : int
        Recorded epochs on the training side.
    n_synthetic : int
        Targets that ADASYN has added to those.
    split_by : str
        What validation holds out: `"files"`, `"trials"` or `"stretches of time"`.

    Raises
    ------
    InputError
        If a setting is wrong or cannot be applied, or the labels are missing or too few to split.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        test: Sequence[Recording] | None = None,
        *,
        folds: int | None = None,
        fold: int = -1,
        batch_size: int | None = None,
        n_batches: int | Literal["auto"] | None = "auto",
        unlabelled: Sequence[Recording] = (),
        config: str | Path | None = None,
        **settings: Any,
    ) -> None:
        recordings, test, unlabelled = (_listed(each) for each in (recordings, test or (), unlabelled))
        if not recordings:
            raise InputError("There are no recordings to train on. Give what p300net.read returns.")
        resolved = _resolve_config(config, settings, folds, batch_size, n_batches)
        examples = prepare(recordings, resolved)
        unused = unused_by_data(resolved, examples, filtered_files(recordings), pooled=False)
        enforce(resolved, [*unused_by_data_module(resolved), *unused])
        parts, self.split_by = make_folds(examples, resolved.training.folds)
        if not -len(parts) <= fold < len(parts):
            raise InputError(f"fold must be from 0 to {len(parts) - 1} for these trials, but is {fold}.")
        more = unlabelled_epochs(unlabelled, examples, resolved.filter)
        self.recordings = recordings
        self._take(examples, parts[fold], resolved, more, None, test)

    @classmethod
    def _of_fold(
        cls,
        examples: Examples,
        fold: Fold,
        config: Config,
        unlabelled: Sequence[Floats] = (),
        draw: Draw | None = None,
    ) -> Self:
        """As `train.py` makes one for each fold, over epochs that are cut already.

        With `draw`, each training epoch's examples come from there.
        """
        data = cls.__new__(cls)
        data._take(examples, fold, config, unlabelled, draw, ())
        return data

    def _take(
        self,
        examples: Examples,
        fold: Fold,
        config: Config,
        unlabelled: Sequence[Floats],
        draw: Draw | None,
        test: Sequence[Recording],
    ) -> None:
        super().__init__()
        self.examples, self.fold, self._unlabelled, self._draw, self._test = (
            examples,
            fold,
            unlabelled,
            draw,
            test,
        )
        self.config = config.for_channels(min(config.channels.best or 1024, len(examples.channels)))
        self.scaled = ScaledFold(examples, fold, self.config)
        self.channels, self.times = [examples.channels[pick] for pick in self.scaled.picks], examples.times
        self.n_real, self.n_chans, self.n_times = self.scaled.train[0].shape

    @property
    def n_synthetic(self) -> int:
        return len(self.scaled.balanced[1]) - self.n_real

    def describe(self) -> str:
        """What a network is trained on, in words."""
        if self._draw:
            return "examples drawn from all the files on disk"
        return f"{self.n_real:,} real and {self.n_synthetic:,} synthetic examples"

    def train_dataloader(self) -> Loader:
        """Shuffled batches of real and synthetic examples, which differ each time that it is iterated."""
        trainer, settings, passes = self.trainer, self.config.training, count()
        rank, n_ranks = (trainer.global_rank, trainer.world_size) if trainer else (0, 1)
        device = trainer.strategy.root_device if trainer else torch.device("cpu")
        whole = -(-len(self.scaled.balanced[1]) // (settings.batch_size * n_ranks))
        length = max(settings.min_batches, min(whole, settings.max_batches or whole))
        length = (self._draw and settings.max_batches) or length
        shuffler = cache(lambda stage: Shuffler(*self._examples(stage), self._background(stage), device))

        def batches() -> Iterator[Sequence[Tensor]]:
            """Seeded by the training epoch's number, so that a resumed fit goes on exactly as an unbroken one."""
            seed = [self.config.seed, trainer.current_epoch if trainer else next(passes)]
            stage = getattr(trainer and trainer.lightning_module, "stage", "classification")
            if self._draw:
                drawn = self._draw(length * n_ranks * settings.batch_size, seed=seed)
                source = Shuffler(*drawn, self._background(stage), device)
            else:
                source = shuffler(stage)
            return source.batches((length, n_ranks, settings.batch_size), rank, seed)

        return Loader(length, batches)

    def _examples(self, stage: str) -> tuple[Floats, Bools]:
        scaled = self.scaled
        if stage != "reconstruction":
            return scaled.balanced
        epochs = np.concatenate(
            [scaled.train[0], *(scaled.aligned(own[:, scaled.picks]) for own in self._unlabelled)]
        )
        return epochs, np.zeros(len(epochs), dtype=bool)

    def _background(self, stage: str) -> Floats | None:
        if stage == "reconstruction" or not self.config.training.noise:
            return None
        others = self.scaled.train[0][~self.scaled.train[1]]
        return self.config.training.noise * (others - others.mean(axis=0))

    def val_dataloader(self) -> Loader | list[Loader]:
        """The held-out epochs, in order."""
        return in_order(*self.scaled.held_out) if self.scaled.held_out else []

    def test_dataloader(self) -> Loader:
        """The test flashes that have a label and a sound epoch."""
        epochs, labels = self._test_epochs()
        keep = usable(epochs) & (labels != UNKNOWN)
        if len(set(labels[keep])) < 2:
            raise InputError(
                "Testing needs flashes that are labelled as targets and as non-targets. Give what was spelled "
                "with p300net.read(..., text=...), or use Trainer.predict."
            )
        return in_order(epochs[keep], labels[keep] == 1)

    def predict_dataloader(self) -> Loader:
        """Every test flash, in file order. An epoch that is cut off or spoilt is NaN, and so is its logit."""
        return in_order(self._test_epochs()[0])

    def _test_epochs(self) -> tuple[Floats, np.ndarray]:
        if not self._test:
            assert self.scaled.held_out
            warn("The data module has no test recordings, so these are the validation epochs. Give it test=.")
            return self.scaled.held_out[0], self.scaled.held_out[1].astype(int)
        cuts = [extract_epochs(each, self.channels, self.config.filter, self.times) for each in self._test]
        labels = np.concatenate([each.flashes.target for each in self._test])
        return self.scaled.scaler(np.concatenate(cuts)), labels


def _resolve_config(
    name: str | Path | None,
    settings: dict[str, Any],
    folds: int | None,
    batch_size: int | None,
    n_batches: int | Literal["auto"] | None,
) -> Config:
    """Combine the data module's own arguments and defaults with the config."""
    origins = load_config(name, None, **settings).origins
    overrides = settings.get("training", {})
    count = None if n_batches == "auto" else n_batches
    arguments = {"folds": folds, "batch_size": batch_size, "min_batches": count, "max_batches": count}
    training = {key: value for key, value in arguments.items() if value is not None}
    for key, value in training.items():
        if overrides.get(key, value) != value:
            raise InputError(
                f"The setting 'training.{key}' is {overrides[key]!r}, but another argument makes it {value!r}. "
                "Give only one of them."
            )
    if "training.folds" not in origins.explicit:
        training.setdefault("folds", _DEFAULT_FOLDS)
    if n_batches == "auto" and not origins.requested & {"training.min_batches", "training.max_batches"}:
        training |= {"min_batches": _DEFAULT_BATCHES, "max_batches": _DEFAULT_BATCHES}
    return load_config(name, None, **settings | {"training": training | overrides})


def _listed(recordings: Any) -> list[Recording]:
    given = list(recordings) if isinstance(recordings, list | tuple) else [recordings]
    if wrong := [each for each in given if not isinstance(each, Recording)]:
        raise InputError(
            f"P300DataModule takes recordings, but got a {type(wrong[0]).__name__}. Open it with p300net.read first."
        )
    return given
