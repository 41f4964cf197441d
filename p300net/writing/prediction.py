"""What a person is likely to select next."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from p300net.errors import InputError, first_line, warn
from p300net.recording import Floats
from p300net.writing.alphabet import alphabet_of
from p300net.writing.context import Sources
from p300net.writing.editor import Draft, Editor
from p300net.writing.keys import BACKSPACE, completion_slot
from p300net.writing.language import LanguageModel, Prediction
from p300net.writing.orthography import Orthography
from p300net.writing.punctuation import punctuation_for


class Predictor:
    """Keeps an editor's completions and the prior over keys in step with the text.

    A keyboard with word keys is for writing to people, so it has the editor's aids. So does any, if `aids` says so.
    """

    def __init__(self, editor: Editor, sources: Sources | None = None, aids: bool = False) -> None:
        self.editor, self._sources, self._aids = editor, sources or Sources(), aids
        self._model: LanguageModel | None = None
        self._doubt, self._broken = 0.0, False
        self._last_key = self._deleted = ""
        self._latest: tuple[object, Prediction] = (
            None,
            Prediction([], np.empty(0)),
        )  # with all that it was made from
        if self._sources.language_model and not (self._sources.language or self._sources.own_text):
            warn("The language model is not used: it needs the words of a language, or of --own-text.")

    def _aided(self, keys: Sequence[str]) -> bool:
        return self._aids or any(completion_slot(key) is not None for key in keys)

    def pending(self, keys: Sequence[str]) -> Callable[[], None] | None:
        """The slow part of `prepare`, unless it is done. It leaves the editor alone, so another thread may run it.

        It takes some tens of milliseconds after a word, and the first time it also reads the word lists.
        """
        editor = self.editor
        basis = (keys, editor.draft, editor.stored, editor.resting, self._doubt, self._deleted)
        return None if basis == self._latest[0] else partial(self._predict, *basis)

    def _predict(
        self, keys: Sequence[str], draft: Draft, stored: Draft, resting: bool, doubt: float, deleted: str
    ) -> None:
        prediction = even = Prediction([], np.full(len(keys), 1 / len(keys)))
        try:
            if model := self._model_for(keys):
                prediction = model.predict(draft, self._aided(keys), doubt, deleted, stored)
        except InputError:
            raise
        except Exception as error:  # No source of predictions may keep a person from typing.
            self._model, self._broken = None, True
            warn(f"Words cannot be predicted ({first_line(error)}), so typing goes on without that.")
        prior = even.prior if resting else prediction.prior
        self._latest = (
            (keys, draft, stored, resting, doubt, deleted),
            Prediction(prediction.completions, prior),
        )

    def _model_for(self, keys: Sequence[str]) -> LanguageModel | None:
        if self._broken or not (self._sources.language or self._sources.own_text):
            return None
        if not (self._model and self._model.keys == keys):
            try:
                self._model = LanguageModel(self._sources, keys)
            except InputError as error:
                if not self._model:  # Typing has not begun, so someone can mend it.
                    raise
                warn(f"Words are predicted without their own text. {error}")
                self._sources = self._sources._replace(own_text=None)
                self._model = LanguageModel(self._sources, keys) if self._sources.language else None
        return self._model

    def prepare(self, keys: Sequence[str]) -> Floats:
        """Give the editor its rules and its completions, and return a probability for each key."""
        if predict := self.pending(keys):
            predict()
        editor, language = self.editor, self._sources.language
        bare = Orthography(alphabet_of(tuple(keys), language), punctuation_for(language))
        editor.orthography, editor.aids = self._model.orthography if self._model else bare, self._aided(keys)
        editor.completions, prior = self._latest[1]
        return prior

    def press(self, key: str, probability: float) -> None:
        """Type a key that was selected with this probability. The completions are stale until `prepare`."""
        self.editor.press(key)
        self._doubt, self._deleted, self._last_key = 1 - probability, self._last_key * (key == BACKSPACE), key
