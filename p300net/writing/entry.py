"""Free typing on one keyboard: what each selection does to the text, and what it asks of the world outside."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Floats
from p300net.writing.buffer import SPEAK
from p300net.writing.editor import Editor
from p300net.writing.keystrokes import KeystrokeMirror, Stroke, strokes_for
from p300net.writing.prediction import Predictor

#: Whether other programs get each line once it is entered, or each key at once.
Keystrokes = Literal["line", "direct"]


@dataclass(frozen=True)
class Action:
    kind: Literal["speak", "strokes", "call", "copy", "save", "keep", "adjust"]
    text: str = ""  #: for `adjust`, the label of the key that asks for it
    strokes: Sequence[Stroke] = ()


class TextEntry:
    """It is prepared and pressed as a `Predictor` is, and adds the keys that act outside the text."""

    def __init__(
        self, editor: Editor, predictor: Predictor, keyboard: Keyboard, keystrokes: Keystrokes | None = None
    ) -> None:
        self.editor, self.buffer, self.keystrokes = editor, editor.buffer, keystrokes
        self._predictor, self._keyboard = predictor, keyboard
        self.mirror = KeystrokeMirror(self.buffer) if keystrokes == "direct" else None
        self._actions: list[Action] = []

    @property
    def keyboard(self) -> Keyboard:
        return self._keyboard

    def pending(self, keys: Sequence[str]) -> Callable[[], None] | None:
        return self._predictor.pending(keys)

    def prepare(self, keys: Sequence[str]) -> Floats:
        return self._predictor.prepare(keys)

    def press(self, key: str, probability: float) -> None:
        self._probability = probability
        self.type(key)

    def type(self, key: str) -> None:
        """Give a key to the buffer, and in direct typing to the other program too."""
        awake = not self.buffer.resting
        if awake and self.mirror and (strokes := self.mirror.intercept(key)) is not None:
            self.send([*self.mirror.catch_up(), *strokes])
            return
        if awake and key == SPEAK:
            self.ask(Action("speak", self.editor.line))
        elif awake and key == "Enter" and self.keystrokes and not self.mirror:
            self.send(strokes_for(self.buffer.text.rpartition("\n")[2].rstrip() + "\n"))
        self._predictor.press(key, self._probability)
        self.catch_up()

    def ask(self, action: Action) -> None:
        self._actions.append(action)

    def send(self, strokes: Sequence[Stroke]) -> None:
        if strokes:
            self.ask(Action("strokes", strokes=strokes))

    def catch_up(self) -> None:
        if self.mirror:
            self.send(self.mirror.catch_up())

    def actions(self) -> list[Action]:
        """All that has been asked for since the last call."""
        self.catch_up()
        actions, self._actions = self._actions, []
        return actions

    def view(self) -> dict[str, Any] | None:
        """What a client needs beside the keyboard, to show a board."""
        return None

    def rest(self) -> None:
        """The speller has gone to standby."""
