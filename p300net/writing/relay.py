"""Which keystrokes another program should get for the keys that are selected."""

import re
from itertools import takewhile
from typing import NamedTuple

from p300net.writing.typist import BACKSPACE, SHIFT, Typist, character_of

_MODIFIERS = ("Ctrl", "Alt")
_NAMED = re.compile(r"Esc|Up|Down|Left|Right|Home|End|Delete|PageUp|PageDown|F[1-9]|F1[0-2]")
_NAMES = {"\n": "Enter", "\t": "Tab"}


class Stroke(NamedTuple):
    key: str  #: a character, or the label of a key such as Enter
    modifiers: tuple[str, ...] = ()


def strokes_for(text: str) -> list[Stroke]:
    return [Stroke(_NAMES.get(character, character)) for character in text]


class Relay:
    """Direct typing. The other program follows the typist's text, so completions and revisions reach it too."""

    def __init__(self, typist: Typist) -> None:
        self._typist = typist
        self.held: set[str] = set()  #: the modifiers that wait for their key
        self.skip()

    def skip(self) -> None:
        """What has changed in the text is not for the other program."""
        self._sent = self._typist.text

    def catch_up(self) -> list[Stroke]:
        sent, self._sent = self._sent, self._typist.text
        same = sum(takewhile(bool, map(str.__eq__, sent, self._sent)))
        return [Stroke(BACKSPACE)] * (len(sent) - same) + strokes_for(self._sent[same:])

    def intercept(self, key: str) -> list[Stroke] | None:
        """The strokes for a key that does something other than write; None if it is the typist's."""
        typist, character = self._typist, character_of(key)
        if key in _MODIFIERS:
            self.held ^= {key}
            return []
        shortcut = (self.held and (character or key == BACKSPACE)) or (typist.shifted and character in _NAMES)
        if not (shortcut or _NAMED.fullmatch(key) or (key == BACKSPACE and not typist.text)):
            return None
        stroke = Stroke(
            _NAMES.get(character or "", character or key), (*sorted(self.held), *[SHIFT] * typist.shifted)
        )
        self.held = set()
        typist.go_on_from(typist.text)
        return [stroke]
