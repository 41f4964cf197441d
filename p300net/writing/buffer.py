"""What the selected keys do to the text."""

import re

from p300net.paradigms.keyboard import SPACE

#: Persian parts the pieces of a word with this, which has no width.
HALF_SPACE = "\N{ZERO WIDTH NON-JOINER}"
_WHITE_SPACE = {SPACE: " ", "Enter": "\n", "Tab": "\t", "HalfSpace": HALF_SPACE}
BACKSPACE, SHIFT, PAUSE, SPEAK = "Backspace", "Shift", "Pause", "Speak"
#: These follow a word with no space between.
CLOSING = ".,?!:;،؟؛"
SENTENCE_ENDS = ".?!؟"
_SENTENCE_START = re.compile(rf"(\A|\n|[{SENTENCE_ENDS}]\s)[\s¿¡]*\Z")
_LONE_I = re.compile(r"(?<![\w'])i(?=[ ',?!:;\n])")


def character_of(key: str) -> str | None:
    """What a key types without Shift; None for a command, or a key such as F1 that types nothing."""
    return _WHITE_SPACE.get(key, key.lower() if len(key) == 1 else None)


def completion_slot(key: str) -> int | None:
    """Which completion a key such as `Word1` takes, from 0."""
    return int(match[1]) - 1 if (match := re.fullmatch(r"Word([1-9])", key)) else None


def _capitalised(character: str) -> str:
    return capital if len(capital := character.upper()) == 1 else character


class TextBuffer:
    """Letters are small unless Shift came before. After Pause, every key but Pause is ignored.

    With `capitals`, sentences begin with one unless Shift came before, and if `english` so does "I".
    """

    def __init__(self, text: str = "") -> None:
        self.text = text
        self.shifted = self.resting = self.capitals = self.english = False
        #: For the latest keys that did more than add a letter: the text's length after each, and how to undo it.
        self._undo: tuple[tuple[int, int, str], ...] = ()
        self.offer("", [])

    def offer(self, begun: str, words: list[str]) -> None:
        """Put words on the completion keys. Each starts with `begun`, which ends the text."""
        self._begun, self.completions = begun, words

    def go_on_from(self, text: str) -> None:
        """The text was changed by other means, so Backspace has nothing to undo."""
        self.text, self.shifted = text, False
        self._undo = ()

    @property
    def just_completed(self) -> bool:
        return bool(self._undo) and self._undo[-1][0] == len(self.text) and self.text.endswith(" ")

    def press(self, key: str) -> None:
        if key == PAUSE:
            self.resting = not self.resting
        elif self.resting:
            return
        elif key == SHIFT:
            self.shifted = not self.shifted
        elif key == BACKSPACE:
            self._take_back()
        elif (slot := completion_slot(key)) is not None and slot < len(self.completions):
            self._complete(self.completions[slot])
        elif (character := character_of(key)) is not None:
            if character in CLOSING and self.just_completed:
                self._replace(len(self.text) - 1, character)
            else:
                self.text += _capitalised(character) if self._capital(len(self.text)) else character
            self._tidy()

    def _capital(self, at: int) -> bool:
        return self.shifted != (
            self.capitals and bool(_SENTENCE_START.search(self.text[max(0, at - 20) : at]))
        )

    def _complete(self, word: str) -> None:
        start = len(self.text) - len(self._begun)
        word = self.text[start:] + word[len(self._begun) :]
        capital = self.shifted if self._begun else self._capital(start)
        self._replace(
            start, (_capitalised(word[0]) if capital else word[0]) + word[1:] + " " * (word[-1] != "'")
        )
        self._tidy()

    def _replace(self, start: int, ending: str) -> None:
        self._undo = (*self._undo[-19:], (start + len(ending), start, self.text[start:]))
        self.text = self.text[:start] + ending

    def _tidy(self) -> None:
        self.shifted = False
        if self.capitals and self.english and (lone := _LONE_I.search(self.text, max(0, len(self.text) - 5))):
            self.text = f"{self.text[: lone.start()]}I{self.text[lone.end() :]}"

    def _take_back(self) -> None:
        if self._undo and self._undo[-1][0] == len(self.text):
            self._undo, (_, start, ending) = self._undo[:-1], self._undo[-1]
            self.text = self.text[:start] + ending
        else:
            self.text = self.text[:-1]
