"""Putting right the word that is being typed, when later evidence changes one of its keys."""

from collections import deque
from collections.abc import Callable

from p300net.writing.editor import Editor
from p300net.writing.keys import BACKSPACE, SHIFT, is_command


class Reviser:
    """Follows the keys that an editor is given, each with its trial's number.

    Only the latest word is open to change. Any command closes it, so what was mended, spoken or sent stays.
    """

    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._open: dict[int, int] = {}  # each trial's place in the text
        self._typed: deque[tuple[int, str, int]] = deque(maxlen=50)  # trial, key and the cursor after it
        self._mending = False

    def follow(self, trial: int, key: str, press: Callable[[], None]) -> tuple[int, str] | None:
        """Press the key. For Backspace, return the trial and the key that it takes back."""
        editor = self._editor
        before, ignored = editor.draft.before, editor.resting or key == SHIFT
        press()
        if ignored:
            return None
        if is_command(key):
            self._open, self._mending = {}, key == BACKSPACE
            takes_back = key == BACKSPACE and self._typed and self._typed[-1][2] == len(before)
            return self._typed.pop()[:2] if takes_back else None
        text, alphabet = editor.draft.before, editor.orthography.alphabet
        # A shortcut leaves no trace in the text, and a sign may have moved a space.
        added = text != before and alphabet.lower(text[-1]) == alphabet.text_of(key)
        if not (before[-1:].isalnum() and text.lower().startswith(before.lower())):
            self._open = {}
        if added and not self._mending:
            self._open[trial] = len(text) - 1
        self._mending &= key.isalnum()
        self._typed.append((trial, key, len(text)))
        return None

    def revise(self, keys: dict[int, str]) -> list[tuple[int, str, str]]:
        """Give trials these keys, where they are open to it. Return each change's place, old and new character."""
        changes, editor, alphabet = [], self._editor, self._editor.orthography.alphabet
        for trial, place in self._open.items():
            if trial not in keys or is_command(keys[trial]) or place >= editor.cursor:
                continue
            old, new = editor.text[place], alphabet.text_of(keys[trial]) or ""
            if alphabet.fold(old) != alphabet.fold(new) and len(new) == 1:
                editor.revise(place, new := alphabet.capitalised(new) if old.isupper() else new)
                self._typed = deque(
                    ((n, keys[n] if n == trial else key, at) for n, key, at in self._typed), 50
                )
                changes.append((place, old, new))
        return changes
