"""The simulated typist: which key they want next."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300net.errors import InputError, warn
from p300net.files import read_text
from p300net.writing.typist import BACKSPACE, CLOSING, PAUSE, Typist, character_of, completion_slot
from p300net.writing.vocabulary import normalised

#: How often they overlook a word that is on offer.
MISSES = 0.1


def read_sentences(path: Path, keys: Sequence[str]) -> list[str]:
    if not path.is_file():
        raise InputError(f"--sentences must be a text file with a sentence on each line, but is {path}.")
    return typeable(read_text(path), keys, str(path))


def typeable(text: str, keys: Sequence[str], source: str) -> list[str]:
    """A sentence a line, in small letters. Those that the keyboard cannot type are left out."""
    lines = [" ".join(line.split()) for line in normalised(text).splitlines() if line.strip()]
    characters = {character_of(key) for key in keys}
    sentences = [line for line in lines if characters.issuperset(line)]
    lacking = " ".join(
        sorted({repr(letter) for line in lines for letter in line if letter not in characters})[:10]
    )
    if not sentences:
        raise InputError(
            f"{source} has no sentence that the keyboard can type"
            + (f": it has no key for {lacking}. Choose another --keyboard." if lines else ". It is empty.")
        )
    if lacking:
        warn(
            f"{len(lines) - len(sentences)} sentences are left out, since the keyboard has no key for {lacking}."
        )
    return sentences


class Copyist:
    """Takes a word when it is offered, unless they overlook it, and mends every error that they can."""

    def __init__(self, typist: Typist, keys: Sequence[str], seed: int) -> None:
        self._typist, self._keys, self._seed, self._number = typist, keys, seed, 0
        self._by_character = {character_of(key): key for key in keys}
        self._by_slot = {completion_slot(key): key for key in keys}

    def start(self, sentence: str) -> None:
        """Each sentence is typed with a space after it. Its new line costs no selection, and counts as nothing."""
        self._typist.text += "\n" * bool(self._typist.text)
        self._sentence, self._start, self._number = (
            sentence + " " * (" " in self._by_character),
            len(self._typist.text),
            self._number + 1,
        )
        # Drawn beforehand, so that settings are compared on the same lapses.
        self._overlooks = np.random.default_rng([self._seed, self._number]).random(len(sentence) + 1) < MISSES

    @property
    def _typed(self) -> str:
        self._start = min(self._start, len(self._typist.text))
        return self._typist.text[self._start :].lower()

    def characters_right(self) -> int:
        return sum(map(str.__eq__, self._typed, self._sentence))

    def wants(self) -> str | None:
        """None once the sentence is done."""
        typed, sentence, typist = self._typed, self._sentence, self._typist
        if typist.resting:
            return PAUSE
        before_stop = typist.just_completed and sentence[len(typed) - 1 : len(typed)] in [*CLOSING]
        if before_stop and sentence.startswith(typed[:-1]):
            return self._by_character[sentence[len(typed) - 1]]
        if not sentence.startswith(typed) and BACKSPACE in self._keys:
            return BACKSPACE
        if len(typed) >= len(sentence):
            return None
        rest = sentence[sentence.rfind(" ", 0, len(typed)) + 1 :]
        right = [
            offer
            for offer in typist.completions
            if rest.startswith(tuple(offer + end for end in " " + CLOSING))
        ]
        if right and not self._overlooks[len(typed)]:
            return self._by_slot[typist.completions.index(max(right, key=len))]
        return self._by_character[sentence[len(typed)]]
