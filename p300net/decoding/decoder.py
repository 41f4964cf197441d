"""Turning a trial's epochs into a selection. Files and live EEG both go through this."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from p300net.decoding.adaptation import Adapter
from p300net.decoding.detector import Detector
from p300net.decoding.posterior import KeyPosterior, Selection
from p300net.errors import warn
from p300net.recording import Bools, Floats
from p300net.writing.prediction import Predictor
from p300net.writing.typist import Typist

#: "No key" ends a trial early, or overrules a decoder that was not asked to stop, at this probability.
SURELY_NO_KEY = 0.999
#: A trial that lost most of its epochs selects a key only if the rest make it this probable.
SURE_DESPITE_LOSSES = 0.99

_learner = ThreadPoolExecutor(max_workers=1, thread_name_prefix="adaptation")


@dataclass(frozen=True)
class DecodeOptions:
    repetitions: int | None = None  #: use at most this many of each trial
    stop: float | None = None  #: select as soon as a key is this probable
    language: str | None = None
    own_text: Path | None = None
    adapt: bool = False


class Decoder:
    """For each trial, call `begin`, then `score` and `add` for its flashes until `done`, then `finish`."""

    def __init__(self, detector: Detector, options: DecodeOptions, typist: Typist | None = None) -> None:
        self.detector, self.options = detector, options
        self.typist = typist or Typist()
        self.predictor = Predictor(self.typist, options.language, options.own_text)
        self._adapter = Adapter(detector) if options.adapt else None
        self._learning: Future[Adapter] | None = None
        self._seen: list[tuple[Floats, Bools]] = []

    def carry_on_from(self, earlier: "Decoder") -> None:
        """Keep what an earlier decoder of the same model has learnt."""
        if self._adapter and earlier._adapter and earlier.detector is self.detector:
            self._adapter, self._learning = earlier._adapter, earlier._learning

    def ignore_options(self) -> None:
        """Say so if options were given that need lit keys, for a recording that has none."""
        if self.options != DecodeOptions():
            warn("The lit keys are unknown, so --repetitions, --stop, --language and --adapt have no effect.")

    def begin(self, keys: Sequence[str], sequence_length: int) -> None:
        self.predictor.use_keys(keys)
        if self._learning:
            self._adapter = self._learning.result()  # Live, it has had the pause between keys to finish.
        scores = self._adapter or self.detector.info
        separation = 0.0 if self.detector.info.votes else scores.separation  # Votes are not normal scores.
        self.posterior = KeyPosterior(keys, self.predictor.prior(), scores.discount, separation)
        self._limit = self.options.repetitions and self.options.repetitions * sequence_length
        self._seen = []

    def score(self, epochs: Floats) -> Floats:
        return (self._adapter or self.detector).score(epochs)

    def add(self, lit: Bools, llr: float, epoch: Floats) -> None:
        if (votes := self.detector.info.votes) and not np.isnan(llr):
            llr = votes.yes if llr > votes.above else votes.no
        self.posterior.add_flash(lit, llr)
        if not np.isnan(llr):
            self._seen.append((epoch, lit))

    @property
    def done(self) -> bool:
        if self.options.stop is not None:
            chances = self.posterior.probabilities()
            if chances[:-1].max() >= self.options.stop or chances[-1] >= SURELY_NO_KEY:
                return True
        return self.posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        selection = self._select()
        if selection.key is not None:
            self.predictor.press(selection.key, selection.probability)
        if self._adapter and self._seen:
            epochs, lit = map(np.stack, zip(*self._seen, strict=True))
            self._learning = _learner.submit(self._adapter.after, epochs, lit, self.posterior.log_prior)
        return selection

    def misfit(self) -> str | None:
        """Why the model does not fit the latest trial, if it does not and nothing is adapting to that."""
        if self._adapter or not self._seen:
            return None
        return self.detector.misfit(np.stack([epoch for epoch, _ in self._seen]))

    def _select(self) -> Selection:
        posterior = self.posterior
        (key, probability), chances = posterior.best(), posterior.probabilities()
        if self.options.stop is None:
            absent = chances[-1] >= SURELY_NO_KEY
        else:
            probability = float(chances[:-1].max())
            absent = chances[-1] >= probability
        if absent:
            return Selection(None, float(chances[-1]), posterior.n_flashes)
        guess = 2 * posterior.n_scored <= posterior.n_flashes and probability < SURE_DESPITE_LOSSES
        return Selection(None if guess or not posterior.n_scored else key, probability, posterior.n_flashes)
