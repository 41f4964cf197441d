"""The labelled epochs of a data set, and their split into folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.config import Config, FilterConfig
from p300net.decoding.metadata import HeldOut
from p300net.errors import InputError, warn
from p300net.paradigms.layout import labels_of
from p300net.preprocessing.channel_choice import working_channels
from p300net.preprocessing.epochs import epoch_times, extract_epochs, usable
from p300net.preprocessing.screening import screen
from p300net.recording import UNKNOWN, Bools, Flashes, Floats, Ints, Recording

MIN_PER_CLASS = 5
#: A side gets a head if this many flashes lit it. Its response is shrunk as though as many more had shown none.
MIN_PER_SIDE = 20
#: Where a file holds no onsets, flashes are taken to be this close: the fastest that spellers go.
_FASTEST_INTERVAL = 0.0625


@dataclass(frozen=True, eq=False)
class Examples:
    """Every usable, labelled epoch. The arrays have a row for each. A channel that a file lacks is NaN."""

    channels: list[str]
    times: Floats
    epochs: Floats
    target: Bools
    file: Ints
    trial: Ints  #: from 0, counted on through the files
    clock: Floats  #: seconds, on one line on which the files lie far apart
    tables: list[Flashes]  #: each file's rows

    @classmethod
    def gather(
        cls, recordings: Sequence[Recording], own: list[list[str]], band: FilterConfig, times: Floats
    ) -> Examples:
        """`own` has each recording's channels."""
        channels = list(dict.fromkeys(name for names in own for name in names))
        epochs, tables, clocks, trials = [], [], [], []
        end, n_trials = 0.0, 0
        for recording, names in zip(recordings, own, strict=True):
            flashes = recording.flashes
            if (flashes.target == UNKNOWN).all():
                raise InputError(
                    f"{recording.name} has no labels, and training needs them. Give what was spelled with "
                    "--text, add an 'attended' or 'target' column to its flash table, or try --self-label."
                )
            cut = extract_epochs(recording, names, band, times)
            keep = _screened(cut, names, recording) & (flashes.target != UNKNOWN)
            cut = cut if names == channels else _widened(cut, names, channels)
            if unlabelled := int((flashes.target == UNKNOWN).sum()):
                warn(
                    f"{unlabelled} of the {len(flashes)} flashes of {recording.name} have no label, and are left out."
                )
            clock = flashes.onset
            if np.isnan(clock).any():
                clock = _FASTEST_INTERVAL * np.arange(len(flashes)) + 10.0 * flashes.trial
            clock = clock - clock.min() + end + 100
            epochs.append(cut if keep.all() else cut[keep])
            tables.append(flashes[keep])
            clocks.append(clock[keep])
            trials.append(flashes.trial[keep] + n_trials)
            end, n_trials = clock.max(), n_trials + flashes.trial.max()
        target = np.concatenate([table.target for table in tables]) == 1
        if min(target.sum(), (~target).sum()) < MIN_PER_CLASS:
            raise InputError(
                f"Training needs at least {MIN_PER_CLASS} flashes of each class, but there are {target.sum()} "
                f"usable targets and {(~target).sum()} non-targets. Check the labels, or record for longer."
            )
        file = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        trial = np.unique(np.concatenate(trials), return_inverse=True)[1]
        return cls(
            channels, times, np.concatenate(epochs), target, file, trial, np.concatenate(clocks), tables
        )

    @property
    def many_caps(self) -> bool:
        return bool(np.isnan(self.epochs[:, :, 0]).any())

    def side_labels(self) -> Floats:
        """Return, for each epoch, whether its flash was a target, and whether it lit each side of the target."""
        return np.concatenate([labels_of(table) for table in self.tables])

    def sides_with_heads(self) -> Bools:
        """Return, for each side of the target, whether enough flashes lit it to fit a head."""
        return np.nansum(self.side_labels()[:, 1:], axis=0) >= MIN_PER_SIDE

    def take(self, rows: Ints) -> Examples:
        kept = np.isin(np.arange(len(self.target)), rows)
        tables = [table[kept[self.file == index]] for index, table in enumerate(self.tables)]
        trial = np.unique(self.trial[kept], return_inverse=True)[1]
        return Examples(
            self.channels,
            self.times,
            self.epochs[kept],
            self.target[kept],
            self.file[kept],
            trial,
            self.clock[kept],
            tables,
        )


