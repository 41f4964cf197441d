"""Free typing with boards: which one is showing, and how likely its keys are."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Floats
from p300net.writing.boards.board import Board
from p300net.writing.boards.layouts import BoardContents, Layouts
from p300net.writing.editor import Editor
from p300net.writing.entry import Keystrokes, TextEntry
from p300net.writing.keys import SPEAK, UNDO
from p300net.writing.prediction import Predictor

#: Beside keys that are predicted, any other has this share of an even chance.
_COMMAND = 0.4
#: The weight of Speak once a sentence has been finished.
_SPEAK = 0.25


class BoardEntry(TextEntry):
    def __init__(
        self,
        editor: Editor,
        predictor: Predictor,
        keyboard: Keyboard,
        keystrokes: Keystrokes | None,
        contents: BoardContents,
    ) -> None:
        super().__init__(editor, predictor, keyboard, keystrokes)
        self._layouts = Layouts(self, keyboard, contents, self.show)
        self.show(self._layouts.letters)

    @property
    def keyboard(self) -> Keyboard:
        return self.board.keyboard

    def show(self, make: Callable[[], Board]) -> None:
        self._make, self.board = make, make()

    def refresh(self, contents: BoardContents | None = None) -> None:
        """What the board is made from has changed."""
        self._layouts.contents = contents or self._layouts.contents
        self.show(self._make)

    def rest(self) -> None:
        """No question outlasts standby."""
        if self.board.name == "question":
            self.show(self._layouts.letters)

    def pending(self, keys: Sequence[str]) -> Callable[[], None] | None:
        return self._predictor.pending(self._layouts.spelling_keys)

    def prepare(self, keys: Sequence[str]) -> Floats:
        spelling = self._layouts.spelling_keys
        chances = dict(zip(spelling, self._predictor.prepare(spelling), strict=True))
        self.editor.aids = self.board.name != "computer"
        board = [self.board.keys[label] for label in keys]
        prior = np.array([sum(chances.get(label, 0.0) for label in key.leads_to) for key in board])
        prior = np.where(prior > 0, prior / max(prior.sum(), 1e-300), _COMMAND / len(keys))
        finished = self.editor.draft.before.rstrip(" ").endswith(
            (*self.editor.orthography.punctuation.stops,)
        )
        if finished and SPEAK in keys and self.board.name == "letters":
            prior[keys.index(SPEAK)] = _SPEAK
        return prior / prior.sum()

    def press(self, key: str, probability: float) -> None:
        self._probability = probability
        pressed = self.board.keys[key]
        undoes_command = key == UNDO and not self.spelled
        self.spelled = not undoes_command and (pressed.act is None or bool(pressed.leads_to))
        if act := pressed.act:
            self._predictor.press("", probability)
            with self.editor.one_edit():
                act()
        else:
            self.type(key)
        self.refresh()

    def view(self) -> dict[str, Any]:
        board = self.board
        return {
            "name": board.name,
            "prompt": board.prompt,
            "reading": board.reading,
            "captions": {label: key.caption for label, key in board.keys.items() if key.caption is not None},
            "pictures": {label: key.picture for label, key in board.keys.items() if key.picture},
        }
