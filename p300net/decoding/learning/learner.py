"""The learner: alone it is a blank start, and beside a model it is `--adapt`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from p300net.decoding import DEFAULT_STOP
from p300net.decoding.artifacts import ArtifactFilter, Cleaned
from p300net.decoding.conditions import Conditions
from p300net.decoding.evidence import EpochEvidence, standardising
from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.learning.beliefs import WAVEFORMS, Contrasts
from p300net.decoding.learning.features import N_SCORES
from p300net.decoding.learning.memory import Remembered, ResponseEstimate, ResponseEstimator, weights_of
from p300net.decoding.likelihood import SIZES, Fit, Likelihood
from p300net.decoding.parameters import BLANK_DISCOUNT, DISCOUNT, FIRST_FITS, LATENCIES, LEARNT_KEYS, UNLIKE
from p300net.decoding.scorer import ModelScorer
from p300net.paradigms.layout import Layout
from p300net.recording import Floats, Ints

#: What is learnt of the noise in the first trial is taken up this many flashes later, so that no score waits for it.
_LAG = 8
#: No unit makes EEG so large, and its square would overflow.
_ABSURD = 1e15
_MOST_NATS = 100

_libraries = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Sample(EpochEvidence):
    cleaned: Floats  #: the wide epoch
    said: Floats  #: the model's scores at each latency
    latency: int  #: the likeliest one's index when it was read
    values: Floats  #: the features there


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
        self._estimator = ResponseEstimator(extractor, model.responses if model else None)
        self._extractor, self.conditions = extractor, Conditions(self.has_model)
        self.artifact_filter: ArtifactFilter | None = None
        self.update: Update | None = None
        self._deleted: dict[int, str] = {}
        self._take(self._estimator([]))

    @property
    def looks_early(self) -> bool:
        return self.estimate.early is not None

    @property
    def discount(self) -> float:
        return DISCOUNT if self.has_model or self.estimate.n_sure >= LEARNT_KEYS else BLANK_DISCOUNT

    def read(self, wide: Floats) -> EpochEvidence:
        """Take as much of a wide epoch as has come in. Its scores are those of the response that is now expected."""
        look, own = self._extractor.look_at(wide)
        epoch = np.where(np.abs(wide).max(axis=1, keepdims=True) < _ABSURD, wide, np.nan)
        centred = epoch - epoch[:, own].mean(axis=1, keepdims=True)
        if self.artifact_filter:
            cleaned = self.artifact_filter(centred, own, follow=not look)
        else:
            cleaned = Cleaned(np.nan_to_num(centred), 1.0, 1.0) if (np.abs(centred) > 0).any() else None
        if cleaned is None:
            return EpochEvidence.of_no_eeg(look)
        degraded, retained = bool(self.artifact_filter and self.artifact_filter.degraded), cleaned.retained
        shifted = self._extractor.shifted(cleaned.epoch)
        if look:
            assert self.estimate.early
            scores, responses = self.estimate.early(shifted, self._extractor.reached[-1 - look])
            return EpochEvidence(look, 0.0, *cleaned.weigh(scores, responses), degraded, retained)
        said, at = self._model_scores(epoch), self.conditions.likeliest
        values = self.estimate.features(_rows(shifted, said))
        trust = math.sqrt(weights_of(values[at], retained))
        scores = trust * (values @ self._filters + retained * self._mean)
        responses = np.tile(trust * retained * self._responses, (len(scores), 1, 1))
        return _Sample(
            look=0,
            score=float(responses[at, 0, 0] * (scores[at, 0] - responses[at, 0, 0] / 2)),
            scores=scores,
            responses=responses,
            degraded=degraded,
            retained=retained,
            epoch=epoch,
            cleaned=cleaned.epoch,
            said=said,
            latency=at,
            values=values[at],
        )

    def _model_scores(self, epoch: Floats) -> Floats:
        """In units of their noise, and shrunk as far as the artifact filter has shrunk the response."""
        scores = np.zeros((len(LATENCIES), N_SCORES))
        if self._model:
            said = self._model.read(epoch)
            scores[:, : said.scores.shape[1]] = said.scores * math.sqrt(said.retained)
        return scores

    def rows(self, samples: Sequence[_Sample], latency: int) -> Floats:
        """What `Features` takes, at the latency with that index."""
        columns = self._extractor.columns[latency]
        epochs = np.stack([each.cleaned.take(columns, axis=1, mode="clip") for each in samples])
        return _rows(epochs, np.array([each.said[latency] for each in samples]))

    def likelihood(self, n_keys: int, layout: Layout | None = None) -> LearnerLikelihood:
        if not self.has_model and self.estimate.n_sure < 2:
            self.conditions.hold_latency()
        return LearnerLikelihood(self, n_keys, layout)

    def plain_likelihood(self, n_keys: int) -> Likelihood:
        """For flashes that are not learnt from, by the expected response alone."""
        return Likelihood(self.conditions, n_keys, DISCOUNT)

    def learn_noise(self, samples: Sequence[_Sample]) -> None:
        """Learn the noise from the very first trial as it goes."""
        if self.estimate.trials:
            return
        if len(samples) in FIRST_FITS:
            rows = self.rows(samples, self.conditions.likeliest)
            self.update = Update(partial(self._estimator, [], None, rows))
        if len(samples) - _LAG in FIRST_FITS:
            self.settle()

    def learn(
        self,
        number: int,
        keys: Sequence[str],
        trial: LearnerLikelihood,
        log_prior: Floats,
        first: int,
        private: bool = False,
    ) -> None:
        """Make the update for a trial, from its `first` sample on. The prior ends with that of no key. The epochs are
        remembered as they are at the latency that was found, so that those of all trials and days line up."""
        if len(samples := trial.samples[first:]) < 2:
            return
        self.settle()
        retained = np.array([each.retained for each in samples])
        if retained.mean() < UNLIKE:
            samples = [replace(each, cleaned=np.nan_to_num(np.asarray(each.epoch))) for each in samples]
            retained = np.ones(len(samples))
        rows = self.rows(samples, self.conditions.likeliest)
        classes = np.array(trial.sizes[first:])
        sizes, beside = (classes[..., 0] * retained[:, None]).astype(np.float32), classes[..., 1:] > 0
        artifacts = self.artifact_filter
        channels = artifacts.left_out if artifacts else np.zeros(len(self._extractor.channels), bool)
        latest = Remembered(number, keys, rows, sizes, beside, retained, log_prior, channels, private)
        trials = [self._doubted(trial) for trial in self.estimate.trials]
        self._deleted = {}
        self.update = Update(partial(self._estimator, [*trials, latest], self.estimate.features.usual))

    def remember(self, trials: list[Remembered], usual: Floats) -> None:
        """Start from an earlier day's trials, whose numbers are negative, and its channels' covariance."""
        self.update = Update(partial(self._estimator, trials, usual))
        self.settle()

    def deleted(self, number: int, key: str) -> None:
        """The person took back the key of that trial, so it was wrong, as surely as a key is typed."""
        self._deleted[number] = key

    def _doubted(self, trial: Remembered) -> Remembered:
        if (key := self._deleted.get(trial.number)) is None:
            return trial
        log_prior = trial.log_prior.copy()
        log_prior[trial.keys.index(key)] += math.log(1 - DEFAULT_STOP)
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
        self.estimate, responses, sizes = estimate, estimate.beliefs.responses(), estimate.sizes()
        standard, self._responses = standardising(responses @ responses.T)
        self._filters = (standard @ responses).T
        # The features are centred on all flashes, and the scores on those that evoke nothing.
        self._mean = sizes.sum(axis=0) / max(1, len(sizes)) @ self._responses
        if (usual := estimate.features.usual) is not None:
            self.artifact_filter = self.artifact_filter or ArtifactFilter(usual)
            self.artifact_filter.expect(usual, estimate.features.sensitivity)


def _rows(epochs: Floats, said: Floats) -> Floats:
    centred = epochs - epochs.mean(axis=2, keepdims=True)
    return np.column_stack([centred.reshape(len(epochs), -1), said]).astype(np.float32)


class LearnerLikelihood(Likelihood):
    """Until the response is known, it is integrated out at the likeliest latency: a flash's likelihood is what it adds
    to that of the trial so far. All else uses the expected response. So do chosen flashes, which begin then: in their
    steady rhythm, idle EEG agrees with itself well enough to pass for a response."""

    def __init__(self, learner: Learner, n_keys: int, layout: Layout | None) -> None:
        super().__init__(learner.conditions, n_keys, learner.discount, layout)
        self._learner, self._latency, self._counted = learner, learner.conditions.likeliest, np.zeros(n_keys)
        self.samples: list[_Sample] = []
        #: (keys, classes) for each: how much it is of a target and of each side.
        self.sizes: list[Floats] = []
        self._trust: list[float] = []
        self._integrates = not learner.estimate.known
        self._recount()

    def fit(self, kinds: Ints, evidence: EpochEvidence) -> Fit:
        fit = super().fit(kinds, evidence)
        if isinstance(evidence, _Sample):
            self.samples.append(evidence)
            self.sizes.append(SIZES[kinds[:-1]])
        if isinstance(evidence, _Sample) and self._integrates:
            self._trust.append(1 / max(1, self.conditions.noise(evidence)[1][self._latency]))
            self._learner.learn_noise(self.samples)
            if self._estimate is self._learner.estimate and evidence.latency == self._latency:
                self._count(len(self.samples) - 1, evidence.values)
            else:
                self._recount()
            # What would overflow comes with the next flash.
            gain = np.clip(self._log_ratios() - self._counted, -_MOST_NATS, _MOST_NATS)
            fit.ratios[self._latency, :-1], self._counted = np.exp(gain), self._counted + gain
        return fit

    def _recount(self) -> None:
        self._estimate = self._learner.estimate
        features = self._estimate.features
        # For each waveform, weighted sums of its sizes and of 1, each times the features, times 1, and times itself.
        self._sums = np.zeros((len(WAVEFORMS), len(self._counted) + 1, len(features.centre) + 2))
        if self.samples:
            for index, values in enumerate(features(self._learner.rows(self.samples, self._latency))):
                self._count(index, values)

    def _count(self, index: int, values: Floats) -> None:
        retained, sizes = self.samples[index].retained, np.ones(self._sums.shape[:2])
        sizes[:, :-1] = retained * (self.sizes[index] @ WAVEFORMS).T
        weighted = self._discount * self._trust[index] * float(weights_of(values, retained)) * sizes
        self._sums[..., :-1] += weighted[..., None] * np.append(values, 1)
        self._sums[..., -1] += weighted * sizes

    def _log_ratios(self) -> Floats:
        keys, total = self._sums[:, :-1], self._sums[0, -1]
        share = keys[..., -2] / total[-1]
        sums, counts = keys[..., :-2] - share[..., None] * total[:-2], keys[..., -1] - share * keys[..., -2]
        return self._estimate.beliefs.log_ratios(Contrasts(sums, counts))