def _widened(epochs: Floats, own: list[str], channels: list[str]) -> Floats:
    wide = np.full((len(epochs), len(channels), epochs.shape[2]), np.nan, dtype=np.float32)
    wide[:, [channels.index(name) for name in own]] = epochs
    return wide


def unlabelled_epochs(
    recordings: Sequence[Recording], examples: Examples, band: FilterConfig
) -> list[Floats]:
    """Each recording's usable epochs, cut as the examples were. No label is read."""
    cuts = (extract_epochs(recording, examples.channels, band, examples.times) for recording in recordings)
    return [cut[usable(cut)] for cut in cuts]


def _screened(epochs: Floats, channels: list[str], recording: Recording) -> Bools:
    """Mend what can be mended, in place, and say which epochs are fit to train on."""
    keep, shown = usable(epochs), np.concatenate(recording.flashes.trials())
    rows = shown[keep[shown]]
    whole = len(rows) == len(epochs) and bool((np.diff(rows) == 1).all())
    sound = epochs if whole else epochs[rows]  # A copy of a large file would double the memory.
    rebuilt, spoilt = screen(sound)
    if rebuilt.any():
        epochs[rows] = sound
        names = ", ".join(np.array(channels)[rebuilt.any(axis=0)])
        warn(f"Noise on {names} in {rebuilt.sum()} epochs of {recording.name}; the other channels stand in.")
    if spoilt.any():
        keep[rows[spoilt]] = False
        warn(
            f"{spoilt.sum()} of {len(epochs)} epochs of {recording.name} lie in noisy stretches; they are left out."
        )
    return keep


def prepare(recordings: Sequence[Recording], config: Config) -> Examples:
    channels = working_channels(recordings, config.channels)
    return Examples.gather(recordings, channels, config.filter, epoch_times(config.epoch, recordings))


@dataclass(frozen=True, eq=False)
class Fold:
    train: Ints
    held_out: Ints


def make_folds(examples: Examples, count: int) -> tuple[list[Fold], HeldOut]:
    """Hold out whole files, else trials, else stretches of time: the first that gives each side both classes.

    Training epochs that share a sample with a held-out one are dropped.
    """
    sizes = np.bincount(examples.file % count, minlength=count)
    by_file = [_fold(examples, examples.file % count == part) for part in range(count)]
    if sizes.max() <= 2 * sizes.min() and all(_sound(fold, examples.target) for fold in by_file):
        return by_file, "files"
    n_trials = int(examples.trial.max()) + 1
    by_trial = [_fold(examples, examples.trial % count == part) for part in range(min(count, n_trials))]
    if all(_sound(fold, examples.target) for fold in by_trial):
        return by_trial, "trials"
    # Cut at the rarer class's quantiles, so that each stretch has its share of it.
    rarer = examples.target == (examples.target.mean() < 0.5)
    stretch = np.searchsorted(np.quantile(examples.clock[rarer], np.arange(1, count) / count), examples.clock)
    by_time = [_fold(examples, stretch == part) for part in range(count)]
    if sound := [fold for fold in by_time if _sound(fold, examples.target)]:
        return sound, "stretches of time"
    raise InputError(
        f"The {len(examples.target)} flashes cannot be split so that both sides have targets and non-targets. "
        "Record for longer."
    )


def _fold(examples: Examples, held_out: Bools) -> Fold:
    span = examples.times[-1] + examples.times[1] - 2 * examples.times[0]
    moments = np.sort(examples.clock[held_out])
    near = np.searchsorted(moments, examples.clock + span, "right") > np.searchsorted(
        moments, examples.clock - span
    )
    return Fold(np.flatnonzero(~near), np.flatnonzero(held_out))


def _sound(fold: Fold, target: Bools) -> bool:
    sides = ((fold.train, 2), (fold.held_out, 1))
    return all(np.bincount(target[rows], minlength=2).min() >= least for rows, least in sides)
