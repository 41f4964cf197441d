"""What the selected keys do to the text."""

from p300net.paradigms.keyboard import SPACE

_WHITE_SPACE = {SPACE: " ", "Enter": "\n", "Tab": "\t"}
BACKSPACE, SHIFT, PAUSE, SPEAK = "Backspace", "Shift", "Pause", "Speak"


def character_of(key: str) -> str | None:
    """What a key types without Shift; None for a command, or a key such as F1 that types nothing."""
    return _WHITE_SPACE.get(key, key.lower() if len(key) == 1 else None)


class Typist:
    """Letters are small unless Shift came before. After Pause, every key but Pause is ignored."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self.shifted = False
        self.resting = False

    def press(self, key: str) -> None:
        if key == PAUSE:
            self.resting = not self.resting
        elif self.resting:
            return
        elif key == SHIFT:
            self.shifted = not self.shifted
        elif key == BACKSPACE:
            self.text = self.text[:-1]
        elif (character := character_of(key)) is not None:
            self.text += character.upper() if self.shifted else character
            self.shifted = False
