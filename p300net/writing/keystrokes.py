"""Which keystrokes another program should get for the keys that are selected."""

from typing import NamedTuple

from p300net.writing.alphabet import characters, n_same
from p300net.writing.editor import Editor
from p300net.writing.keys import BACKSPACE, COMPUTER_KEYS, ENTER, MODIFIERS, SHIFT

_NAMES = {"\n": ENTER, "\t": "Tab"}


class Stroke(NamedTuple):
    key: str  #: a character, or the label of a key such as Enter
    modifiers: tuple[str, ...] = ()


def strokes_for(text: str) -> list[Stroke]:
    return [Stroke(_NAMES.get(character, character)) for character in text]


class KeystrokeMirror:
    """Direct typing. The other program gets the difference between the text that it has and the editor's.

    Its cursor stays at the end, since arrows move by other steps in each script and program. So a change in the middle
    deletes back to there, and types the rest again.
    """

    def __init__(self, editor: Editor) -> None:
        self._editor, self._sent, self._steered = editor, "", False
        self.held: set[str] = set()  #: the modifiers that wait for their key
        editor.share()

    def catch_up(self) -> list[Stroke]:
        if self._sent == (shared := self._editor.shared):
            return []
        old, new, self._sent = characters(self._sent), characters(shared), shared
        same = n_same(old, new)
        return [Stroke(BACKSPACE)] * (len(old) - same) + strokes_for("".join(new[same:]))

    def intercept(self, key: str) -> list[Stroke] | None:
        """The strokes for a key that does something other than write; None if it is the editor's.

        Backspace reaches the other program's own text only for someone who is using its keys.
        """
        editor, shifted = self._editor, self._editor.draft.shifted
        text = editor.orthography.alphabet.text_of(key) or ""
        if key in MODIFIERS:
            self.held ^= {key}
            return []
        shortcut = (self.held and (len(text) == 1 or key == BACKSPACE)) or (shifted and text in _NAMES)
        beyond = key == BACKSPACE and not editor.shared and (self._steered or not editor.aids)
        if not (shortcut or beyond or key in COMPUTER_KEYS):
            return None
        stroke = Stroke(_NAMES.get(text, text or key), (*sorted(self.held), *[SHIFT] * shifted))
        strokes = [*self.catch_up(), stroke]
        self.held, self._sent, self._steered = set(), "", True
        editor.share()  # The other program's cursor may now be anywhere.
        return strokes
