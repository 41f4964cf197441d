"""What each contender makes of unseen flashes, under p300net's own decoder."""

import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from benchmarks.cases import Case
from benchmarks.common import auc
from benchmarks.labels import DEFAULT, NETWORKS
from benchmarks.peers.contenders import CONTENDERS
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.decoder import Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.parameters import SURELY_NO_KEY
from p300net.errors import InputWarning
from p300net.paradigms.layout import Layout, layout_in
from p300net.recording import Flashes, Floats, Ints, Recording
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, decode

STOPS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, DEFAULT_STOP, 0.98, 0.99, 0.997, 0.999)

Ends = list[tuple[bool, int]]


@dataclass
class Result:
    """Of one contender on one case."""

    auc: float
    seconds: float
    #: (trials, stops, 2): whether the key was right, and after how many flashes. Each start is a trial.
    stopped: Floats = field(default_factory=lambda: np.zeros((0, len(STOPS), 2)))
    as_recorded: tuple[int, int, float] = (
        0,
        0,
        0,
    )  #: keys right with every flash, and with --stop in so many


@cache
def _warm_up(name: str) -> None:
    """Pay for the imports."""
    CONTENDERS[name]([simulate("P3")], 0, False)


def measure(name: str, cases: Sequence[Case], seed: int, spells: bool) -> list[Result]:
    """The cases share their training files."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        _warm_up(DEFAULT if name in NETWORKS else name)
        train, start = cases[0].train(), time.perf_counter()
        detector = CONTENDERS[name](train, seed, spells)
        seconds, results = time.perf_counter() - start, []
        for test in (case.test() for case in cases):
            results.append(result := Result(auc(detector, test), seconds))
            if spells and test[0].flashes.keys:
                _spell(result, detector, test)
    return results


def _spell(result: Result, detector: Detector, test: Sequence[Recording]) -> None:
    decoded = decode(detector, test, DecodeOptions())
    evidence, runs, own = decoded.evidence, list[Ends](), list[Ends]()
    sittings: dict[int, Decoder] = defaultdict(
        lambda: Decoder(detector)
    )  # by the flash that their trials start at
    for flashes in (recording.flashes for recording in test):
        layout = layout_in(flashes)
        for rows, key in zip(flashes.trials(), flashes.attended_keys, strict=True):
            # A trial is begun at each of its repetitions in turn, and goes round to those before.
            starts = range(0, max(1, len(rows) - flashes.sequence_length + 1), flashes.sequence_length)
            each = [
                _stops(sittings[start], flashes, layout, evidence, rows, start) for start in starts if key
            ]
            runs, own = runs + each, own + each[:1]
        evidence = evidence[len(flashes) :]
    truth = [key for recording in test for key in recording.flashes.attended_keys]
    whole = sum(selection.key == key for selection, key in zip(decoded.selections or [], truth, strict=True))
    right, n_flashes = np.array(own)[:, STOPS.index(DEFAULT_STOP)].T
    result.stopped, result.as_recorded = np.array(runs), (whole, int(right.sum()), float(n_flashes.mean()))


def _stops(
    decoder: Decoder,
    flashes: Flashes,
    layout: Layout | None,
    evidence: list[EpochEvidence],
    rows: Ints,
    start: int,
) -> Ends:
    """For each of `STOPS`, as `--stop` would have it with whole epochs. When the flashes run out, the best key is
    taken."""
    decoder.begin(flashes.keys, flashes.sequence_length, layout=layout)
    posterior, ends, idle, key = decoder.posterior, list[tuple[bool, int]](), False, flashes.attended[rows[0]]
    for row, onset in zip(np.roll(rows, -start), flashes.onset[rows], strict=True):
        decoder.add(flashes.lit[row], evidence[row], onset)
        while len(ends) < len(STOPS) and posterior.sure(STOPS[len(ends)]):
            ends.append((posterior.best() == key, posterior.n_flashes))
        if len(ends) == len(STOPS) or (idle := posterior.probabilities()[-1] >= SURELY_NO_KEY):
            break
    decoder.finish()
    return ends + [(posterior.best() == key and not idle, posterior.n_flashes)] * (len(STOPS) - len(ends))


def flashes_for(share: float, stopped: Floats) -> float:
    """The mean flashes a key at which this share is right, between two stops; infinite if it never is."""
    right, flashes = stopped.mean(axis=0).T
    if not (right >= share).any():
        return np.inf
    after = int((right >= share).argmax())
    return float(
        np.interp(share, right[max(0, after - 1) : after + 1], flashes[max(0, after - 1) : after + 1])
    )
