"""The learner: alone it is a blank start, and beside a model it is `--adapt`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from p300net.decoding.artifacts import ArtifactFilter, Cleaned
from p300net.decoding.evidence import NO_EEG, EpochEvidence, ModelScorer, ScoreNoise
from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.learning.beliefs import DISCOUNT, Contrasts
from p300net.decoding.learning.memory import (
    Remembered,
    ResponseEstimate,
    ResponseEstimator,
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

_libraries = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Sample(EpochEvidence):
    row: Floats
    values: Floats
    count: float  #: what it counts as; `weight` is the part of that which does not come from its own noise


@dataclass(eq=False)
class Update:
    """The slow part of learning. It changes nothing in the learner, so another thread may run it ahead of time."""

    work: Callable[[], ResponseEstimate]
    result: ResponseEstimate | None = None

    def __call__(self) -> ResponseEstimate:
        if self.result is None:
            with _libraries().limit(limits=1):  # More would spin against the server and the browser.
                self.result = self.work()
        return self.result


class Learner:
    """Holds what is known of this person's response, and how surely.

    An `update` takes effect only in `settle`, so results do not depend on when or where it was run.
    """

    def __init__(self, extractor: EpochExtractor, model: ModelScorer | None = None) -> None:
        self._model, self.has_model = model, model is not None
        self._separation = None if model is None else max(model.detector.info.separation, 0.1)
        self._estimator = ResponseEstimator(len(extractor.channels), extractor.times, self._separation)
        self._noise = ScoreNoise(caution=1.0)
        self.artifact_filter: ArtifactFilter | None = None
        self.update: Update | None = None
        self._deleted: dict[int, str] = {}
        self._take(self._estimator([]))

    @property
    def caution(self) -> float:
        """A response that rests on few keys may be partly that to their neighbours, so the first need longer odds."""
        return (
            _BESIDE_MODEL if self._model else 1 + _FIRST_ODDS * max(0, 1 - self.estimate.n_sure / _FIRST_KEYS)
        )

    def read(self, epoch: Floats) -> EpochEvidence:
        epoch = np.where(np.abs(epoch).max(axis=1, keepdims=True) < _ABSURD, epoch, np.nan)
        centred = epoch - epoch.mean(axis=1, keepdims=True)
        if self.artifact_filter:
            cleaned = self.artifact_filter(centred)
        else:
            cleaned = Cleaned(np.nan_to_num(centred), 1.0, 1.0) if (np.abs(centred) > 0).any() else None
        if cleaned is None:
            return NO_EEG
        row = np.append(cleaned.epoch, self._model_score(epoch)).astype(np.float32)
        values = self.estimate.features(row)
        own, separation = float(weights_of(values, cleaned.retained)), cleaned.retained**2 * self._size
        score = (
            cleaned.retained * float(values @ self._response) - separation / 3
        )  # One flash in six or so is a target.
        trust = self._noise.weigh(own * score, own * separation * (self._size > 0.5))
        degraded = bool(self.artifact_filter and self.artifact_filter.degraded)
        said = (own * score, own * separation, trust, degraded, epoch, cleaned.retained)
        return _Sample(*said, row=row, values=values, count=own * trust)

    def _model_score(self, epoch: Floats) -> float:
        if (
            self._model is None
            or self._separation is None
            or np.isnan((said := self._model.read(epoch)).score)
        ):
            return 0.0
        return min(1.0, 1.5 * said.weight) * (said.score + said.separation / 2) / self._separation**0.5

    def accumulator(self, n_keys: int) -> LearnerAccumulator:
        return LearnerAccumulator(self, n_keys)

    def look_early(self, samples: Sequence[_Sample]) -> None:
        """Learn the noise from the very first trial as it goes."""
        if self.estimate.trials:
            return
        if len(samples) in _FIRST_LOOKS:
            self.update = Update(partial(self._estimator, [], None, np.stack([each.row for each in samples])))
        if len(samples) - _LAG in _FIRST_LOOKS:
            self.settle()

    def learn(
        self, number: int, keys: Sequence[str], accumulator: LearnerAccumulator, log_prior: Floats
    ) -> None:
        """Make the update for a trial. Its prior ends with that of no key."""
        if len(accumulator.samples) < 2:
            return
        self.settle()
        rows, retained = (
            np.stack([each.row for each in accumulator.samples]),
            np.array([each.retained for each in accumulator.samples]),
        )
        sizes = np.array(accumulator.sizes)
        if retained.mean() < _UNLIKE:
            raw = np.nan_to_num(np.array([each.epoch for each in accumulator.samples]))
            rows[:, :-1], retained = (
                (raw - raw.mean(axis=2, keepdims=True)).reshape(len(raw), -1),
                np.ones(len(raw)),
            )
        left_out = (
            self.artifact_filter.left_out
            if self.artifact_filter
            else np.zeros(self._estimator.n_channels, dtype=bool)
        )
        latest = Remembered(number, keys, rows, sizes * retained[:, None], retained, log_prior, left_out)
        trials = [self._doubted(trial) for trial in self.estimate.trials]
        self._deleted = {}
        self.update = Update(partial(self._estimator, [*trials, latest], self.estimate.features.usual))

    def remember(self, trials: list[Remembered], usual: Floats) -> None:
        """Start from an earlier day's trials, whose numbers are negative, and its channels' covariance."""
        self.update = Update(partial(self._estimator, trials, usual))
        self.settle()

    def deleted(self, number: int, key: str) -> None:
        """The person took back the key of that trial, so it was probably wrong."""
        self._deleted[number] = key

    def _doubted(self, trial: Remembered) -> Remembered:
        if (key := self._deleted.get(trial.number)) is None:
            return trial
        log_prior = trial.log_prior - _DELETED * (np.arange(len(trial.log_prior)) == trial.keys.index(key))
        return replace(trial, log_prior=log_prior - np.logaddexp.reduce(log_prior))

    @property
    def busy(self) -> bool:
        """Whether there is an update that has yet to be run."""
        return self.update is not None and self.update.result is None

    def settle(self) -> bool:
        """Take up the update, running it if need be. Return whether there was one."""
        update, self.update = self.update, None
        if update:
            self._take(update())
        return update is not None

    def _take(self, estimate: ResponseEstimate) -> None:
        self.estimate, self._response = estimate, estimate.beliefs.response()
        self._size = float(self._response @ self._response)
        if (usual := estimate.features.usual) is not None:
            self.artifact_filter = self.artifact_filter or ArtifactFilter(usual)
            self.artifact_filter.expect(usual, estimate.features.sensitivity)


class LearnerAccumulator:
    """The evidence of one trial, with the doubt about the response integrated out."""

    def __init__(self, learner: Learner, n_keys: int) -> None:
        self._learner, self._n_keys, self._sizes = learner, n_keys, ResponseSizes(n_keys)
        self.samples: list[_Sample] = []
        self.sizes: list[Floats] = []
        self._recount()

    def add(self, lit: Bools, evidence: EpochEvidence) -> None:
        assert isinstance(evidence, _Sample)
        self.samples.append(evidence)
        self.sizes.append(self._sizes.next(lit))
        self._learner.look_early(self.samples)
        if self._estimate is not self._learner.estimate:
            self._recount()
        else:
            self._count(len(self.samples) - 1, evidence.values, evidence.count)

    def _recount(self) -> None:
        self._estimate = self._learner.estimate
        features = self._estimate.features
        # Weighted sums of the sizes, and of 1, each times the features, times 1, and times itself.
        self._sums = np.zeros((self._n_keys + 1, len(features.centre) + 2))
        for index, sample in enumerate(self.samples):
            values = features(sample.row)
            self._count(index, values, sample.weight * float(weights_of(values, sample.retained)))

    def _count(self, index: int, values: Floats, weight: float) -> None:
        sizes = np.append(self.sizes[index] * self.samples[index].retained, 1)
        weighted = DISCOUNT * weight * (1 if index else FIRST_FLASH) * sizes
        self._sums[:, :-1] += np.outer(weighted, np.append(values, 1))
        self._sums[:, -1] += weighted * sizes

    def log_ratios(self) -> Floats:
        keys, total = self._sums[:-1], self._sums[-1]
        if not total[-1]:
            return np.zeros(len(keys))
        share = keys[:, -2] / total[-1]
        contrasts = Contrasts(keys[:, :-2] - np.outer(share, total[:-2]), keys[:, -1] - share * keys[:, -2])
        return self._estimate.beliefs.log_ratios(contrasts)
