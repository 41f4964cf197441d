"""Which keystrokes another program should get for the keys that are selected."""

import re
from itertools import takewhile
from typing import NamedTuple

from p300net.writing.buffer import BACKSPACE, SHIFT, TextBuffer, character_of

_MODIFIERS = ("Ctrl", "Alt", "Cmd")
_NAMED = re.compile(r"Esc|Up|Down|Left|Right|Home|End|Delete|PageUp|PageDown|F[1-9]|F1[0-2]")
_NAMES = {"\n": "Enter", "\t": "Tab"}


class Stroke(NamedTuple):
    key: str  #: a character, or the label of a key such as Enter
    modifiers: tuple[str, ...] = ()


def strokes_for(text: str) -> list[Stroke]:
    return [Stroke(_NAMES.get(character, character)) for character in text]


class KeystrokeMirror:
    """Direct typing. The other program follows the buffer's text, so completions and revisions reach it too."""

    def __init__(self, buffer: TextBuffer) -> None:
        self._buffer = buffer
        self.held: set[str] = set()  #: the modifiers that wait for their key
        self.skip()

    def skip(self) -> None:
        """What has changed in the text is not for the other program."""
        self._sent = self._buffer.text

    def catch_up(self) -> list[Stroke]:
        sent, self._sent = self._sent, self._buffer.text
        same = sum(takewhile(bool, map(str.__eq__, sent, self._sent)))
        return [Stroke(BACKSPACE)] * (len(sent) - same) + strokes_for(self._sent[same:])

    def intercept(self, key: str) -> list[Stroke] | None:
        """The strokes for a key that does something other than write; None if it is the buffer's."""
        buffer, character = self._buffer, character_of(key)
        if key in _MODIFIERS:
            self.held ^= {key}
            return []
        shortcut = (self.held and (character or key == BACKSPACE)) or (buffer.shifted and character in _NAMES)
        if not (shortcut or _NAMED.fullmatch(key) or (key == BACKSPACE and not buffer.text)):
            return None
        stroke = Stroke(
            _NAMES.get(character or "", character or key), (*sorted(self.held), *[SHIFT] * buffer.shifted)
        )
        self.held = set()
        buffer.go_on_from(buffer.text)
        return [stroke]
