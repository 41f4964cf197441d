"""A prior over the next key, from the text so far."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300net.recording import Floats
from p300net.writing.typist import BACKSPACE, Typist, character_of, completion_slot
from p300net.writing.vocabulary import EDGE, load_vocabulary

#: This share of the prior is spread evenly, so that names, digits and commands can always be typed.
FLOOR = 0.1
_BACKSPACE = 0.04
#: The share of words that are not in the vocabulary, and of those that follow with no space.
_UNKNOWN, _NO_SPACE = 0.1, 0.2
#: How often a person takes a completion that is right.
_TAKES_COMPLETION = 0.7
_CONTEXT = 30


class LanguageModel:
    """Words drawn by their frequency, each followed by a space or directly by the next.

    Every way of cutting the latest letters into known and unknown words is weighed, so that a name or a
    wrong key spoils the predictions only briefly.
    """

    def __init__(self, language: str | None, own_text: Path | None, keys: Sequence[str]) -> None:
        self.keys = keys
        self._characters = [character_of(key) for key in keys]
        self._letters = frozenset(c for c in self._characters if c and (c.isalpha() or c == "'"))
        self._vocabulary = load_vocabulary(language, own_text, self._letters)
        self._slots = {
            index: slot for index, key in enumerate(keys) if (slot := completion_slot(key)) is not None
        }

    def _current_run(self, text: str) -> str:
        run = text[-_CONTEXT:].lower()
        return run[max((at + 1 for at, letter in enumerate(run) if letter not in self._letters), default=0) :]

    def _unknown_word(self, prefix: str) -> dict[str, float]:
        usual, rare = self._vocabulary.next_letters(prefix), 1 / (len(self._letters) + 1)
        return {c: 0.9 * usual.get(c, 0) + 0.1 * rare if usual else rare for c in (*self._letters, EDGE)}

    def _readings(self, run: str) -> tuple[dict[str, float], dict[str, float], float]:
        """How likely each ending of the run is as the start of a known word, or of an unknown one, and
        how likely it is that a word has just ended."""
        vocabulary = self._vocabulary
        known, unknown, ended = {"": 1 - _UNKNOWN}, {"": _UNKNOWN}, 0.0
        for letter in run:
            known = {
                start + letter: weight
                for start, weight in known.items()
                if vocabulary.starting(start + letter)
            }
            unknown = {
                start + letter: weight * self._unknown_word(start)[letter]
                for start, weight in unknown.items()
            }
            ended = sum(
                weight * vocabulary.share(word)
                for word, weight in known.items()
                if len(word) > 1 or word == run
            )
            ended += sum(weight * self._unknown_word(word)[EDGE] for word, weight in unknown.items())
            known[""], unknown[""] = _NO_SPACE * ended * (1 - _UNKNOWN), _NO_SPACE * ended * _UNKNOWN
        return known, unknown, (1 - _NO_SPACE) * ended

    def next_characters(self, text: str) -> dict[str, float]:
        """The probability of each letter, and under EDGE that of the word's end."""
        known, unknown, ended = self._readings(self._current_run(text))
        chances = defaultdict(float, {EDGE: ended})
        for start, weight in known.items():
            for letter in self._letters:
                chances[letter] += weight * self._vocabulary.starting(start + letter)
        for start, weight in unknown.items():
            following = self._unknown_word(start)
            for letter in self._letters:
                chances[letter] += weight * following[letter]
        total = sum(chances.values())
        return {character: chance / total for character, chance in chances.items()}

    def completions(self, text: str) -> tuple[str, list[str]]:
        """The word begun, and the commonest words that it begins, as many as there are keys for."""
        begun = self._current_run(text)
        return begun, self._vocabulary.commonest(begun, max(self._slots.values(), default=-1) + 1)

    def prior(self, typist: Typist, doubt: float = 0.0) -> Floats:
        """A probability for each key. `doubt`, the chance that the last key was wrong, favours Backspace."""
        chances = self.next_characters(typist.text)
        ends = {" ": 0.85, ".": 0.07, ",": 0.05, "?": 0.02, "\n": 0.01}
        chances |= {character: share * chances[EDGE] for character, share in ends.items()}
        prior = np.array([chances.get(character or "", 0.0) for character in self._characters])
        begun, words = self.completions(typist.text)
        taken = {
            index: _TAKES_COMPLETION * self._vocabulary.share(words[slot]) / self._vocabulary.starting(begun)
            for index, slot in self._slots.items()
            if slot < len(words)
        }
        if BACKSPACE in self.keys and typist.text:
            mend = min(0.5, _BACKSPACE + doubt)
            taken = {index: (1 - mend) * share for index, share in taken.items()} | {
                self.keys.index(BACKSPACE): mend
            }
        prior *= (1 - sum(taken.values())) / prior.sum()
        prior[list(taken)] = list(taken.values())
        return (1 - FLOOR) * prior + FLOOR / len(prior)
