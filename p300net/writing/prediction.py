"""What a typist is likely to select next."""

from collections.abc import Sequence
from pathlib import Path

from p300net.recording import Floats
from p300net.writing.language import LanguageModel
from p300net.writing.typist import Typist


class Predictor:
    """Keeps a typist's completions and the prior over keys in step with the text."""

    def __init__(self, typist: Typist, language: str | None, own_text: Path | None) -> None:
        self._typist, self._sources = typist, (language, own_text)
        self._model: LanguageModel | None = None
        self._doubt = 0.0

    def use_keys(self, keys: Sequence[str]) -> None:
        """Get ready for a keyboard, and offer the typist its completions."""
        if any(self._sources) and not (self._model and self._model.keys == keys):
            self._model = LanguageModel(*self._sources, keys)
        self._offer()

    def _offer(self) -> None:
        self._typist.offer(*self._model.completions(self._typist.text) if self._model else ("", []))

    def prior(self) -> Floats | None:
        """A probability for each key, or None if all are alike."""
        if self._model is None or self._typist.resting:
            return None
        return self._model.prior(self._typist, self._doubt)

    def press(self, key: str, probability: float) -> None:
        """Type a key that was selected with this probability."""
        self._typist.press(key)
        self._doubt = 1 - probability
        self._offer()
