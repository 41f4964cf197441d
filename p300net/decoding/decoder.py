"""From a prior and a trial's epochs to a selection. Files and live EEG both go through this."""

from collections.abc import Container, Sequence

import numpy as np

from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Model
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence, ModelScorer
from p300net.decoding.learning.learner import Learner, LearnerAccumulator
from p300net.decoding.learning.memory import SURE
from p300net.decoding.posterior import Idleness, KeyPosterior, Selection
from p300net.recording import Bools, Floats

#: "No key" ends a trial early, or overrules a decoder that was not asked to stop, at this probability.
SURELY_NO_KEY = 0.999
#: A guess is at least this probable, and leads "no key" by these nats.
_GUESS, _GUESS_LEAD = 0.5, 2.5
#: A learner that has used every flash and is still unsure may have found no response at all.
_LEARNERS_GUESS = 0.8
#: When a trial is tried again, the chance that the person still wants the same key.
_SAME_KEY = 0.8
_KEYS_TO_KNOW = 5

NO_RESPONSE = (
    "No response to the flashes has been found. Check that the person counts the flashes of one key, that the "
    "electrodes at the back of the head touch the skin, and that the EEG and the flashes are stamped by one clock."
)


class Decoder:
    """For each trial, call `begin`, then `read` and `add` for its flashes until `done`, then `finish` and `learn`.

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
        self._idleness = Idleness()
        self._gathered: Floats | None = None  # what a trial that typed nothing made of the keys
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
        """A learner first needs every key to be flashed alike, even beside a model."""
        return self.learner is None or self.learner.estimate.n_sure >= _KEYS_TO_KNOW

    @property
    def knows_response(self) -> bool:
        return self.can_steer or bool(self.learner and self.learner.has_model)

    def carry_on_from(self, earlier: "Decoder") -> None:
        """Keep what an earlier decoder of the same model has learnt."""
        if self.learner and earlier.learner:
            self.scorer, self.believed = earlier.learner, earlier.believed

    def start_afresh(self) -> None:
        """The person has been away, and now means to type."""
        self._idleness, self._gathered = Idleness(), None

    def expectation(self, prior: Floats) -> Floats:
        """From the keys' prior, what the next trial starts from: the chance of each key and, last, of no key."""
        return np.append((1 - self._idleness.prior) * self._with_retry(prior), self._idleness.prior)

    def _with_retry(self, prior: Floats) -> Floats:
        return prior if self._gathered is None else _SAME_KEY * self._gathered + (1 - _SAME_KEY) * prior

    def begin(
        self,
        keys: Sequence[str],
        sequence_length: int,
        prior: Floats | None = None,
        risky: Container[str] = (),
    ) -> None:
        """With no `prior`, the keys are equally likely. Live, no `risky` key is selected on a guess."""
        self.settle()
        prior, no_key = np.full(len(keys), 1 / len(keys)) if prior is None else prior, self._idleness.prior
        # A learner weighs a trial that is tried again by itself.
        self._log_prior = np.log(np.append((1 - no_key) * prior, no_key))
        caution, accumulator = (
            self.learner.caution if self.learner else 1.0,
            self.scorer.accumulator(len(keys)),
        )
        self.posterior = KeyPosterior(keys, accumulator, self._with_retry(prior), no_key, caution)
        self._limit = self._repetitions and self._repetitions * sequence_length
        self._risky, self._seen = risky, []

    def read(self, epoch: Floats) -> EpochEvidence:
        """Every epoch must come through here, in order, since the artifact filter follows them."""
        return self.scorer.read(epoch)

    def add(self, lit: Bools, evidence: EpochEvidence) -> None:
        if evidence.epoch is not None:
            self._seen.append(evidence.epoch)
        self.posterior.add_flash(lit, evidence)

    @property
    def done(self) -> bool:
        posterior, stop = self.posterior, self.stop
        if stop is not None and (posterior.probabilities()[-1] >= SURELY_NO_KEY or posterior.sure(stop)):
            return True
        return posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        posterior, selection = self.posterior, self._select()
        no_key = float(posterior.probabilities()[-1])
        self._idleness.after(0 if selection.key else no_key)
        unfinished = self._retries and selection.key is None and no_key < 0.5
        self._gathered = posterior.given_attention() if unfinished else None
        if self.learner:
            self.believed.append((selection.key, selection.probability))
        return selection

    def learn(self, deleted: tuple[int, str] | None = None) -> None:
        """Give a learner the trial that has finished. `deleted` is an earlier trial's number and key, if the
        person has just taken that back."""
        if self.learner and isinstance(accumulator := self.posterior.accumulator, LearnerAccumulator):
            if deleted:
                self.learner.deleted(*deleted)
            self.learner.learn(len(self.believed) - 1, self.posterior.keys, accumulator, self._log_prior)

    def settle(self) -> dict[int, str] | None:
        """Take up a learner's update, if it has one, and return the keys that it is sure of, by trial."""
        if not (self.learner and self.learner.settle()):
            return None
        keys = self.learner.estimate.keys
        for number, (key, probability) in keys.items():
            if probability >= _GUESS and number >= 0:
                self.believed[number] = key, probability
        return {number: key for number, (key, probability) in keys.items() if key and probability >= SURE}

    def advice(self) -> list[str]:
        """What is wrong with the signal now."""
        return (
            artifact_filter.advice(self.extractor.channels)
            if (artifact_filter := self.scorer.artifact_filter)
            else []
        )

    def misfit(self) -> str | None:
        """Why the model does not fit the latest trial, if it does not and nothing is adapting to that."""
        if self.learner or not self._seen or not isinstance(self.model, Detector):
            return None
        return self.model.misfit(np.stack(self._seen))

    def _select(self) -> Selection:
        posterior, stop = self.posterior, self.stop
        key, chances, count = posterior.best(), posterior.probabilities(), posterior.n_flashes
        probability = float(chances[:-1].max() if stop else posterior.given_attention().max())
        if chances[-1] >= (probability if stop else SURELY_NO_KEY):
            return Selection(None, float(chances[-1]), count)
        # Fixed repetitions take the best key for granted, but only from a sound signal and a known response.
        if posterior.sure(stop or DEFAULT_STOP) or not (stop or posterior.degraded or self.learner):
            return Selection(key, probability, count)
        least = _LEARNERS_GUESS if stop and self.learner else _GUESS
        plausible = probability >= least and posterior.lead() >= _GUESS_LEAD
        if key and plausible and not ((self._live and (stop or key in self._risky)) or posterior.degraded):
            return Selection(key, probability, count, guess=True)
        return Selection(None, probability, count)
