"""The words to offer, and a prior over the next key, from the text so far."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from p300net.recording import Floats
from p300net.writing.alphabet import alphabet_of, is_letter
from p300net.writing.context import Sources, WordModel
from p300net.writing.editor import Draft
from p300net.writing.keys import BACKSPACE, SHIFT, completion_slot
from p300net.writing.orthography import Orthography
from p300net.writing.punctuation import punctuation_for
from p300net.writing.vocabulary import EDGE, Words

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
#: Where a word may begin: the chances of Shift, of a digit, and of a sign that opens.
_SHIFT, _DIGIT, _OPENING = 0.01, 0.01, 0.005
#: After a word: those of a new line, and of each sign that the word model says nothing of.
_NEW_LINE, _OTHER_SIGN = 0.005, 0.003
#: After a digit: those of another, and of a space. After a sentence: that of a new line.
_ANOTHER_DIGIT, _AFTER_DIGIT, _AFTER_SENTENCE = 0.4, 0.1, 0.05
#: That of a space after a sign: where none is on the screen, and where one was typed unasked.
_SPACE_DUE, _SPACE_AGAIN = 0.7, 0.003
#: Other scripts' signs, by the one that they stand for.
_SAME_SIGN = {"،": ",", "؟": "?", "।": ".", "\u06d4": "."}
_IN_NUMBER = re.compile(r"\d[.,:] ?\Z")
_CONTEXT = 30


class Prediction(NamedTuple):
    completions: list[str]  #: as they would be typed
    prior: Floats


class LanguageModel:
    """Words drawn by their context, each followed by a sign, by a space or directly by the next.

    Every way of cutting the latest letters into known and unknown words is weighed, so that a name or a
    wrong key spoils the predictions only briefly.
    """

    def __init__(self, sources: Sources, keys: Sequence[str]) -> None:
        self.keys, self._alphabet = keys, alphabet_of(tuple(keys), sources.language)
        self._texts = [self._alphabet.fold(self._alphabet.text_of(key) or "") for key in keys]
        self._letters, self._words = self._alphabet.letters, WordModel(sources, self._alphabet)
        self._vocabulary, self._punctuation = self._words.vocabulary, punctuation_for(sources.language)
        self.orthography = Orthography(self._alphabet, self._punctuation, self._words.casing.corrected)
        self._slots = {
            index: slot for index, key in enumerate(keys) if (slot := completion_slot(key)) is not None
        }

    def predict(
        self,
        draft: Draft,
        aids: bool = True,
        doubt: float = 0.0,
        deleted: str = "",
        stored: Draft | None = None,
    ) -> Prediction:
        """`doubt`, the chance that the last key was wrong, favours Backspace. `aids` are as an editor's.

        Words are learnt from the `stored` draft, or if there is none, from `draft`.
        """
        self._words.follow(stored or draft)
        rules, begun = self.orthography, self._punctuation.begun(draft.before)
        stem, run = rules.stem(draft.before, draft.firm), self._alphabet.plain(begun)[-_CONTEXT:]
        run = run if self._letters.issuperset(run) else ""
        words = self._words.after(stem)
        capital = begun[0].isupper() and "'" not in run if begun else draft.shifted
        if capital and not self._punctuation.wants_capital(stem):
            words = self._words.named(words)
        offered, passed = self._offers(words, run)
        completions = [
            rules.shown(self._words.cased(offer), draft.before, draft.shifted, draft.firm)
            for offer in offered
        ]
        prior = self._by_words(words.scaled(dict.fromkeys(passed, OVERLOOKED)), run, offered, draft.before)
        prior[[key == deleted for key in self.keys]] *= _DELETED
        others = {} if begun else self._between_words(draft, aids)
        taken = np.array(
            [others.get(text or key, 0.0) for key, text in zip(self.keys, self._texts, strict=True)]
        )
        taken /= max(1, taken.sum() / 0.95)
        prior = taken + (1 - taken.sum()) * prior / max(prior.sum(), 1e-300)
        if BACKSPACE in self.keys and draft.before:
            mend = min(0.5, _BACKSPACE + doubt)
            prior = (1 - mend) * prior + mend * np.array([key == BACKSPACE for key in self.keys])
        prior = (1 - FLOOR) * prior + FLOOR / len(prior)
        return Prediction(completions, prior / prior.sum())

    # The word keys

    def _offers(self, words: Words, run: str) -> tuple[dict[str, float], set[str]]:
        """What is on offer for the word begun, each with its share; and the words that were passed over."""
        count, offered, passed = max(self._slots.values(), default=-1) + 1, dict[str, float](), set[str]()
        # What comes before an apostrophe may have been taken whole, and then no offers were seen on the way.
        for length in (0, *range(max(1, run.find("'") + 1), len(run) + 1)) if count else ():
            passed |= {offer for offer in offered if " " not in offer}
            likeliest = words.commonest(run[:length], count, passed | self._words.unfit)
            offered = self._with_phrases(words, likeliest, count)
        return offered, passed

    def _with_phrases(self, words: Words, likeliest: list[str], count: int) -> dict[str, float]:
        """One of the first words and its usual follower take the last word's place, if they are likelier."""
        shares = {word: words.share(word) for word in likeliest}
        phrases = [(word, *self._words.second(word)) for word in likeliest[: min(_PHRASES, count // 3)]]
        for word, second, chance in phrases:
            if chance < _PHRASE_CHANCE or word.endswith("'"):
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

    # The prior

    def _by_words(self, words: Words, run: str, offered: dict[str, float], before: str) -> Floats:
        """Each key's weight as a step in a word, or as the end of the one begun."""
        unoffered = words.scaled({word: OVERLOOKED for word in offered if " " not in word})
        chances, whole = self._next_characters(run, unoffered)
        if run:
            signs = self._after_word(before)
            ends = signs | {" ": max(0.05, 1 - sum(signs.values()))}
            chances |= {sign: share * chances[EDGE] for sign, share in ends.items()}
        prior = np.array([chances.get(text[:1], 0.0) for text in self._texts])
        for index, text in enumerate(self._texts):
            if text[1:]:
                prior[index] *= unoffered.starting(run + text) / max(unoffered.starting(run + text[0]), 1e-12)
        shares = list(offered.values())
        for index, slot in self._slots.items():
            prior[index] = whole * (1 - OVERLOOKED) * shares[slot] if slot < len(shares) else 0
        return prior

    def _after_word(self, text: str) -> dict[str, float]:
        signs, common = self._punctuation, self._words.signs(text)
        following = {*f'-"{signs.stops}{signs.pauses}{signs.closing}'}.intersection(self._texts)
        return {sign: common.get(_SAME_SIGN.get(sign, sign), _OTHER_SIGN) for sign in following} | {
            "\n": _NEW_LINE
        }

    def _between_words(self, draft: Draft, aids: bool) -> dict[str, float]:
        """The chances of the keys that begin no word, by their text or label."""
        before, signs = draft.before, self._punctuation
        last, digits = before[-1:], [text for text in self._texts if text.isdigit()]
        if last.isdigit():
            return self._after_word(before) | {" ": _AFTER_DIGIT} | dict.fromkeys(digits, _ANOTHER_DIGIT / 10)
        chances = dict.fromkeys(digits, _DIGIT / 10) | dict.fromkeys(f'"{signs.opening}', _OPENING)
        chances[SHIFT] = _SHIFT * (not draft.shifted)
        if last and last in signs.stops + signs.pauses + signs.closing:
            chances[" "] = _SPACE_DUE
        elif aids and last == " " and not draft.firm:
            chances[" "] = _SPACE_AGAIN
            if is_letter(before[-2:-1]):
                chances |= self._after_word(before[:-1]) | {"'": _OTHER_SIGN}
        if _IN_NUMBER.search(before[-3:]):
            chances |= dict.fromkeys(digits, _ANOTHER_DIGIT / 10)
        if before.rstrip(" ").endswith((*signs.stops,)):
            chances["\n"] = _AFTER_SENTENCE
        return chances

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
