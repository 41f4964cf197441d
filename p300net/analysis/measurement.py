"""One row of a comparison: training and testing on one person, unless that has been done before."""

import json
import threading
import warnings
from collections.abc import Mapping, Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from p300net.analysis.evaluation import evaluate
from p300net.config import Config
from p300net.errors import InputError, first_line
from p300net.files import replacing
from p300net.io.dataset import read_dataset, split_trials, with_text
from p300net.recording import UNKNOWN, Recording
from p300net.spelling.offline import DecodeOptions

#: Torch's random state, the warning filters and the working folder belong to the whole process.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Row:
    arm: str
    person: str
    seed: int
    auc: float | None = None
    accuracy_by_repetitions: list[float] | None = None
    notes: str = ""  #: its warnings, or why it has no figures


@dataclass(frozen=True)
class Measurement:
    """Calling it, in any process that sees the same files, gives its row and whether that was in `store`."""

    arm: str
    config: Config
    person: str
    test: str | None
    test_text: str | None
    reading: Mapping[str, Any]  #: keywords for `read_dataset`
    store: Path
    working_folder: Path = field(default_factory=Path.cwd)

    def failed(self, why: str) -> Row:
        return Row(self.arm, self.person, self.config.seed, notes=why)

    def __call__(self) -> tuple[Row, bool]:
        try:
            with _one_at_a_time, chdir(self.working_folder):
                return self._measure()
        except InputError as error:
            return self.failed(str(error)), False
        except Exception as error:  # Whatever goes wrong for one person, the others are still measured.
            return self.failed(f"{type(error).__name__}: {first_line(error)}."), False

    def _measure(self) -> tuple[Row, bool]:
        blank = self.failed("")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            train, test = self._split()
            test = test if self.test_text is None else with_text(test, self.test_text)
            if all((recording.flashes.target == UNKNOWN).all() for recording in test):
                raise InputError(
                    f"The test trials of {test[0].name} have no labels. Give what was spelled with --test-text."
                )
            file = self.store / f"{_digest(self.config, train, test)}.json"
            with suppress(OSError, ValueError, TypeError):
                return replace(blank, **json.loads(file.read_bytes())), True
            from p300net.training.export import train_detector  # Finished work needs no torch.
            from p300net.training.threads import limited_threads

            with limited_threads(1):  # Sums round differently on more, so results would vary by machine.
                result = evaluate(train_detector(train, self.config), test, DecodeOptions())
        notes = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
        figures: dict[str, Any] = {
            "auc": result.auc,
            "accuracy_by_repetitions": result.accuracy_by_repetitions,
            "notes": " ".join(notes),
        }
        with replacing(file) as temporary:
            temporary.write_text(json.dumps(figures))
        return replace(blank, **figures), False

    def _split(self) -> tuple[list[Recording], list[Recording]]:
        """The given test files, else the file's own test part, else the last third of the trials."""
        train = read_dataset([self.person], **{**self.reading, "part": "train"})
        plain: dict[str, Any] = {**self.reading, "trials": None, "text": None}
        if self.test:
            return train, read_dataset([self.test], **{**plain, "part": "test"})
        whole = [read_dataset([self.person], **{**plain, "part": part}) for part in ("train", "test")]
        if whole[0][0].fingerprints() != whole[1][0].fingerprints():
            return train, whole[1]
        return split_trials(train)


@cache
def _source_digest() -> bytes:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).digest()


def _digest(config: Config, *parts: Sequence[Recording]) -> str:
    """Of all that a result depends on: the code, the settings, the EEG and its flashes."""
    digest = sha256(_source_digest() + config.identity().encode())
    for side, recordings in enumerate(parts):
        for recording in recordings:
            flashes = recording.flashes
            names = (recording.name, recording.channels, flashes.keys, flashes.attended_keys)
            digest.update(repr(recording.log and (recording.log.task, recording.log.trials)).encode())
            digest.update(repr((side, recording.sfreq, names)).encode())
            times = () if recording.epoch_times is None else recording.epoch_times
            for array in (
                times,
                flashes.onset,
                flashes.trial,
                flashes.lit,
                flashes.target,
                *recording.signal,
            ):
                digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:32]
