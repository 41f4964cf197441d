"""Free typing on one keyboard: what each selection does to the text, and what it asks of the world outside."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Floats
from p300net.writing.editor import Editor
from p300net.writing.keys import ENTER, SPEAK
from p300net.writing.keystrokes import KeystrokeMirror, Stroke, ends_field, strokes_for
from p300net.writing.prediction import Predictor

#: Whether other programs get each line once it is entered, or each key at once.
Keystrokes = Literal["line", "direct"]


@dataclass(frozen=True)
class Action:
    kind: Literal["speak", "show", "strokes", "call", "copy", "save", "keep", "adjust"]
    text: str = ""  #: for `adjust`, the label of the key that asks for it
    strokes: Sequence[Stroke] = ()
    #: For `speak`, if any of it was recorded: each piece of the text, with the id of its sound if it has one.
    parts: Sequence[tuple[str, str | None]] = ()


class TextEntry:
    """It is prepared and pressed as a `Predictor` is, and adds the keys that act outside the text."""

    def __init__(
        self, editor: Editor, predictor: Predictor, keyboard: Keyboard, keystrokes: Keystrokes | None = None
    ) -> None:
        self.editor, self.keystrokes = editor, keystrokes
        self._predictor, self._keyboard = predictor, keyboard
        #: Whether the latest key spelled text, as opposed to a command such as a ready-made phrase, or undoing one.
        self.spelled = True
        self.mirror = KeystrokeMirror(editor) if keystrokes == "direct" else None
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
        """Give a key to the editor, or if it is a shortcut in direct typing, to the other program."""
        awake = not self.editor.resting
        if awake and self.mirror and (strokes := self.mirror.intercept(key)) is not None:
            self._send(strokes)
            return
        if awake and self.mirror and ends_field(key):
            self.editor.move_to_end()
            self._predictor.press(key, self._probability)
            self._send(self.mirror.seal())
            return
        if awake and key == SPEAK:
            self.ask(Action("speak", self.editor.line))
        self._predictor.press(key, self._probability)
        if awake and key == ENTER and self.keystrokes and not self.mirror:
            self.send(self.editor.draft.before[:-1].rpartition("\n")[2].rstrip() + "\n")

    def begin_direct(self) -> None:
        self.mirror = self.mirror or KeystrokeMirror(self.editor)

    def end_direct(self) -> None:
        self.mirror = None
        self.editor.end_direct()

    def ask(self, action: Action) -> None:
        self._actions.append(action)

    def send(self, text: str) -> None:
        """Type it into the other program."""
        self._send(strokes_for(text))

    def _send(self, strokes: Sequence[Stroke]) -> None:
        if strokes:
            self.ask(Action("strokes", strokes=strokes))

    def actions(self) -> list[Action]:
        """All that has been asked for since the last call."""
        if self.mirror:
            self._send(self.mirror.catch_up())
        actions, self._actions = self._actions, []
        return actions

    def view(self) -> dict[str, Any] | None:
        """What a client needs beside the keyboard, to show a board."""
        return None

    def rest(self) -> None:
        """The speller has gone to standby."""
