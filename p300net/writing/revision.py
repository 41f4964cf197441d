"""Putting right the word that is being typed, when later evidence changes one of its keys."""

from collections import deque

from p300net.writing.buffer import BACKSPACE, CLOSING, SHIFT, TextBuffer, character_of


def is_command(key: str) -> bool:
    """Whether it does more than add a character that can be taken back. Enter and Tab send a line."""
    return character_of(key) in (None, "\n", "\t")


class Reviser:
    """Follows the keys that a buffer is given, each with its trial's number.

    Only the latest word is open to change. Any command closes it, so what was mended, spoken or sent stays.
    """

    def __init__(self, buffer: TextBuffer) -> None:
        self._buffer = buffer
        self._open: dict[int, int] = {}  # each trial's place in the text
        self._typed: deque[tuple[int, str, int]] = deque(
            maxlen=50
        )  # trial, key and place of the latest characters
        self._mending = False

    def before(self, trial: int, key: str) -> tuple[int, str] | None:
        """Call this before a key is pressed. For Backspace, it returns the trial and the key that it takes back."""
        text = self._buffer.text
        self._forget_untyped()
        if self._buffer.resting or key == SHIFT:
            return None
        if is_command(key):
            self._open, self._mending = {}, key == BACKSPACE
            takes_back = key == BACKSPACE and self._typed and self._typed[-1][2] == len(text) - 1
            return self._typed.pop()[:2] if takes_back else None
        place = len(text) - (self._buffer.just_completed and key in CLOSING)
        if not text[-1:].isalnum():
            self._open = {}
        if not self._mending and place == len(text):
            self._open[trial] = place
        self._mending &= key.isalnum()
        self._typed.append((trial, key, place))
        return None

    def _forget_untyped(self) -> None:
        """A letter leaves no trace in the text if it was a shortcut, as with Ctrl."""
        self._open = {trial: place for trial, place in self._open.items() if place < len(self._buffer.text)}

    def revise(self, keys: dict[int, str]) -> list[tuple[int, str, str]]:
        """Give trials these keys, where they are open to it. Return each change's place, old and new character."""
        changes = []
        self._forget_untyped()
        for trial, place in self._open.items():
            if trial not in keys or is_command(keys[trial]):
                continue
            text, new = self._buffer.text, character_of(keys[trial]) or ""
            if (new := new.upper() if text[place].isupper() else new) != text[place] and len(new) == 1:
                self._buffer.text = text[:place] + new + text[place + 1 :]
                self._typed = deque(
                    ((n, keys[n] if n == trial else key, at) for n, key, at in self._typed), 50
                )
                changes.append((place, text[place], new))
        return changes
