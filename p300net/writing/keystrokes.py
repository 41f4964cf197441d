"""Which keystrokes another program should get for the keys that are selected."""

from typing import NamedTuple

from p300net.writing.alphabet import characters, n_same
from p300net.writing.editor import Editor
from p300net.writing.keys import BACKSPACE, COMPUTER_KEYS, ENTER, MODIFIERS, SHIFT, text_of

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
        editor.begin_direct()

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
        self.held = set()
        return [*self.seal(), stroke]

    def seal(self) -> list[Stroke]:
        """Return the strokes that are due, and mirror none of that text again.

        After Enter, Tab or a shortcut, the other program may have sent the text, or moved its cursor anywhere.
        """
        strokes = self.catch_up()
        self._sent = ""
        self._steered = True
        self._editor.seal()
        return strokes


def ends_field(key: str) -> bool:
    """Whether the key may send the text, or move to another field."""
    return text_of(key) in _NAMES
