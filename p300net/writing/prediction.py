"""What a typist is likely to select next."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300net.recording import Floats
from p300net.writing.language import LanguageModel
from p300net.writing.typist import BACKSPACE, Typist, completion_slot
from p300net.writing.vocabulary import base_language


class Predictor:
    """Keeps a typist's completions and the prior over keys in step with the text."""

    def __init__(
        self, typist: Typist, language: str | None, own_text: Path | None, earlier: str = ""
    ) -> None:
        self._typist, self._sources, self._earlier = typist, (language, own_text), earlier
        self._model: LanguageModel | None = None
        self._doubt = 0.0
        self._last_key = self._deleted = ""
        self._made: tuple[object, Floats] | None = None

    def prepare(self, keys: Sequence[str]) -> Floats:
        """Offer the typist its completions, and return a probability for each key.

        After a word this can take some tens of milliseconds, but only the first time that it is asked.
        """
        typist, (language, own_text) = self._typist, self._sources
        state = (keys, typist.text, typist.resting, self._doubt)
        if self._made and self._made[0] == state:
            return self._made[1]
        if any(self._sources) and not (self._model and self._model.keys == keys):
            self._model = LanguageModel(language, own_text, keys, self._earlier)
        # A keyboard with completions is for writing to people; the others type exactly what is selected.
        typist.capitals = any(completion_slot(key) is not None for key in keys)
        typist.english = bool(language) and base_language(language or "") == "en"
        typist.offer(*self._model.completions(typist.text) if self._model else ("", []))
        prior: Floats = np.full(len(keys), 1 / len(keys))
        if self._model and not typist.resting:
            prior = self._model.prior(typist, self._doubt, self._deleted)
        self._made = state, prior
        return prior

    def press(self, key: str, probability: float) -> None:
        """Type a key that was selected with this probability. The completions are stale until `prepare`."""
        self._typist.press(key)
        self._doubt, self._deleted, self._last_key = 1 - probability, self._last_key * (key == BACKSPACE), key
