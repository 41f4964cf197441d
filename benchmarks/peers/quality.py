"""What each contender gets right, and how long it takes to train."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.cases import Case
from benchmarks.peers.contenders import CONTENDERS
from p300net.metrics import roc_auc
from p300net.recording import Bools, Flashes, Floats
from p300net.simulation import simulate


@dataclass(frozen=True)
class Result:
    auc: float
    right: list[Bools]  #: for each key, after 1, 2, ... repetitions
    sequence_length: int
    seconds: float


@cache
def _warm_up(name: str) -> None:
    """Pay for the imports."""
    CONTENDERS[name]([simulate("P3")], 0)


def measure(name: str, case: Case, seed: int) -> Result:
    _warm_up(name)
    train, test, start = case.train(), case.test(), time.perf_counter()
    fitted = CONTENDERS[name](train, seed)
    seconds, targets, scores, right = time.perf_counter() - start, [], [], []
    for recording in test:
        epochs = fitted.epochs(recording)
        sound = ~np.isnan(epochs[:, 0, 0])
        flashes, own = recording.flashes[sound], fitted.score(epochs[sound])
        targets.append(flashes.target == 1)
        scores.append(own)
        right += _keys_right(flashes, own) if flashes.keys else []
    length = test[0].flashes.sequence_length if right else 0
    return Result(roc_auc(np.concatenate(targets), np.concatenate(scores)), right, length, seconds)


def _keys_right(flashes: Flashes, scores: Floats) -> list[Bools]:
    """The same plain rule for everybody: the key whose flashes have the largest sum of scores."""
    length, right = flashes.sequence_length, []
    for rows, key in zip(flashes.trials(), flashes.attended_keys, strict=True):
        sums = np.cumsum(scores[rows, None] * flashes.lit[rows], axis=0)[length - 1 :: length]
        right.append(sums.argmax(axis=1) == flashes.keys.index(key))
    return right


def share_right(results: Sequence[Result]) -> Floats:
    """Of all their keys, after 1, 2, ... repetitions."""
    keys = [key for result in results for key in result.right]
    shortest = min(map(len, keys))
    return np.mean([key[:shortest] for key in keys], axis=0)


def flashes_to_reach(share: float, results: Sequence[Result]) -> float | None:
    """Interpolated between whole repetitions; None if the share is never reached."""
    curve = np.r_[0, share_right(results)]
    if not (after := int((curve >= share).argmax())):
        return None
    repetitions = after - (curve[after] - share) / (curve[after] - curve[after - 1])
    return float(repetitions * results[0].sequence_length)
