"""From a prior and a trial's epochs to a selection. Files and live EEG both go through this."""

import math
from collections.abc import Container, Sequence

import numpy as np

from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Model
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.habits import Habits
from p300net.decoding.learning.learner import Learner, LearnerLikelihood
from p300net.decoding.parameters import IDLE_ODDS, SURE, SURELY_NO_KEY
from p300net.decoding.posterior import KeyPosterior, Selection
from p300net.decoding.scorer import ModelScorer
from p300net.paradigms.layout import Layout
from p300net.recording import Bools, Floats

NO_RESPONSE = (
    "No response to the flashes has been found. Check that the person counts the flashes of one key, that the "
    "electrodes at the back of the head touch the skin, and that the EEG and the flashes are stamped by one clock."
)


class Decoder:
    """For each trial, call `begin`, then `read` and `add` for each look until `done`, then `finish` and `learn`.

    A trial is done after `repetitions`, or once a key is as probable as `stop`. It may run out of flashes first. On
    a file that is the end of it, and its key is given as a guess. A `live` decoder with `stop` never guesses; if it
    `retries`, the next trial is for the same key.
    """

    def __init__(
        self,
        model: Model,
        *,
        repetitions: int | None = None,
        stop: float | None = None,
        adapt: bool = False,
        live: bool = False,
        retries: bool = False,
    ) -> None:
        self.model, self.extractor, self.stop = model, model.extractor, stop
        self._repetitions, self._live, self._retries = repetitions, live, retries
        trained = ModelScorer(model) if isinstance(model, Detector) else None
        self.scorer = Learner(self.extractor, trained) if adapt or trained is None else trained
        #: With a learner: each trial's key as it is now believed to have been, and how probable that is.
        self.believed: list[tuple[str | None, float]] = []
        self._habits = Habits()
        self._seen: list[Floats] = []

    @property
    def learner(self) -> Learner | None:
        return self.scorer if isinstance(self.scorer, Learner) else None

    @property
    def n_sure(self) -> int:
        """How many of the keys so far a learner is sure of."""
        return sum(key is not None and probability >= SURE for key, probability in self.believed)

    @property
    def can_steer(self) -> bool:
        """A learner first needs every key to be flashed alike: beside a model, until that has shown that it fits."""
        learner = self.learner
        return (
            learner is None or learner.estimate.known or (learner.has_model and learner.estimate.n_sure > 0)
        )

    @property
    def knows_response(self) -> bool:
        return self.can_steer or bool(self.learner and self.learner.has_model)

    def carry_on_from(self, earlier: "Decoder") -> None:
        """Keep what an earlier decoder of the same model has learnt."""
        if self.learner and earlier.learner:
            self.scorer, self.believed = earlier.learner, earlier.believed
        self.scorer.conditions = earlier.scorer.conditions

    def start_afresh(self) -> None:
        """The person has been away, and now means to type."""
        self._habits = Habits()

    def expectation(self, prior: Floats) -> Floats:
        """From the keys' prior, what the next trial starts from, as in `KeyPosterior.by_latency`."""
        return np.outer(self.scorer.conditions.latency, self._habits.prior(prior))

    def begin(
        self,
        keys: Sequence[str],
        sequence_length: int,
        prior: Floats | None = None,
        risky: Container[str] = (),
        layout: Layout | None = None,
        words: Bools | None = None,
    ) -> None:
        """With no `prior`, the keys are equally likely. Live, no `risky` key is selected on a guess. The `layout`
        is None if it is unknown. `words` are the keys that offer a word to be read."""
        self.settle()
        prior, habits = np.full(len(keys), 1 / len(keys)) if prior is None else prior, self._habits
        self._log_prior = np.log(habits.prior(prior, retried=False))  # A learner weighs each try by itself.
        likelihood = self.scorer.likelihood(len(keys), layout)
        self.posterior = KeyPosterior(
            keys, likelihood, habits.prior(prior), habits.ready, habits.glances(keys, words)
        )
        self._limit = self._repetitions and self._repetitions * sequence_length
        self._risky, self._seen = risky, []
        #: Whether this trial takes the early looks at an epoch, or only the last.
        self.looks_early = self.stop is not None and not self._limit and self.scorer.looks_early

    def read(self, epoch: Floats) -> EpochEvidence:
        """Take a wide epoch, or the start of one. Every whole one must come through here, in order, since the artifact
        filter follows them."""
        return self.scorer.read(epoch)

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        if evidence.epoch is not None and not evidence.look:
            self._seen.append(evidence.epoch)
        self.posterior.add(lit, evidence, onset)

    @property
    def done(self) -> bool:
        posterior, stop = self.posterior, self.stop
        if stop is not None and (posterior.probabilities()[-1] >= SURELY_NO_KEY or posterior.sure(stop)):
            return True
        return posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        posterior, selection = self.posterior, self._select()
        self._habits.follow(posterior, selection.key, self._retries)
        sure = posterior.sure(self.stop or DEFAULT_STOP)
        posterior.likelihood.conditions.follow_latency(posterior.latency(), sure, posterior.unaligned())
        if self.learner:
            self.believed.append((selection.key, selection.probability))
        return selection

    def learn(self, deleted: tuple[int, str] | None = None, private: bool = False) -> None:
        """Give a learner the trial that has finished. `deleted` is an earlier trial's number and key, if the
        person has just taken that back. The key of a `private` trial is never saved."""
        if self.learner and isinstance(trial := self.posterior.likelihood, LearnerLikelihood):
            if deleted:
                self.learner.deleted(*deleted)
            # It gets the whole epochs since the gaze arrived, and what the unfinished ones said goes into its prior.
            posterior, (key, _) = self.posterior, self.believed[-1]
            prior = self._log_prior + posterior.provisional_nats()
            first = posterior.arrival(key) if key else 0
            prior -= np.logaddexp.reduce(prior)
            self.learner.learn(len(self.believed) - 1, posterior.keys, trial, prior, first, private)

    def settle(self) -> dict[int, str] | None:
        """Take up a learner's update, if it has one, and return the keys that it is sure of, by trial."""
        if not (self.learner and self.learner.settle()):
            return None
        keys = self.learner.estimate.keys
        for number, (key, probability) in keys.items():
            if probability >= 1 / 2 and number >= 0:
                self.believed[number] = key, probability
        return {number: key for number, (key, probability) in keys.items() if key and probability >= SURE}

    def advice(self, resting: bool = False) -> list[str]:
        """What is wrong with the signal now."""
        artifacts = self.scorer.artifact_filter
        return artifacts.advice(self.extractor.channels, resting) if artifacts else []

    def misfit(self) -> str | None:
        """Why the model does not fit the latest trial, if it does not and nothing is adapting to that."""
        if self.learner or not self._seen or not isinstance(self.model, Detector):
            return None
        return self.model.misfit(np.stack(self._seen))

    def _select(self) -> Selection:
        posterior, stop = self.posterior, self.stop
        key, chances, count = posterior.best(), posterior.probabilities(), posterior.n_flashes
        probability = float(chances[:-1].max() if stop else posterior.given_attention().max())
        if chances[-1] >= probability if stop else posterior.attention_odds <= 1 / IDLE_ODDS:
            return Selection(None, float(chances[-1]), count)
        # Fixed repetitions take the best key for granted, but only from a sound signal and a known response.
        if posterior.sure(stop or DEFAULT_STOP) or not (stop or posterior.degraded or self.learner):
            return Selection(key, probability, count)
        # A guess is more likely than not, and the flashes speak for attention rather than against it.
        may_guess = not ((self._live and (stop or key in self._risky)) or posterior.degraded)
        if key and may_guess and probability >= 1 / 2 and posterior.attention_odds >= 1:
            return Selection(key, probability, count, guess=True)
        return Selection(None, probability, count)
