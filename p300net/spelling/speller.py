"""The text gives a decoder its prior, and the decoder's selections edit the text."""

import math
from collections.abc import Sequence
from functools import partial
from hashlib import sha256

import numpy as np

from p300net.decoding.blank import BLANK, Model
from p300net.decoding.decoder import Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.posterior import Selection
from p300net.paradigms.layout import Layout
from p300net.recording import Bools, Floats
from p300net.writing.entry import TextEntry
from p300net.writing.keys import completion_slot, is_command
from p300net.writing.prediction import Predictor
from p300net.writing.revision import Reviser


def model_id(model: Model) -> str:
    """Return what a trial log calls the model: the SHA-256 of its file, or `blank`."""
    return sha256(model.data).hexdigest() if isinstance(model, Detector) else BLANK


class Speller:
    """For each trial, call `begin`, then `read` and `add` for each look at its flashes until `done`, then `finish`."""

    def __init__(self, decoder: Decoder, writer: Predictor | TextEntry) -> None:
        self.decoder, self.writer, self._reviser = decoder, writer, Reviser(writer.editor)
        #: The latest revision of the text: the place of each character that changed, the old one and the new.
        self.revisions: list[tuple[int, str, str]] = []

    def begin(self, keys: Sequence[str], sequence_length: int, layout: Layout | None = None) -> None:
        self.revise()
        prior, offered = self.writer.prepare(keys), range(len(self.writer.editor.completions))
        words = np.array([completion_slot(key) in offered for key in keys])
        self.decoder.begin(keys, sequence_length, prior, {*filter(is_command, keys)}, layout, words)

    @property
    def looks_early(self) -> bool:
        return self.decoder.looks_early

    def read(self, epoch: Floats) -> EpochEvidence:
        return self.decoder.read(epoch)

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        self.decoder.add(lit, evidence, onset)

    @property
    def done(self) -> bool:
        return self.decoder.done

    def finish(self, at_rest: bool = False) -> Selection:
        """Select, and type the key. A command that is only a guess is not obeyed.

        A trial with no key from someone `at_rest` is not learnt from, or sleep would become their usual EEG.
        """
        number, deleted, self.revisions = len(self.decoder.believed), None, []
        private = self.writer.editor.is_direct  # The key itself may end direct typing.
        selection = self.decoder.finish()
        if (key := selection.key) is not None and not (selection.guess and is_command(key)):
            deleted = self._reviser.follow(
                number, key, partial(self.writer.press, key, selection.probability)
            )
        if key is not None or not at_rest:
            self.decoder.learn(deleted, private)
        return selection

    def revise(self) -> bool:
        """Take up a learner's update, and put right the word that is being typed. Return whether there was one."""
        if (sure := self.decoder.settle()) is not None:
            self.revisions = self._reviser.revise(sure)
        return sure is not None
