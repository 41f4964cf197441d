"""Free typing on one keyboard: what each selection does to the text, and what it asks of the world outside."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Floats
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor
from p300net.writing.relay import Relay, Stroke, strokes_for
from p300net.writing.typist import SPEAK

#: Whether other programs get each line once it is entered, or each key at once.
Keystrokes = Literal["line", "direct"]


@dataclass(frozen=True)
class Effect:
    kind: Literal["speak", "strokes", "call", "copy", "save", "keep", "adjust"]
    text: str = ""  #: for `adjust`, the label of the key that asks for it
    strokes: Sequence[Stroke] = ()


class Desk:
    """It stands where a decoder's `Predictor` would."""

    def __init__(
        self, editor: Editor, predictor: Predictor, keyboard: Keyboard, keystrokes: Keystrokes | None = None
    ) -> None:
        self.editor, self.typist, self.keystrokes = editor, editor.typist, keystrokes
        self._predictor, self._keyboard = predictor, keyboard
        self.relay = Relay(self.typist) if keystrokes == "direct" else None
        self._effects: list[Effect] = []

    @property
    def keyboard(self) -> Keyboard:
        return self._keyboard

    def prepare(self, keys: Sequence[str]) -> Floats:
        return self._predictor.prepare(keys)

    def press(self, key: str, probability: float) -> None:
        awake = not self.typist.resting
        if awake and self.relay and (strokes := self.relay.intercept(key)) is not None:
            self.send([*self.relay.catch_up(), *strokes])
            return
        if awake and key == SPEAK:
            self.ask(Effect("speak", self.editor.line))
        elif awake and key == "Enter" and self.keystrokes and not self.relay:
            self.send(strokes_for(self.typist.text.rpartition("\n")[2].rstrip() + "\n"))
        self._predictor.press(key, probability)

    def ask(self, effect: Effect) -> None:
        self._effects.append(effect)

    def send(self, strokes: Sequence[Stroke]) -> None:
        if strokes:
            self.ask(Effect("strokes", strokes=strokes))

    def catch_up(self) -> None:
        if self.relay:
            self.send(self.relay.catch_up())

    def effects(self) -> list[Effect]:
        """All that has been asked for since the last call."""
        self.catch_up()
        effects, self._effects = self._effects, []
        return effects

    def view(self) -> dict[str, Any] | None:
        """What a client needs beside the keyboard, to show a board."""
        return None

    def rest(self) -> None:
        """The speller has gone to standby."""
