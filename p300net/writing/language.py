"""A prior over the next key, from the text so far."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300net.recording import Floats
from p300net.writing.buffer import BACKSPACE, HALF_SPACE, TextBuffer, character_of, completion_slot
from p300net.writing.context import WordModel
from p300net.writing.language_tags import base_language
from p300net.writing.vocabulary import EDGE, ELIDED, Words, load_vocabulary

#: This share of the prior is spread evenly, so that names, digits and commands can always be typed.
FLOOR = 0.07
_BACKSPACE = 0.02
#: The share of words that are not in the vocabulary.
_UNKNOWN = 0.06
#: The share of words that follow with no space: where there are completions, and where there are none.
_NO_SPACE = {True: 0.01, False: 0.2}
#: How often a person overlooks a completion that is right.
OVERLOOKED = 0.12
#: The factor on a key that was typed here and deleted.
_DELETED = 0.2
#: At most this many of the completions are two words, and only if the second follows at least this often.
_PHRASES, _PHRASE_CHANCE = 2, 0.08
_ENDS = {" ": 0.85, ".": 0.07, ",": 0.05, "?": 0.02, "\n": 0.01, "،": 0.05, "؟": 0.02}
#: Straight after a completion, whose space they take back; and a digit's chance after another.
_AFTER_COMPLETION = {".": 0.04, ",": 0.02, "?": 0.015, "\n": 0.005, "،": 0.02, "؟": 0.015}
_ANOTHER_DIGIT = 0.5
_CONTEXT = 30


class LanguageModel:
    """Words drawn by their context, each followed by a space or directly by the next.

    Every way of cutting the latest letters into known and unknown words is weighed, so that a name or a
    wrong key spoils the predictions only briefly.
    """

    def __init__(
        self, language: str | None, own_text: Path | None, keys: Sequence[str], earlier: str = ""
    ) -> None:
        """`earlier` is what this person wrote before the text that is to come."""
        self.keys = keys
        self._characters = [character_of(key) for key in keys]
        self._letters = frozenset(
            c for c in self._characters if c and (c.isalpha() or c in ("'", HALF_SPACE))
        )
        self._elided = ELIDED.get(base_language(language or ""), ())
        self._vocabulary = load_vocabulary(language, own_text, self._letters)
        self._words = WordModel(self._vocabulary, language, own_text, self._letters, earlier)
        self._slots = {
            index: slot for index, key in enumerate(keys) if (slot := completion_slot(key)) is not None
        }

    def _current_run(self, text: str) -> str:
        run = text[-_CONTEXT:].lower()
        run = run[max((at + 1 for at, letter in enumerate(run) if letter not in self._letters), default=0) :]
        first, apostrophe, rest = run.partition("'")
        return rest if apostrophe and first in self._elided else run

    def _unknown_word(self, prefix: str) -> dict[str, float]:
        usual, rare = self._vocabulary.next_letters(prefix), 1 / (len(self._letters) + 1)
        return {c: 0.9 * usual.get(c, 0) + 0.1 * rare if usual else rare for c in (*self._letters, EDGE)}

    def _next_characters(self, run: str, first: Words) -> tuple[dict[str, float], float]:
        """The weight of each letter, and under EDGE that of the word's end; and that of the run's being one word.

        Only its `first` word has a context. `known` and `unknown` weigh each ending of the run as a word's start.
        """
        no_space = _NO_SPACE[bool(self._slots)]
        known, unknown, ended = {"": 1 - _UNKNOWN}, {"": _UNKNOWN}, 0.0

        def words(start: str, length: int) -> Words:
            return first if len(start) == length else self._vocabulary

        for length, letter in enumerate(run, start=1):
            known = {start + letter: weight for start, weight in known.items()}
            known = {start: weight for start, weight in known.items() if words(start, length).starting(start)}
            unknown = {
                start + letter: weight * self._unknown_word(start)[letter]
                for start, weight in unknown.items()
            }
            ended = sum(
                weight * words(word, length).share(word)
                for word, weight in known.items()
                if len(word) > 1 or word == run
            )
            ended += sum(weight * self._unknown_word(word)[EDGE] for word, weight in unknown.items())
            known[""], unknown[""] = no_space * ended * (1 - _UNKNOWN), no_space * ended * _UNKNOWN
        chances = defaultdict(float, {EDGE: (1 - no_space) * ended})
        for start, weight in known.items():
            for letter in self._letters:
                chances[letter] += weight * words(start, len(run)).starting(start + letter)
        for start, weight in unknown.items():
            following = self._unknown_word(start)
            for letter in self._letters:
                chances[letter] += weight * following[letter]
        return chances, known.get(run, 0.0)

    def _offers(self, text: str) -> tuple[str, Words, dict[str, float], set[str]]:
        """The word begun, the words that it may be, what is on offer and its share, and what was passed over."""
        self._words.learn(text)
        begun = self._current_run(text)
        words = self._words.after(text[: len(text) - len(begun)])
        count, offered, passed = max(self._slots.values(), default=-1) + 1, dict[str, float](), set[str]()
        for length in range(len(begun) + 1 if count else 0):
            passed |= {offer for offer in offered if " " not in offer}
            offered = self._with_phrases(words, words.commonest(begun[:length], count, passed), count)
        return begun, words, offered, passed

    def _with_phrases(self, words: Words, likeliest: list[str], count: int) -> dict[str, float]:
        """One of the first words and its usual follower take the last word's place, if they are likelier."""
        shares = {word: words.share(word) for word in likeliest}
        phrases = [(word, *self._words.second(word)) for word in likeliest[: min(_PHRASES, count // 3)]]
        for word, second, chance in phrases:
            if chance < _PHRASE_CHANCE:
                continue
            share, last = (
                shares[word] * chance,
                min((each for each in shares if " " not in each), key=shares.__getitem__),
            )
            if len(shares) == count and last not in likeliest[:_PHRASES] and share > shares[last]:
                del shares[last]
            if len(shares) < count:
                shares[word] -= (1 - OVERLOOKED) * share
                shares[f"{word} {second}"] = share
        return shares

    def completions(self, text: str) -> tuple[str, list[str]]:
        """The word begun, and the likeliest words that it begins, but for any that were passed over."""
        begun, _, offered, _ = self._offers(text)
        return begun, list(offered)

    def prior(self, buffer: TextBuffer, doubt: float = 0.0, deleted: str = "") -> Floats:
        """A probability for each key. `doubt`, the chance that the last key was wrong, favours Backspace."""
        begun, words, offered, passed = self._offers(buffer.text)
        words = words.scaled(dict.fromkeys(passed, OVERLOOKED))
        chances, whole = self._next_characters(
            begun, words.scaled({word: OVERLOOKED for word in offered if " " not in word})
        )
        chances |= {character: share * chances[EDGE] for character, share in _ENDS.items()}
        prior = np.array([chances.get(character or "", 0.0) for character in self._characters])
        shares = list(offered.values())
        for index, slot in self._slots.items():
            prior[index] = whole * (1 - OVERLOOKED) * shares[slot] if slot < len(shares) else 0
        prior[[key == deleted for key in self.keys]] *= _DELETED
        special = dict(_AFTER_COMPLETION) if buffer.just_completed else {}
        if buffer.text[-1:].isdigit():
            special = {c: _ANOTHER_DIGIT / 10 for c in self._characters if c and c.isdigit()} | {" ": 0.3}
        taken = np.array([special.get(character or "", 0.0) for character in self._characters])
        prior = taken + (1 - taken.sum()) * prior / max(prior.sum(), 1e-300)
        if BACKSPACE in self.keys and buffer.text:
            mend = min(0.5, _BACKSPACE + doubt)
            prior = (1 - mend) * prior + mend * np.array([key == BACKSPACE for key in self.keys])
        prior = (1 - FLOOR) * prior + FLOOR / len(prior)
        return prior / prior.sum()
