"""A learner's memory as a file: an `.npz` with no pickles. What it knows is worked out again from that."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np

from p300net.archives import open_archive, read_member
from p300net.channels import canonical
from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.learning.features import N_SCORES
from p300net.decoding.learning.memory import Remembered
from p300net.paradigms.layout import SIDES
from p300net.recording import Floats

#: Each array's name in the file, and its field.
_ARRAYS = {
    "rows": "rows",
    "sizes": "sizes",
    "beside": "beside",
    "kept": "retained",
    "log_prior": "log_prior",
    "left_out": "left_out",
}
_MAX_MEMBERS, _MAX_BYTES = 1000, 1_000_000_000


def file_name(extractor: EpochExtractor, *conditions: object) -> str:
    """Memories serve only the channels, in any order, and the time points that they were made with."""
    setup = (
        sorted(map(canonical, extractor.channels)),
        [round(1000 * time) for time in extractor.times],
        *conditions,
    )
    return f"{sha256(json.dumps(setup).encode()).hexdigest()[:16]}.npz"


@dataclass(frozen=True, eq=False)
class Memories:
    channels: Sequence[str]
    trials: list[Remembered]
    usual: Floats  #: the channels' covariance
    networks: str | None = None  #: names the run that grew from a blank start, if one is in use

    def to_bytes(self) -> bytes:
        about = {
            "channels": list(self.channels),
            "keys": [list(trial.keys) for trial in self.trials],
            "networks": self.networks,
        }
        arrays = {
            f"{name}{at}": getattr(trial, field)
            for at, trial in enumerate(self.trials)
            for name, field in _ARRAYS.items()
        }
        file = io.BytesIO()
        np.savez(file, about=np.array(json.dumps(about)), usual=self.usual, **arrays)
        return file.getvalue()

    @classmethod
    def load(cls, path: Path, extractor: EpochExtractor) -> "Memories":
        """In the extractor's order of channels. A damaged file raises `ValueError`, `LookupError` or `TypeError`."""
        with open_archive(path, _MAX_MEMBERS, _MAX_BYTES) as archive:
            arrays = {
                name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(read_member(archive, name)))
                for name in archive.namelist()
            }
        about = json.loads(str(arrays.pop("about")))
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("it holds values that are not numbers")
        order = np.array(
            [[*map(canonical, about["channels"])].index(canonical(name)) for name in extractor.channels]
        )
        n_times, trials = len(extractor.times), []
        columns = np.append(
            (order[:, None] * n_times + np.arange(n_times)).ravel(),
            len(order) * n_times + np.arange(N_SCORES),
        )
        for at, keys in enumerate(about["keys"]):
            if f"beside{at}" not in arrays:  # The first release kept no neighbours, and one score of a model.
                arrays[f"beside{at}"] = np.zeros((*arrays[f"sizes{at}"].shape, len(SIDES)), dtype=bool)
                arrays[f"rows{at}"] = np.pad(arrays[f"rows{at}"], ((0, 0), (0, len(SIDES))))
            rows, sizes, beside, retained, log_prior, left_out = (arrays[f"{name}{at}"] for name in _ARRAYS)
            if (sizes.shape, beside.shape, retained.shape, log_prior.shape) != (
                (len(rows), len(keys)),
                (len(rows), len(keys), len(SIDES)),
                (len(rows),),
                (len(keys) + 1,),
            ):
                raise ValueError("its arrays do not match")
            number = at - len(about["keys"])
            trials.append(
                Remembered(
                    number, tuple(keys), rows[:, columns], sizes, beside, retained, log_prior, left_out[order]
                )
            )
        usual = arrays["usual"][np.ix_(order, order)]
        np.linalg.cholesky(usual)
        return cls(extractor.channels, trials, usual, about["networks"])
