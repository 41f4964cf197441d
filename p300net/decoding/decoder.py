"""Turning a trial's epochs into a selection. Files and live EEG both go through this."""

from collections.abc import Sequence
from dataclasses import dataclass

from p300net.decoding.detector import Detector
from p300net.decoding.posterior import KeyPosterior, Selection
from p300net.decoding.typist import Typist
from p300net.recording import Bools, Floats


@dataclass(frozen=True)
class DecodeOptions:
    repetitions: int | None = None  #: use at most this many of each trial


class Decoder:
    """For each trial, call `begin`, then `score` and `add` for its flashes until `done`, then `finish`."""

    def __init__(self, detector: Detector, options: DecodeOptions, typist: Typist | None = None) -> None:
        self.detector, self.options = detector, options
        self.typist = typist or Typist()

    def begin(self, keys: Sequence[str], sequence_length: int) -> None:
        self.posterior = KeyPosterior(keys)
        self._limit = self.options.repetitions and self.options.repetitions * sequence_length

    def score(self, epochs: Floats) -> Floats:
        return self.detector.score(epochs)

    def add(self, lit: Bools, llr: float, epoch: Floats) -> None:
        self.posterior.add_flash(lit, llr)

    @property
    def done(self) -> bool:
        return self.posterior.n_flashes == self._limit

    def finish(self) -> Selection:
        selection = self.posterior.select()
        if selection.key is not None:
            self.typist.press(selection.key)
        return selection
