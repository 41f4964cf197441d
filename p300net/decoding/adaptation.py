"""Learning while typing, by plain self-training. The saved model is never changed."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np

from p300net.decoding.calibration import USUAL_DISCOUNT, calibrate
from p300net.decoding.detector import Detector
from p300net.models.toeplitz import check_size, discriminants, toeplitz_covariance
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Bools, Floats

#: Trials are forgotten, oldest first, beyond this many epochs.
MEMORY = 3000
#: The saved alignment counts for as much as this many of the person's epochs.
_SAVED_EPOCHS = 20
#: A trial is learnt from if its best key is this probable. A stricter bar leaves a weak start stuck.
_CONFIDENT = 0.3
_MIN_TRIALS = 2
#: The log odds of "no key", against all keys together, when labelling.
_NO_KEY = -2.0


@dataclass(frozen=True, eq=False)
class _Memory:
    epochs: Floats
    lit: Bools
    log_prior: Floats


@dataclass(frozen=True, eq=False)
class _Blend:
    """The detector's score times a weight, plus a linear score of the scaled epoch."""

    weight: float
    linear: Floats
    offset: float
    separation: float


class Adapter:
    """Scores as the detector does, but on the person's own alignment and with a linear part of their own.

    After every key, all remembered trials are labelled afresh, each by a discriminant that has not seen it.
    So an early mistake does not confirm itself, and is put right once more is known.
    """

    def __init__(self, detector: Detector) -> None:
        check_size(len(detector.info.channels) * len(detector.times))
        self._detector = detector
        self._saved = self._scaler = detector.info.scaler()
        self._unscale = np.linalg.inv(self._saved.matrix)
        self._trials: list[_Memory] = []
        self._blend: _Blend | None = None

    @property
    def discount(self) -> float:
        return USUAL_DISCOUNT if self._blend else self._detector.info.discount

    @property
    def separation(self) -> float:
        return (self._blend or self._detector.info).separation

    def _detector_scores(self, epochs: Floats) -> Floats:
        """Map the epochs so that the graph's own scaling turns them into the person's."""
        return self._detector.score(self._unscale @ self._scaler.unclipped(epochs) + self._saved.centre)

    def score(self, epochs: Floats) -> Floats:
        scores = self._detector_scores(epochs)
        if (blend := self._blend) is None:
            return scores
        return blend.weight * scores + np.tensordot(self._scaler(epochs), blend.linear) + blend.offset

    def after(self, epochs: Floats, lit: Bools, log_prior: Floats) -> Adapter:
        """A new adapter that has also learnt from a trial's usable epochs. This one stays as it is."""
        learnt = copy.copy(self)
        trials = learnt._trials = [*self._trials, _Memory(epochs, lit, log_prior)]
        while len(trials) > 1 and sum(len(trial.epochs) for trial in trials) > MEMORY:
            del trials[0]
        everything = np.concatenate([trial.epochs for trial in trials])
        learnt._align(everything)
        learnt._blend = learnt._self_train(everything) if len(trials) >= _MIN_TRIALS else None
        return learnt

    def _align(self, epochs: Floats) -> None:
        saved, own = self._saved, Scaler.fit(epochs, self._detector.times, self._detector.info.scaling)
        share = _SAVED_EPOCHS / (_SAVED_EPOCHS + len(epochs))
        # Brought to the person's size first, so that a model from an amplifier with another gain cannot swamp it.
        matrix = saved.matrix * (np.linalg.norm(own.matrix) / np.linalg.norm(saved.matrix))
        self._scaler = replace(own, matrix=(share * matrix + (1 - share) * own.matrix).astype(np.float32))

    def _self_train(self, epochs: Floats) -> _Blend | None:
        trials, scaled = self._trials, self._scaler(epochs)
        mean = scaled.mean(axis=0)
        scaled -= mean
        covariance = toeplitz_covariance(
            scaled
        )  # Of both classes together: the same direction, and no labels.
        owner = np.repeat(np.arange(len(trials)), [len(trial.epochs) for trial in trials])
        rows = [owner == index for index in range(len(trials))]
        base = scores = self._detector_scores(epochs)
        blend = None
        for _ in range(2):
            labels = [self._label(trial, scores[own]) for trial, own in zip(trials, rows, strict=True)]
            target, sure = (
                np.concatenate([label for label, _ in labels]),
                np.array([sure for _, sure in labels]),
            )
            if sure.sum() < _MIN_TRIALS:
                break
            # Each trial's evidence for the response, then the mean of all the others', and of all.
            sums = np.stack([(target[own] - target[own].mean()) @ scaled[own].swapaxes(0, 1) for own in rows])
            sizes = np.array([own.sum() * target[own].var() for own in rows]) * sure
            sums *= sure[:, None, None]
            others = (sums.sum(axis=0) - sums) / (sizes.sum() - sizes)[:, None, None]
            *unseen, linear = discriminants(
                covariance, np.concatenate([others, [sums.sum(axis=0) / sizes.sum()]])
            )
            own_scores = np.concatenate(
                [np.tensordot(scaled[own], weights) for own, weights in zip(rows, unseen, strict=True)]
            )
            both = np.column_stack([base, own_scores])
            weights, offset = calibrate(both[sure[owner]], target[sure[owner]])
            scores = both @ weights + offset
            linear = weights[1] * linear
            separation = float(scores[target & sure[owner]].mean() - scores[~target].mean())
            blend = _Blend(weights[0], linear, offset - float((mean * linear).sum()), separation)
        return blend

    def _label(self, trial: _Memory, scores: Floats) -> tuple[Bools, bool]:
        """Which flashes lit the best key, and whether that key is a confident choice."""
        evidence = USUAL_DISCOUNT * scores @ trial.lit
        log_odds = trial.log_prior + evidence
        best = int(log_odds.argmax())
        target = trial.lit[:, best]
        probability = np.exp(log_odds[best] - np.logaddexp.reduce(np.r_[log_odds, _NO_KEY]))
        return target, bool(probability >= _CONFIDENT and 0 < target.sum() < len(target))
