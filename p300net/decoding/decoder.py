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
from p300net.decoding.model_fit import INVERTED, ModelFit, TrialFit, mismatch_likely
from p300net.decoding.parameters import IDLE_ODDS, SURE, SURELY_NO_KEY
from p300net.decoding.posterior import KeyPosterior, Selection
from p300net.decoding.scorer import ModelScorer
from p300net.paradigms.layout import Layout
from p300net.recording import Bools, Floats

NO_RESPONSE = (
    "No response to the flashes has been found. Check that the person counts the flashes of one key, that the "
    "electrodes at the back of the head touch the skin, and that the EEG and the flashes are stamped by one clock."
)
MISMATCH_ADVICE = (
    "The model does not fit this signal, so no key is reliable. Check that it is this person's model, that the "
    "channels are in the calibration's order, and the display lag. Then calibrate again, or use --adapt."
)
NO_KEY_ADVICE = (
    "No trial was sure of a key. If the person was watching keys, check that the EEG and the flashes are stamped by "
    "one clock, the display lag, and that the model is for this person and this order of channels."
)
INVERTED_ADVICE = (
    "The signal's polarity is inverted, as when the reference and signal leads are swapped. "
    "It is corrected from the next trial after the one that showed it."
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
        self.fit = ModelFit(model.info.validation if isinstance(model, Detector) else None)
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
        self.fit = earlier.fit
        self._habits.word_seconds = earlier._habits.word_seconds

    def start_afresh(self) -> None:
        """The person has been away, and now means to type. Their reading time still holds."""
        self._habits = Habits(self._habits.word_seconds)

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
        self._latency_prior = self.scorer.conditions.latency
        self._words = words
        self._polarity_changed = False
        #: Whether this trial takes the early looks at an epoch, or only the last.
        self.looks_early = self.stop is not None and not self._limit and self.scorer.looks_early

    def read(self, epoch: Floats) -> EpochEvidence:
        """Take a wide epoch, or the start of one. Every whole one must come through here, in order, since the artifact
        filter follows them."""
        return self.scorer.read(-epoch if self.fit.inverted else epoch)

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        if evidence.epoch is not None and not evidence.look:
            self._seen.append(evidence.epoch)
        self.posterior.add(lit, evidence, onset)

    @property
    def done(self) -> bool:
        posterior, stop = self.posterior, self.stop
        if stop is not None and posterior.probabilities()[-1] >= SURELY_NO_KEY:
            return True
        if stop is not None and posterior.sure(stop):
            fit = self._assess_fit()
            inverted = fit.levels[INVERTED] >= SURELY_NO_KEY
            if inverted or self._probability(fit, posterior.probabilities()) >= stop:
                return True
        return posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        posterior = self.posterior
        fit = self._assess_fit()
        selection = self._select(fit)
        # Over several trials, idle EEG would pass for a faint ERP.
        shows_fit = self.knows_response and (not self._wants_no_key() or fit.levels[INVERTED] >= 1 / 2)
        self._polarity_changed = shows_fit and self.fit.update(fit, DEFAULT_STOP)
        if self.learner:
            self.believed.append((selection.key, selection.probability))
        if self._polarity_changed:  # What this trial showed was of the other polarity.
            self.scorer.conditions.forget_noise()
            return selection
        self._habits.follow(posterior, selection.key, self._retries)
        self._habits.follow_reading(posterior, selection.key, self._words)
        sure = posterior.sure(self.stop or DEFAULT_STOP) and selection.key is not None
        posterior.likelihood.conditions.follow_latency(posterior.latency(), sure, posterior.unaligned())
        return selection

    def learn(self, deleted: tuple[int, str] | None = None, private: bool = False) -> None:
        """Give a learner the trial that has finished. `deleted` is an earlier trial's number and key, if the
        person has just taken that back. The key of a `private` trial is never saved."""
        if self._polarity_changed:
            return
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

    @property
    def mismatched(self) -> bool:
        """Whether the model is likely not to fit this signal, with no adaptation to make up for it."""
        return mismatch_likely(self.fit.levels) and not self.learner

    def fit_advice(self) -> str | None:
        """Say if the polarity is being corrected, or if a mismatch keeps keys from being typed."""
        if self.mismatched:
            return MISMATCH_ADVICE
        return INVERTED_ADVICE if self.fit.inverted else None

    def misfit(self) -> str | None:
        """Why the model does not fit the latest trial, if it does not and nothing is adapting to that."""
        if self.learner or not self._seen or not isinstance(self.model, Detector):
            return None
        return self.model.misfit(np.stack(self._seen))

    def _assess_fit(self) -> TrialFit:
        """Assess the model on the flashes since the gaze reached the likeliest key.

        A trial that looks idle is assessed whole, since a mismatch or inverted polarity looks the same.
        """
        posterior = self.posterior
        key = posterior.best()
        first = posterior.arrival(key) if key and not posterior.idle else 0
        flashes = [*posterior.scored.values()][first:] if self.knows_response else []
        return self.fit.assess(flashes, self._latency_prior, posterior.prior, posterior.degraded)

    def _probability(self, fit: TrialFit, chances: Floats) -> float:
        """Return the probability of the likeliest key. `chances` are those for a model that fits well.

        Once online adaptation knows the ERP, it allows for one that differs from the model's, except for inversion.
        """
        best = int(chances[: len(self.posterior.keys)].argmax())
        if not self.knows_response:
            return float(chances[best])
        if self.learner and self.learner.estimate.known:
            return float((1 - fit.levels[INVERTED]) * chances[best])
        return self.fit.probability(fit, best, float(chances[best]))

    def _wants_no_key(self) -> bool:
        """Whether the person is taken to have attended to no key in this trial."""
        if not self.stop:
            return self.posterior.attention_odds <= 1 / IDLE_ODDS
        chances = self.posterior.probabilities()
        return bool(chances[-1] >= chances[:-1].max())

    def _select(self, fit: TrialFit) -> Selection:
        posterior, stop = self.posterior, self.stop
        key, chances, count = posterior.best(), posterior.probabilities(), posterior.n_flashes
        if self._wants_no_key():
            return Selection(None, float(chances[-1]), count)
        if stop:
            probability = self._probability(fit, chances)
        else:
            probability = self._probability(fit.given_attention(), posterior.given_attention())
        if posterior.sure(stop or DEFAULT_STOP) and probability >= (stop or DEFAULT_STOP):
            return Selection(key, probability, count)
        if not key or posterior.degraded:
            return Selection(None, probability, count)
        # Fixed repetitions force a choice, though live only with a model that is not likely to be the wrong one.
        if not (stop or self.learner):
            if self._live and mismatch_likely(fit.levels):
                return Selection(None, probability, count)
            return Selection(key, probability, count, guess=True)
        # Any other guess is more likely than not, and the flashes speak for attention rather than against it.
        may_guess = not (self._live and (stop or key in self._risky))
        if may_guess and probability >= 1 / 2 and posterior.attention_odds >= 1:
            return Selection(key, probability, count, guess=True)
        return Selection(None, probability, count)
