"""Each contender's latency and peak memory, in a process of its own."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cases import Case
from benchmarks.common import peak_bytes
from benchmarks.peers.contenders import CONTENDERS, Peer, Score

_ROUNDS, _CALLS = 30, 100
_held: dict[str, Any] = {}


class Cost(NamedTuple):
    seconds: float  #: the median, to score one epoch
    peak_bytes: int  #: in training


def _train(name: str, case: Case) -> int:
    fitted = CONTENDERS[name](case.train(), 0, False)
    score: Score = fitted.score
    epochs = fitted.epochs(case.test()[0])[:_CALLS]
    if isinstance(fitted, Peer):  # Its scaling is left out of its latency.
        score, epochs = fitted.bare, fitted.scaler(epochs)
    _held.update(score=score, epochs=epochs[:, None])
    return peak_bytes()


def _time() -> list[float]:
    score, seconds = _held["score"], []
    for epoch in _held["epochs"]:
        start = time.perf_counter()
        score(epoch)
        seconds.append(time.perf_counter() - start)
    return seconds


def measure(case: Case, names: Iterable[str]) -> dict[str, Cost]:
    """The contenders take turns, so that all meet the same noise."""
    with ExitStack() as stack:
        pools = {name: stack.enter_context(get_context("spawn").Pool(1)) for name in names}
        peaks = {name: pool.apply(_train, (name, case)) for name, pool in pools.items()}
        rounds = [[pool.apply(_time) for pool in pools.values()] for _ in range(_ROUNDS)]
    medians = np.median(rounds, axis=(0, 2)).tolist()
    return {name: Cost(seconds, peaks[name]) for name, seconds in zip(pools, medians, strict=True)}
