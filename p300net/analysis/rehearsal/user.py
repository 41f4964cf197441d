"""The simulated user: which key they want next."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from p300net.errors import InputError, warn
from p300net.files import read_text
from p300net.writing.buffer import BACKSPACE, CLOSING, character_of, completion_slot
from p300net.writing.editor import Editor
from p300net.writing.vocabulary import normalised

#: How often they overlook a word that is on offer.
MISSES = 0.1
#: A sentence is given up after this many trials for each character, and some more.
_PATIENCE, _GRACE = 3, 10
#: The search for a key is an assumption, since no recording here shows one: its median seconds, the spread of their
#: logarithm, and the seconds for which the gaze rests meanwhile.
SEARCH_SECONDS, _SEARCH_SPREAD, _FIXATION = 2.0, 0.5, 0.35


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


class Search:
    """After each key, the time that it takes to find the next. Meanwhile every other fixation is on an offered word."""

    def __init__(self, median: float, seed: int) -> None:
        self._median, self._seed, self._number = median, seed, 0
        self.begin(0.0)

    def begin(self, now: float) -> None:
        self._number += 1
        rng = np.random.default_rng([self._seed, 2, self._number])
        self._since, self._seconds = now, self._median * rng.lognormal(0, _SEARCH_SPREAD)
        self._fixations = rng.random(int(self._seconds / _FIXATION) + 1)

    def gaze(self, state: Mapping[str, Any], wanted: str | None, now: float) -> str | None:
        """The key that they are looking at, given the `state` message."""
        if now - self._since >= self._seconds:
            return wanted
        offered = range(0 if state["standby"] else len(state["completions"]))
        words = [key for row in state["keyboard"] for key in row if completion_slot(key) in offered]
        at = int(2 * len(words) * self._fixations[int((now - self._since) / _FIXATION)])
        return words[at] if at < len(words) else None


class SimulatedUser:
    """Takes a word when it is offered, unless they overlook it, and mends every error."""

    def __init__(self, editor: Editor, keys: Sequence[str], seed: int) -> None:
        self._editor, self._buffer, self._seed, self._number = editor, editor.buffer, seed, 0
        self._by_character = {character_of(key): key for key in keys}
        self._by_slot = {completion_slot(key): key for key in keys}

    def start(self, sentence: str) -> None:
        """Each sentence is typed with a space after it. Its new line costs no selection, and counts as nothing."""
        self._buffer.text += "\n" * bool(self._buffer.text)
        self._sentence, self._number = sentence + " " * (" " in self._by_character), self._number + 1
        self._start = len(self._editor.earlier) + len(self._buffer.text)
        self._trials_left = _PATIENCE * len(sentence) + _GRACE
        # Drawn beforehand, so that settings are compared on the same lapses.
        self._overlooks = np.random.default_rng([self._seed, self._number]).random(len(sentence) + 1) < MISSES

    @property
    def _typed(self) -> str:
        gone, text = len(self._editor.earlier), self._buffer.text
        self._start = min(max(self._start, gone), gone + len(text))
        return text[self._start - gone :].lower()

    @property
    def done(self) -> bool:
        return self._typed == self._sentence

    @property
    def gives_up(self) -> bool:
        return self._trials_left <= 0

    @property
    def n_characters(self) -> int:
        return len(self._sentence)

    def attends(self, state: Mapping[str, Any]) -> str | None:
        """What to watch in this trial, given the `state` message. A wrong key may have led away from the letters."""
        self._trials_left -= 1
        if state["standby"]:
            return str(state["standby"]["target"])
        if state["board"] and state["board"]["name"] != "letters":
            return "Letters" if any("Letters" in row for row in state["keyboard"]) else "Back"
        return self.wants()

    def wants(self) -> str | None:
        """The next key on the letters. None once the sentence is done."""
        typed, sentence, buffer = self._typed, self._sentence, self._buffer
        before_stop = buffer.just_completed and sentence[len(typed) - 1 : len(typed)] in [*CLOSING]
        if before_stop and sentence.startswith(typed[:-1]):
            return self._by_character[sentence[len(typed) - 1]]
        if not sentence.startswith(typed):
            return BACKSPACE
        if self.done:
            return None
        rest = sentence[sentence.rfind(" ", 0, len(typed)) + 1 :]
        right = [
            offer
            for offer in buffer.completions
            if rest.startswith(tuple(offer + end for end in " " + CLOSING))
        ]
        if right and not self._overlooks[len(typed)]:
            return self._by_slot[buffer.completions.index(max(right, key=len))]
        return self._by_character[sentence[len(typed)]]
