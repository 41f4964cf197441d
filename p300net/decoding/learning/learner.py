"""The learner: alone it is a blank start, and beside a model it is `--adapt`."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from p300net.decoding.cutter import Cutter
from p300net.decoding.evidence import NO_EEG, ModelEvidence, Reading, ScoreNoise
from p300net.decoding.guard import Cleaned, Guard
from p300net.decoding.learning.beliefs import DISCOUNT, Contrasts
from p300net.decoding.learning.memory import (
    Knowledge,
    Remembered,
    Study,
    weights_of,
)
from p300net.decoding.neighbours import FIRST_FLASH, ResponseSizes
from p300net.recording import Bools, Floats

#: Until there is a trial to remember, the noise is learnt after these many flashes of the first.
_FIRST_LOOKS = (24, 40, 64, 100, 152)
#: What is learnt there is taken up this many flashes later, so that no score waits for it.
_LAG = 8
#: A trial with less than this share of its evidence left may be what the signal is like from now on.
_UNLIKE = 0.3
#: The nats by which a key that the person deleted becomes less likely.
_DELETED = 3.0
#: No unit makes EEG so large, and its square would overflow.
_ABSURD = 1e15
#: The factor on the odds that a key needs: the first keys' extra, how many those are, and that beside a model.
_FIRST_ODDS, _FIRST_KEYS, _BESIDE_MODEL = 4, 12, 2.0

_worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="learner")
_libraries = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Sample(Reading):
    row: Floats
    values: Floats
    count: float  #: what it counts as; `weight` is the part of that which does not come from its own noise


class Learner:
    """Holds what is known of this person's response, and how surely. It learns on a thread, between trials.

    What it has learnt takes effect only in `settle`, so results do not depend on how long that took.
    """

    def __init__(self, cutter: Cutter, model: ModelEvidence | None = None) -> None:
        self._model, self.has_model = model, model is not None
        self._gap = None if model is None else max(model.detector.info.separation, 0.1)
        self._study = Study(len(cutter.channels), cutter.times, self._gap)
        self._noise = ScoreNoise(caution=1.0)
        self.guard: Guard | None = None
        self._pending: Future[Knowledge] | None = None
        self._deleted: dict[int, str] = {}
        self._take(self._study([]))

    @property
    def caution(self) -> float:
        """A response that rests on few keys may be partly that to their neighbours, so the first need longer odds."""
        return (
            _BESIDE_MODEL
            if self._model
            else 1 + _FIRST_ODDS * max(0, 1 - self.knowledge.n_sure / _FIRST_KEYS)
        )

    def read(self, epoch: Floats) -> Reading:
        epoch = np.where(np.abs(epoch).max(axis=1, keepdims=True) < _ABSURD, epoch, np.nan)
        centred = epoch - epoch.mean(axis=1, keepdims=True)
        if self.guard:
            cleaned = self.guard(centred)
        else:
            cleaned = Cleaned(np.nan_to_num(centred), 1.0, 1.0) if (np.abs(centred) > 0).any() else None
        if cleaned is None:
            return NO_EEG
        row = np.append(cleaned.epoch, self._model_score(epoch)).astype(np.float32)
        values = self.knowledge.features(row)
        own, gap = float(weights_of(values, cleaned.kept)), cleaned.kept**2 * self._size
        score = cleaned.kept * float(values @ self._response) - gap / 3  # One flash in six or so is a target.
        trust = self._noise.weigh(own * score, own * gap * (self._size > 0.5))
        troubled = bool(self.guard and self.guard.troubled)
        said = (own * score, own * gap, trust, troubled, epoch, cleaned.kept)
        return _Sample(*said, row=row, values=values, count=own * trust)

    def _model_score(self, epoch: Floats) -> float:
        if self._model is None or self._gap is None or np.isnan((said := self._model.read(epoch)).score):
            return 0.0
        return min(1.0, 1.5 * said.weight) * (said.score + said.gap / 2) / self._gap**0.5

    def tally(self, n_keys: int) -> LearnerTally:
        return LearnerTally(self, n_keys)

    def look_early(self, samples: Sequence[_Sample]) -> None:
        """Learn the noise from the very first trial as it goes."""
        if self.knowledge.trials:
            return
        if len(samples) in _FIRST_LOOKS:
            self._submit([], None, np.stack([sample.row for sample in samples]))
        if len(samples) - _LAG in _FIRST_LOOKS:
            self.settle()

    def learn(self, number: int, keys: Sequence[str], tally: LearnerTally, log_prior: Floats) -> None:
        """Start learning from a trial. Its prior ends with that of no key."""
        if len(tally.samples) < 2:
            return
        self.settle()
        rows, kept = (
            np.stack([each.row for each in tally.samples]),
            np.array([each.kept for each in tally.samples]),
        )
        sizes = np.array(tally.sizes)
        if kept.mean() < _UNLIKE:
            raw = np.nan_to_num(np.array([each.epoch for each in tally.samples]))
            rows[:, :-1], kept = (
                (raw - raw.mean(axis=2, keepdims=True)).reshape(len(raw), -1),
                np.ones(len(raw)),
            )
        left_out = self.guard.left_out if self.guard else np.zeros(self._study.n_channels, dtype=bool)
        latest = Remembered(number, keys, rows, sizes * kept[:, None], kept, log_prior, left_out)
        trials = [self._doubted(trial) for trial in self.knowledge.trials]
        self._deleted = {}
        self._submit([*trials, latest], self.knowledge.features.usual)

    def remember(self, trials: list[Remembered], usual: Floats) -> None:
        """Start from an earlier day's trials, whose numbers are negative, and its channels' covariance."""
        self._submit(trials, usual)
        self.settle()

    def deleted(self, number: int, key: str) -> None:
        """The person took back the key of that trial, so it was probably wrong."""
        self._deleted[number] = key

    def _doubted(self, trial: Remembered) -> Remembered:
        if (key := self._deleted.get(trial.number)) is None:
            return trial
        log_prior = trial.log_prior - _DELETED * (np.arange(len(trial.log_prior)) == trial.keys.index(key))
        return replace(trial, log_prior=log_prior - np.logaddexp.reduce(log_prior))

    def _submit(self, *arguments: Any) -> None:
        def study() -> Knowledge:
            with _libraries().limit(limits=1):  # More would spin against the server and the browser.
                return self._study(*arguments)

        self._pending = _worker.submit(study)

    @property
    def busy(self) -> bool:
        return self._pending is not None and not self._pending.done()

    def wait(self) -> None:
        if self._pending:
            wait([self._pending])

    def settle(self) -> bool:
        """Take up what is being learnt, waiting for it if need be. Return whether there was anything."""
        pending, self._pending = self._pending, None
        if pending:
            self._take(pending.result())
        return pending is not None

    def _take(self, knowledge: Knowledge) -> None:
        self.knowledge, self._response = knowledge, knowledge.beliefs.response()
        self._size = float(self._response @ self._response)
        if (usual := knowledge.features.usual) is not None:
            self.guard = self.guard or Guard(usual)
            self.guard.expect(usual, knowledge.features.sensitivity)


class LearnerTally:
    """The evidence of one trial, with the doubt about the response integrated out."""

    def __init__(self, learner: Learner, n_keys: int) -> None:
        self._learner, self._n_keys, self._sizes = learner, n_keys, ResponseSizes(n_keys)
        self.samples: list[_Sample] = []
        self.sizes: list[Floats] = []
        self._recount()

    def add(self, lit: Bools, reading: Reading) -> None:
        assert isinstance(reading, _Sample)
        self.samples.append(reading)
        self.sizes.append(self._sizes.next(lit))
        self._learner.look_early(self.samples)
        if self._knowledge is not self._learner.knowledge:
            self._recount()
        else:
            self._count(len(self.samples) - 1, reading.values, reading.count)

    def _recount(self) -> None:
        self._knowledge = self._learner.knowledge
        features = self._knowledge.features
        # Weighted sums of the sizes, and of 1, each times the features, times 1, and times itself.
        self._sums = np.zeros((self._n_keys + 1, len(features.centre) + 2))
        for index, sample in enumerate(self.samples):
            values = features(sample.row)
            self._count(index, values, sample.weight * float(weights_of(values, sample.kept)))

    def _count(self, index: int, values: Floats, weight: float) -> None:
        sizes = np.append(self.sizes[index] * self.samples[index].kept, 1)
        weighted = DISCOUNT * weight * (1 if index else FIRST_FLASH) * sizes
        self._sums[:, :-1] += np.outer(weighted, np.append(values, 1))
        self._sums[:, -1] += weighted * sizes

    def log_ratios(self) -> Floats:
        keys, total = self._sums[:-1], self._sums[-1]
        if not total[-1]:
            return np.zeros(len(keys))
        share = keys[:, -2] / total[-1]
        contrasts = Contrasts(keys[:, :-2] - np.outer(share, total[:-2]), keys[:, -1] - share * keys[:, -2])
        return self._knowledge.beliefs.log_ratios(contrasts)
