"""The trials that a learner remembers, and what it makes of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.learning.beliefs import WAVEFORMS, Beliefs, Contrasts, Inference, infer
from p300net.decoding.learning.early import EarlyFilters
from p300net.decoding.learning.features import N_SCORES, Features
from p300net.decoding.parameters import (
    CHANGE,
    DISCOUNT,
    KNOWN_KEYS,
    LEAST_NOISE,
    NEIGHBOUR_SIZE,
    NOISE_SHARE,
    SURE,
    TAIL_EPOCHS,
    TAIL_TRIALS,
    TAILS,
)
from p300net.recording import Bools, Floats

#: Trials are forgotten, oldest first, beyond this many of them or of their epochs.
_MAX_TRIALS, _MAX_EPOCHS = 100, 4000


@dataclass(frozen=True, eq=False)
class Remembered:
    number: int
    keys: Sequence[str]
    rows: Floats  #: what `Features` takes, for each flash
    sizes: Floats  #: (flashes, keys): how much of a response each would hold, if that key was attended
    beside: Bools  #: (flashes, keys, sides): where it lit a neighbour of that key instead
    retained: Floats  #: the share of each that the artifact filter left
    log_prior: Floats  #: of each key and, last, of no key
    left_out: Bools  #: the channels that were being rebuilt
    private: bool = False  #: its key may be part of a password

    def anonymised(self, key: str) -> Remembered:
        """Keep which flashes were targets, which is what the ERP is learnt from, but not which key this was."""
        column = [self.keys.index(key)]
        return replace(
            self,
            keys=("?",),
            sizes=self.sizes[:, column],
            beside=np.zeros_like(self.beside[:, column]),
            log_prior=np.log([0.5, 0.5]),
            private=False,
        )

    def contrasts(self, features: Features) -> Contrasts:
        values = features(self.rows)
        weights = DISCOUNT * weights_of(values, self.retained)
        sizes = np.tensordot(WAVEFORMS.T, self._classes(), (1, 2))
        sizes -= (weights @ sizes)[:, None] / weights.sum()
        return Contrasts((sizes.mT * weights) @ values, weights @ sizes**2)

    def sizes_for(self, key: str | None) -> Floats:
        """(flashes, classes): how much each is of a target and of each side."""
        return np.array([each == key for each in self.keys]) @ self._classes()

    def _classes(self) -> Floats:
        return np.dstack([self.sizes, self.beside * (NEIGHBOUR_SIZE * self.retained[:, None, None])])


def weights_of(values: Floats, retained: Floats | float) -> Floats:
    """An epoch counts by the inverse of its noise. In few dimensions, a response must not pass for that."""
    power = np.square(values).sum(axis=-1) / max(TAILS, values.shape[-1])
    return 1 / np.maximum(np.maximum(retained, LEAST_NOISE), NOISE_SHARE * power)


@dataclass(frozen=True, eq=False)
class ResponseEstimate:
    trials: list[Remembered]
    features: Features
    beliefs: Beliefs
    #: By a trial's number, its likeliest key and how probable that is.
    keys: dict[int, tuple[str | None, float]]
    early: EarlyFilters | None = None

    @property
    def known(self) -> bool:
        return self.n_sure >= KNOWN_KEYS

    def sizes(self) -> Floats:
        """(flashes, classes): those of all the trials, for their likeliest keys."""
        sizes = [each.sizes_for(self.keys[each.number][0]) for each in self.trials]
        return np.concatenate([np.zeros((0, len(WAVEFORMS))), *sizes])

    @property
    def n_sure(self) -> int:
        return sum(map(self.is_sure, self.trials))

    def trials_to_save(self) -> list[Remembered]:
        """Return the trials with the private ones anonymised, or left out if their key is unsure."""
        return [
            trial.anonymised(str(self.keys[trial.number][0])) if trial.private else trial
            for trial in self.trials
            if not trial.private or self.is_sure(trial)
        ]

    def is_sure(self, trial: Remembered) -> bool:
        key, probability = self.keys[trial.number]
        return key is not None and probability >= SURE


@dataclass(frozen=True, eq=False)
class ResponseEstimator:
    """Turns remembered trials into an estimate. It changes nothing, so any thread may run it."""

    extractor: EpochExtractor
    model_responses: Floats | None

    def __call__(
        self, trials: list[Remembered], before: Floats | None = None, more: Floats | None = None
    ) -> ResponseEstimate:
        """`before` is the channels' covariance as last known; `more` are rows that serve only to learn the noise."""
        estimate = self._estimate(trials, before, more)
        if not estimate.known:
            return estimate
        rows = np.concatenate([trial.rows for trial in estimate.trials])
        responses = estimate.beliefs.responses()
        early = EarlyFilters.fit(self.extractor.counts, estimate.features, rows, responses, estimate.sizes())
        return replace(estimate, early=early)

    def _estimate(
        self, trials: list[Remembered], before: Floats | None, more: Floats | None
    ) -> ResponseEstimate:
        known, log_evidence = self._know(trials, more)
        tail = _latest(trials, TAIL_TRIALS, TAIL_EPOCHS)
        recent = TAIL_TRIALS // 2
        if sum(map(known.is_sure, trials[-recent:])) <= recent / 2:
            for count in {min(recent, len(tail)), len(tail)} - {len(trials)}:
                fresh, gain = self._know(trials[-count:])
                gain += _infer(known.features, trials[:-count]).log_evidence - log_evidence
                if gain > CHANGE and fresh.n_sure >= 2:
                    return fresh
        if known.known:
            trials = [trial for trial in trials if trial in tail or known.is_sure(trial)]
        features = known.features
        if before is not None and features.usual is not None and trials:
            # A rebuilt channel shows no activity of its own, so it keeps what it had, to be judged by later.
            rebuilt = np.mean([trial.left_out for trial in trials], axis=0)
            features = replace(
                features, usual=features.usual + np.diag(rebuilt / np.linalg.inv(before).diagonal())
            )
        return replace(known, trials=_latest(trials, _MAX_TRIALS, _MAX_EPOCHS), features=features)

    def _know(self, trials: list[Remembered], more: Floats | None = None) -> tuple[ResponseEstimate, float]:
        times = self.extractor.times
        if more is None:
            more = np.empty((0, len(self.extractor.channels) * len(times) + N_SCORES), np.float32)
        rows = np.concatenate([more, *(trial.rows for trial in trials)])
        features = Features.fit(rows, times, self.model_responses)
        beliefs, chances, log_evidence = _infer(features, trials)
        keys = {
            trial.number: ([*trial.keys, None][int(own.argmax())], float(own.max()))
            for trial, own in zip(trials, chances, strict=True)
        }
        return ResponseEstimate(trials, features, beliefs.simplified(), keys), log_evidence


def _infer(features: Features, trials: list[Remembered]) -> Inference:
    return infer(
        features, [trial.contrasts(features) for trial in trials], [trial.log_prior for trial in trials]
    )


def _latest(trials: list[Remembered], count: int, n_epochs: int) -> list[Remembered]:
    fit = int((np.cumsum([len(trial.rows) for trial in trials[::-1]]) <= n_epochs).sum())
    return trials[-max(1, min(count, fit)) :]
