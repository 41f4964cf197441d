"""A fold's epochs, as its classifiers get them."""

from functools import cached_property

import numpy as np

from p300net.config import Config
from p300net.errors import InputError
from p300net.preprocessing import oversampling
from p300net.preprocessing.averaging import average_repetitions
from p300net.preprocessing.channel_choice import peak_channels
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Bools, Floats, Ints
from p300net.training.examples import Examples, Fold

_MIN_EPOCHS_TO_ALIGN = 100

Labelled = tuple[Floats, Bools]


class ScaledFold:
    """A fold's epochs, with the channels and scaling that its training side alone has chosen."""

    def __init__(self, examples: Examples, fold: Fold, config: Config) -> None:
        self.times, self._config, self._trials = examples.times, config, examples.trial[fold.train]
        epochs, target, times = examples.epochs[fold.train], examples.target[fold.train], examples.times
        self.picks: Ints = np.arange(epochs.shape[1])
        if config.channels.best is not None:
            if examples.many_caps:
                raise InputError(
                    "channels.best needs files of one cap. Name the channels in channels.names instead."
                )
            unmixed = Scaler.fit(epochs, times, config.scaling.model_copy(update={"whiten": None}))
            self.picks = peak_channels(
                unmixed(epochs), target, times, config.channels.best, config.channels.apart
            )
            epochs = epochs[:, self.picks]
        #: What the model is saved with. It is also what a file gets that has no epochs on the training side.
        self.scaler = Scaler.fit(epochs, times, config.scaling)
        files, own, many_caps = examples.file[fold.train], {}, examples.many_caps
        if config.scaling.per_file and len(examples.tables) > 1 and not many_caps:
            enough = np.flatnonzero(np.bincount(files) >= _MIN_EPOCHS_TO_ALIGN)
            own = {file: Scaler.fit(epochs[files == file], times, config.scaling) for file in enough}

        def scale(rows: Ints) -> Labelled:
            scaled = np.zeros((len(rows), *epochs.shape[1:]), dtype=np.float32)
            for file in np.unique(examples.file[rows]):
                mine = examples.file[rows] == file
                values = examples.epochs[np.ix_(rows[mine], self.picks)]
                if many_caps:  # Each cap is whitened by itself, and what it lacks is silent.
                    there = ~np.isnan(values[0, :, 0])
                    scaled[np.ix_(mine, there)] = self.aligned(values[:, there])
                else:
                    scaled[mine] = own.get(file, self.scaler)(values)
            return scaled, examples.target[rows]

        self.train = scale(fold.train)
        self.held_out = scale(fold.held_out) if len(fold.held_out) else None

    def aligned(self, epochs: Floats) -> Floats:
        """Scaled by their own spread, which needs no labels."""
        return Scaler.fit(epochs, self.times, self._config.scaling)(epochs)

    @cached_property
    def averaged(self) -> Labelled:
        return average_repetitions(*self.train, self._trials, self._config.classical.average)

    @cached_property
    def balanced(self) -> Labelled:
        use_adasyn = self._config.training.balance == "adasyn"
        return oversampling.adasyn(*self.train, self._config.seed) if use_adasyn else self.train
