"""What a person is likely to select next."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from p300net.errors import InputError, first_line, warn
from p300net.recording import Floats
from p300net.writing.buffer import BACKSPACE, TextBuffer, completion_slot
from p300net.writing.language import LanguageModel
from p300net.writing.language_tags import base_language


class _Prediction(NamedTuple):
    basis: object  #: all that it was made from
    begun: str
    completions: list[str]
    prior: Floats


class Predictor:
    """Keeps a buffer's completions and the prior over keys in step with the text."""

    def __init__(
        self, buffer: TextBuffer, language: str | None = None, own_text: Path | None = None, earlier: str = ""
    ) -> None:
        self.buffer, self._language, self._own_text, self._earlier = buffer, language, own_text, earlier
        self._model: LanguageModel | None = None
        self._doubt, self._broken = 0.0, False
        self._last_key = self._deleted = ""
        self._latest = _Prediction(None, "", [], np.empty(0))

    def pending(self, keys: Sequence[str]) -> Callable[[], None] | None:
        """The slow part of `prepare`, unless it is done. It works on a copy, so another thread may run it first.

        It takes some tens of milliseconds after a word, and the first time it also reads the word lists.
        """
        basis = (keys, self.buffer.text, self.buffer.resting, self._doubt)
        if basis == self._latest.basis:
            return None
        return partial(self._predict, basis, keys, copy(self.buffer), self._doubt, self._deleted)

    def _predict(
        self, basis: object, keys: Sequence[str], buffer: TextBuffer, doubt: float, deleted: str
    ) -> None:
        begun, completions, prior = "", list[str](), np.full(len(keys), 1 / len(keys))
        try:
            if model := self._model_for(keys):
                begun, completions = model.completions(buffer.text)
                prior = prior if buffer.resting else model.prior(buffer, doubt, deleted)
        except InputError:
            raise
        except Exception as error:  # No source of predictions may keep a person from typing.
            self._broken = True
            warn(f"Words cannot be predicted ({first_line(error)}), so typing goes on without that.")
        self._latest = _Prediction(basis, begun, completions, prior)

    def _model_for(self, keys: Sequence[str]) -> LanguageModel | None:
        if self._broken or not (self._language or self._own_text):
            return None
        if not (self._model and self._model.keys == keys):
            self._model = LanguageModel(self._language, self._own_text, keys, self._earlier)
        return self._model

    def prepare(self, keys: Sequence[str]) -> Floats:
        """Offer the buffer its completions, and return a probability for each key."""
        if predict := self.pending(keys):
            predict()
        # A keyboard with completions is for writing to people; the others type exactly what is selected.
        self.buffer.capitals = any(completion_slot(key) is not None for key in keys)
        self.buffer.english = base_language(self._language or "") == "en"
        self.buffer.offer(self._latest.begun, self._latest.completions)
        return self._latest.prior

    def press(self, key: str, probability: float) -> None:
        """Type a key that was selected with this probability. The completions are stale until `prepare`."""
        self.buffer.press(key)
        self._doubt, self._deleted, self._last_key = 1 - probability, self._last_key * (key == BACKSPACE), key
