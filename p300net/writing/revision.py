"""Putting right the word that is being typed, when later evidence changes one of its keys."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from p300net.writing.editor import Editor
from p300net.writing.keys import BACKSPACE, SHIFT, is_command, text_of

_MAX_KEYS = 50


@dataclass
class _Press:
    trial: int
    key: str
    text: str  #: before the cursor, as the key left it
    is_open: bool

    def place(self) -> int:
        """That of its character, which a space may have followed unasked."""
        return len(self.text) - 1 - (self.text.endswith(" ") and text_of(self.key) != " ")


class Reviser:
    """Follows the keys that an editor is given, each with its trial's number.

    Only the latest word is open to change. Any command closes it, so what was mended, spoken or sent stays.
    """

    def __init__(self, editor: Editor) -> None:
        self._editor, self._latest = editor, editor.draft
        self._word: deque[_Press] = deque(maxlen=_MAX_KEYS)  # one for each of the editor's latest edits
        self._typed: deque[_Press] = deque(maxlen=_MAX_KEYS)  # what Backspace may take back
        self._mending = False

    def follow(self, trial: int, key: str, press: Callable[[], None]) -> tuple[int, str] | None:
        """Press the key. For Backspace, return the trial and the key that it takes back."""
        editor = self._editor
        draft, resting = editor.draft, editor.resting
        press()
        if resting:
            return None
        # A shortcut is not typed, and a board's key may do anything.
        typed = editor.draft != draft and editor.draft == editor.pressed(draft, key)
        command = is_command(key) and key != SHIFT
        begins = key != SHIFT and not draft.before[-1:].isalnum()
        if command or begins or not typed or draft != self._latest:
            self._word.clear()
        self._latest = editor.draft
        if command:
            self._mending = key == BACKSPACE
            if self._mending and self._typed and len(self._typed[-1].text) == len(draft.before):
                return (last := self._typed.pop()).trial, last.key
            return None
        pressed = _Press(trial, key, editor.draft.before, is_open=key != SHIFT and not self._mending)
        if typed:
            self._word.append(pressed)
        if key != SHIFT:
            self._typed.append(pressed)
            self._mending &= key.isalnum()
        return None

    def revise(self, keys: dict[int, str]) -> list[tuple[int, str, str]]:
        """Give trials these keys, where they are open to it. Return each change's place, old and new character.

        The word is typed anew, so that its spaces and capitals are those of the keys that were meant.
        """
        editor, changed = self._editor, []
        for press in self._word if editor.draft == self._latest else ():
            if (
                press.is_open
                and (key := keys.get(press.trial, press.key)) != press.key
                and not is_command(key)
            ):
                changed.append((press, editor.text[press.place() :][:1]))
                press.key = key
        if changed:
            texts = editor.retype([press.key for press in self._word])
            for press, text in zip(self._word, texts, strict=True):
                press.text = text
            self._latest = editor.draft
        return [(press.place(), old, editor.text[press.place() :][:1]) for press, old in changed]
