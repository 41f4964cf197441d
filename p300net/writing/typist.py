"""What the selected keys do to the text."""

import re

from p300net.paradigms.keyboard import SPACE

_WHITE_SPACE = {SPACE: " ", "Enter": "\n", "Tab": "\t"}
BACKSPACE, SHIFT, PAUSE, SPEAK = "Backspace", "Shift", "Pause", "Speak"


def character_of(key: str) -> str | None:
    """What a key types without Shift; None for a command, or a key such as F1 that types nothing."""
    return _WHITE_SPACE.get(key, key.lower() if len(key) == 1 else None)


def completion_slot(key: str) -> int | None:
    """Which completion a key such as `Word1` takes, from 0."""
    return int(match[1]) - 1 if (match := re.fullmatch(r"Word([1-9])", key)) else None


class Typist:
    """Letters are small unless Shift came before. After Pause, every key but Pause is ignored."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self.shifted = False
        self.resting = False
        self.offer("", [])

    def offer(self, begun: str, words: list[str]) -> None:
        """Put words on the completion keys. Each starts with `begun`, which ends the text."""
        self._begun, self.completions = begun, words

    def press(self, key: str) -> None:
        if key == PAUSE:
            self.resting = not self.resting
        elif self.resting:
            return
        elif key == SHIFT:
            self.shifted = not self.shifted
        elif key == BACKSPACE:
            self.text = self.text[:-1]
        elif (slot := completion_slot(key)) is not None and slot < len(self.completions):
            self._type(self.completions[slot][len(self._begun) :] + " ")
        elif (character := character_of(key)) is not None:
            self._type(character)

    def _type(self, letters: str) -> None:
        self.text += letters.capitalize() if self.shifted else letters
        self.shifted = False
