"""Training on more people than memory holds. Each file's examples wait on disk, scaled and balanced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from p300net.channels import canonical
from p300net.config import Config
from p300net.errors import InputError, warn
from p300net.recording import Bools, Floats, Recording
from p300net.training.examples import Examples, Fold, prepare
from p300net.training.scaled import ScaledFold
from p300net.training.unused_settings import filtered_files

#: The folds, the calibration and the linear models get up to this many epochs of each of so many files.
_SAMPLE_FILES, _SAMPLE_EPOCHS = 30, 1000
_ROWS_A_READ = 32


@dataclass(frozen=True)
class _Part:
    path: Path
    channels: list[str]
    count: int


@dataclass(frozen=True)
class Pool:
    parts: list[_Part]
    trained_on: list[str]
    filtered: list[bool]  #: whether the config's filter was applied to each part

    def draw(self, count: int, channels: Sequence[str], seed: Sequence[int]) -> tuple[Floats, Bools]:
        """Examples from files all over the pool. A channel that a file lacks is silent."""
        rng, sizes = np.random.default_rng(seed), np.array([part.count for part in self.parts])
        places = {canonical(name): at for at, name in enumerate(channels)}
        blocks, labels = list[Floats](), list[Bools]()
        while sum(map(len, labels)) < count:
            part = self.parts[rng.choice(len(sizes), p=sizes / sizes.sum())]
            start = rng.integers(max(1, part.count - _ROWS_A_READ + 1))
            rows = np.array(np.load(part.path, mmap_mode="r")[start : start + _ROWS_A_READ])
            own = [at for at, name in enumerate(part.channels) if name in places]
            blocks.append(np.zeros((len(rows), len(channels), rows["epoch"].shape[2]), np.float32))
            blocks[-1][:, [places[part.channels[at]] for at in own]] = rows["epoch"][:, own]
            labels.append(rows["target"])
        return np.concatenate(blocks)[:count], np.concatenate(labels)[:count]


def spool(
    readers: Sequence[Callable[[], list[Recording]]], config: Config, folder: Path
) -> tuple[list[Recording], Pool]:
    """Read one file at a time. Return a sample of bounded size, as epochs, and the whole of them on disk."""
    if config.channels.best:
        raise InputError("--from-disk cannot choose channels.best. Name them in channels.names instead.")
    sampled = set(np.linspace(0, len(readers) - 1, _SAMPLE_FILES).round())
    sample, parts, marks, times = list[Recording](), list[_Part](), [], None
    filtered: list[bool] = []
    for number, read in enumerate(readers):
        try:
            prepared = [(recording, prepare([recording], config)) for recording in read()]
        except InputError as error:  # One bad file among thousands should not cost the night.
            warn(f"{error} It is left out.")
            continue
        for recording, examples in prepared:
            times = examples.times if times is None else times
            if not np.array_equal(times, examples.times):
                raise InputError(
                    f"The epochs of {recording.name} have other time points than those before. Leave it out."
                )
            parts.append(_stored(examples, config, folder / f"{len(parts)}.npy"))
            marks += recording.fingerprints()
            filtered += filtered_files([recording])
            if number in sampled or not sample:
                sample.append(_as_epochs(recording, examples, config, _SAMPLE_EPOCHS))
    if not parts:
        raise InputError("None of the files can be trained on. See the warnings above.")
    return sample, Pool(parts, marks, filtered)


def _stored(examples: Examples, config: Config, path: Path) -> _Part:
    everything = Fold(np.arange(len(examples.target)), np.arange(0))
    epochs, target = ScaledFold(examples, everything, config.for_channels(len(examples.channels))).balanced
    rows = np.empty(len(target), [("target", bool), ("epoch", np.float32, epochs.shape[1:])])
    order = np.random.default_rng(config.seed).permutation(len(target))
    rows["target"], rows["epoch"] = target[order], epochs[order]
    np.save(path, rows)
    return _Part(path, [canonical(name) for name in examples.channels], len(rows))


def _as_epochs(recording: Recording, examples: Examples, config: Config, most: int) -> Recording:
    return replace(
        recording,
        signal=examples.epochs[:most].copy(),
        sfreq=min(config.epoch.rate, 1 / np.diff(examples.times).min()),
        channels=tuple(examples.channels),
        flashes=examples.tables[0][:most],
        epoch_times=examples.times,
    )
