"""Turning a trial's epochs into a selection. Files and live EEG both go through this."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Model
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import ModelEvidence, Reading
from p300net.decoding.learning.learner import Learner, LearnerTally
from p300net.decoding.learning.memory import SURE
from p300net.decoding.posterior import Idleness, KeyPosterior, Selection
from p300net.errors import warn
from p300net.recording import Bools, Floats
from p300net.writing.desk import Desk
from p300net.writing.prediction import Predictor
from p300net.writing.revision import Reviser, is_command
from p300net.writing.typist import Typist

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


@dataclass(frozen=True)
class DecodeOptions:
    repetitions: int | None = None  #: use at most this many of each trial
    stop: float | None = None  #: select as soon as a key is this probable
    language: str | None = None
    own_text: Path | None = None
    adapt: bool = False


class Decoder:
    """For each trial, call `begin`, then `read` and `add` for its flashes until `done`, then `finish`.

    With `stop`, a trial may run out of flashes. On a file that is the end of it, and its key is given as a
    guess. A `live` decoder never guesses; if it `retries`, the next trial is for the same key.
    """

    def __init__(
        self,
        model: Model,
        options: DecodeOptions,
        typist: Typist | None = None,
        *,
        live: bool = False,
        retries: bool = False,
        predictor: Predictor | Desk | None = None,
    ) -> None:
        self.model, self.options, self._live, self._retries = model, options, live, retries
        self.typist, self.cutter = typist or Typist(), model.cutter
        self.predictor = predictor or Predictor(self.typist, options.language, options.own_text)
        trained = ModelEvidence(model) if isinstance(model, Detector) else None
        self.evidence = Learner(self.cutter, trained) if options.adapt or trained is None else trained
        #: With a learner: each trial's key as it is now believed to have been, and how probable that is.
        self.believed: list[tuple[str | None, float]] = []
        #: The latest revision of the text: the place of each character that changed, the old one and the new.
        self.revisions: list[tuple[int, str, str]] = []
        self._reviser, self._idleness = Reviser(self.typist), Idleness()
        self._gathered: Floats | None = None  # what a trial that typed nothing made of the keys
        self._seen: list[Floats] = []

    @property
    def learner(self) -> Learner | None:
        return self.evidence if isinstance(self.evidence, Learner) else None

    @property
    def n_sure(self) -> int:
        """How many of this sitting's keys a learner is sure of."""
        return sum(key is not None and probability >= SURE for key, probability in self.believed)

    @property
    def can_steer(self) -> bool:
        """A learner first needs every key to be flashed alike, even beside a model."""
        return self.learner is None or self.learner.knowledge.n_sure >= _KEYS_TO_KNOW

    @property
    def knows_response(self) -> bool:
        return self.can_steer or bool(self.learner and self.learner.has_model)

    def take_up(self, trained: ModelEvidence) -> None:
        """Go on beside a model. It holds what was learnt so far, so the learner starts anew."""
        self.evidence = Learner(self.cutter, trained)

    def carry_on_from(self, earlier: "Decoder") -> None:
        """Keep what an earlier decoder of the same model has learnt."""
        if self.learner and earlier.learner:
            self.evidence, self.believed = earlier.learner, earlier.believed

    def ignore_options(self) -> None:
        """Say so if options were given that need lit keys, for a recording that has none."""
        if self.options != DecodeOptions():
            warn("The lit keys are unknown, so --repetitions, --stop, --language and --adapt have no effect.")

    def start_afresh(self) -> None:
        """The person has been away, and now means to type."""
        self._idleness, self._gathered = Idleness(), None

    def prepare(self, keys: Sequence[str]) -> Floats:
        """Bring the completions up to date. Return the next trial's prior: of each key and, last, of no key."""
        prior, no_key = self.predictor.prepare(keys), self._idleness.prior
        if self._gathered is not None:
            prior = _SAME_KEY * self._gathered + (1 - _SAME_KEY) * prior
        return np.append((1 - no_key) * prior, no_key)

    def begin(self, keys: Sequence[str], sequence_length: int) -> None:
        self.settle()
        chances, no_key = self.prepare(keys), self._idleness.prior
        prior = chances[:-1] / (1 - no_key)
        # A learner weighs a trial that is tried again by itself.
        self._log_prior = np.log(np.append((1 - no_key) * self.predictor.prepare(keys), no_key))
        caution = self.learner.caution if self.learner else 1.0
        self.posterior = KeyPosterior(keys, self.evidence.tally(len(keys)), prior, no_key, caution)
        self._limit = self.options.repetitions and self.options.repetitions * sequence_length
        self._seen = []

    def read(self, epoch: Floats) -> Reading:
        """Every epoch must come through here, in order, since the guard follows them."""
        return self.evidence.read(epoch)

    def add(self, lit: Bools, reading: Reading) -> None:
        if reading.epoch is not None:
            self._seen.append(reading.epoch)
        self.posterior.add_flash(lit, reading)

    @property
    def done(self) -> bool:
        posterior, stop = self.posterior, self.options.stop
        if stop is not None and (posterior.probabilities()[-1] >= SURELY_NO_KEY or posterior.sure(stop)):
            return True
        return posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        posterior, selection = self.posterior, self._select()
        no_key = float(posterior.probabilities()[-1])
        self._idleness.after(0 if selection.key else no_key)
        unfinished = self._retries and selection.key is None and no_key < 0.5
        self._gathered = posterior.given_attention() if unfinished else None
        number, self.revisions = len(self.believed), []
        if selection.key is not None and not (selection.guess and is_command(selection.key)):
            if (deleted := self._reviser.before(number, selection.key)) and self.learner:
                self.learner.deleted(*deleted)
            self.predictor.press(selection.key, selection.probability)
        if self.learner and isinstance(posterior.tally, LearnerTally):
            self.believed.append((selection.key, selection.probability))
            self.learner.learn(number, posterior.keys, posterior.tally, self._log_prior)
        return selection

    def settle(self) -> bool:
        """Take up what was learnt from the last trial, and revise the word that is being typed. Return whether
        there was anything to take up. `begin` does this too, waiting if need be."""
        if not (self.learner and self.learner.settle()):
            return False
        keys = self.learner.knowledge.keys
        for number, (key, probability) in keys.items():
            if probability >= _GUESS and number >= 0:
                self.believed[number] = key, probability
        self.revisions = self._reviser.revise(
            {n: key for n, (key, chance) in keys.items() if key and chance >= SURE}
        )
        if self.revisions:
            self.predictor.prepare(self.posterior.keys)
        return True

    def advice(self) -> list[str]:
        """What is wrong with the signal now."""
        return guard.advice(self.cutter.channels) if (guard := self.evidence.guard) else []

    def misfit(self) -> str | None:
        """Why the model does not fit the latest trial, if it does not and nothing is adapting to that."""
        if self.learner or not self._seen or not isinstance(self.model, Detector):
            return None
        return self.model.misfit(np.stack(self._seen))

    def _select(self) -> Selection:
        posterior, stop = self.posterior, self.options.stop
        key, chances, count = posterior.best(), posterior.probabilities(), posterior.n_flashes
        probability = float(chances[:-1].max() if stop else posterior.given_attention().max())
        if chances[-1] >= (probability if stop else SURELY_NO_KEY):
            return Selection(None, float(chances[-1]), count)
        # Fixed repetitions take the best key for granted, but only from a sound signal and a known response.
        if posterior.sure(stop or DEFAULT_STOP) or not (stop or posterior.troubled or self.learner):
            return Selection(key, probability, count)
        least = _LEARNERS_GUESS if stop and self.learner else _GUESS
        plausible = probability >= least and posterior.lead() >= _GUESS_LEAD
        if key and plausible and not ((self._live and (stop or is_command(key))) or posterior.troubled):
            return Selection(key, probability, count, guess=True)
        return Selection(None, probability, count)
