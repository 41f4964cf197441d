"""Word frequencies, looked up by how the words begin."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from itertools import chain, islice
from pathlib import Path

import numpy as np

from p300net.errors import InputError, warn
from p300net.recording import Floats
from p300net.writing.alphabet import INNER, Alphabet
from p300net.writing.language_tags import base_language
from p300net.writing.lexicon import is_offensive, usual_forms
from p300net.writing.own_text import read_own_text
from p300net.writing.punctuation import punctuation_for

MAX_WORDS = 40_000
#: Stands for the edge of a word in the letter counts.
EDGE = " "
#: A keyboard must spell this share of a language's words; and of a person's own text, the second, or they are told.
_SPELT, _SPELT_OF_OWN = 0.2, 0.5
#: The German list writes ß as ss. It is put back after a diphthong, and in the common stems with a long vowel.
_SHARP_S = re.compile(
    r"(?:ei|ie|eu|äu|gr[oöuü]|stra|spa|\bfu|\bfü|sü|\bblo|st[oö]|gemä|\bmä|lmä|\bsa(?=ss(en)?$)|\bma(?=ss(nahm|stab|geb))"
    r"|\b(?:dr)?au(?=sse[nr]))(ss)(?![tp][aoäiu]|ch|eits)"
)


def languages() -> list[str]:
    import wordfreq

    return sorted(wordfreq.available_languages("small"))


def can_spell(alphabet: Alphabet, language: str) -> bool:
    """Whether the keys spell enough of a language's words, judged by the commonest alone."""
    return sum(_spelt(dict.fromkeys(_commonest_words(language), 1), alphabet, {}).values()) >= _SPELT


@cache
def _commonest_words(language: str) -> list[str]:
    """The list is read without wordfreq's cache, which for all the languages would keep over a million words."""
    import wordfreq

    by_frequency = wordfreq.read_cBpack(wordfreq.available_languages("small")[language])
    return list(islice(chain.from_iterable(by_frequency), 50))


def language_frequencies(code: str) -> Mapping[str, float]:
    import wordfreq

    if (language := base_language(code)) not in languages():
        raise InputError(
            f"There is no word list for the language '{code}'. Choose from: {' '.join(languages())}."
        )
    return wordfreq.get_frequency_dict(language, "small")


def _as_written(language: str) -> Mapping[str, float]:
    """The lists leave out ß, and the apostrophe after a word that is always elided."""
    frequencies = language_frequencies(language)
    if base_language(language) == "de":
        return {
            _SHARP_S.sub(lambda match: match[0][:-2] + "ß", word): share
            for word, share in frequencies.items()
        }
    elided = {word for word in punctuation_for(language).elided if len(word) == 1 or word.endswith("qu")}
    return {word + "'" * (word in elided): share for word, share in frequencies.items()}


def _spelt(
    frequencies: Mapping[str, float], alphabet: Alphabet, spellings: dict[str, str]
) -> dict[str, float]:
    """The share of each word that the keys can spell, by its plain form. `spellings` gains the first of each."""
    shares, total = defaultdict[str, float](float), sum(frequencies.values())
    for word, frequency in frequencies.items():
        if (plain := alphabet.plain(word)) and alphabet.letters.issuperset(plain) and plain[0] not in INNER:
            shares[plain] += frequency / total
            spellings.setdefault(plain, word)
    return shares


@lru_cache(maxsize=2)
def load_vocabulary(language: str | None, own_text: Path | None, alphabet: Alphabet) -> Vocabulary:
    """Given both, the language and the person's own text weigh the same, or the text less if it is short."""
    spellings: dict[str, str] = {}
    words = punctuation_for(language).words(read_own_text(own_text, language)) if own_text else []
    listed = _spelt(_as_written(language), alphabet, spellings) if language else {}
    own = _spelt(Counter(map(alphabet.fold, words)), alphabet, spellings)
    letters = "".join(sorted(alphabet.letters.difference(INNER)))
    if sum((listed if language else own).values()) < _SPELT:
        raise InputError(
            f"The keyboard's letters ({letters}) spell few words of '{language or own_text}'. "
            "Choose another language, or give a keyboard for it with --keyboard."
        )
    if own_text and (share := sum(own.values())) < _SPELT_OF_OWN:
        warn(f"The keyboard's letters ({letters}) spell only {share:.0%} of the words of {own_text}.")
    weight = min(1.0, len(words) / 1000)
    merged = {word: listed.get(word, 0) + weight * own.get(word, 0) for word in spellings}
    commonest = sorted(merged, key=merged.__getitem__, reverse=True)[:MAX_WORDS]
    return Vocabulary({word: merged[word] for word in commonest}, listed, spellings, language, alphabet)


class Words:
    """Sorted words, each with its share."""

    def __init__(self, words: list[str], shares: Floats) -> None:
        self.words, self.shares = words, shares
        self._before = np.append(0, np.cumsum(shares))

    def _span(self, prefix: str) -> tuple[int, int]:
        return bisect_left(self.words, prefix), bisect_left(self.words, prefix + "\U0010ffff")

    def starting(self, prefix: str) -> float:
        """The share of words that begin so."""
        first, last = self._span(prefix)
        return float(self._before[last] - self._before[first])

    def place(self, word: str) -> int | None:
        at = bisect_left(self.words, word)
        return at if self.words[at : at + 1] == [word] else None

    def share(self, word: str) -> float:
        return 0.0 if (at := self.place(word)) is None else float(self.shares[at])

    def commonest(self, prefix: str, count: int, but: Collection[str] = ()) -> list[str]:
        """The commonest words that begin so and go on."""
        first, last = self._span(prefix)
        shares = self.shares[first:last].copy()
        for word in but:
            if word.startswith(prefix) and (at := self.place(word)) is not None:
                shares[at - first] = -1
        enough = count + 1
        top = np.argpartition(-shares, enough)[:enough] if len(shares) > enough else np.arange(len(shares))
        ranked = (self.words[first + at] for at in top[np.lexsort((top, -shares[top]))] if shares[at] > 0)
        return [word for word in ranked if word != prefix][:count]

    def scaled(self, factors: Mapping[str, float]) -> Words:
        shares = self.shares.copy()
        for word, factor in factors.items():
            shares[bisect_left(self.words, word)] *= factor
        return Words(self.words, shares)


class Vocabulary(Words):
    """The words that a keyboard can spell, in their plain form."""

    def __init__(
        self,
        frequencies: Mapping[str, float],
        listed: Mapping[str, float],
        spellings: Mapping[str, str],
        language: str | None,
        alphabet: Alphabet,
    ) -> None:
        words, self.members = sorted(frequencies), frozenset(frequencies)
        shares = np.array([frequencies[word] for word in words])
        super().__init__(words, shares / shares.sum())
        self._alphabet = alphabet
        self.listed = listed  #: the shares that the language alone gives
        #: The usual spelling of each word that had to be made plain.
        self.spellings = {word: spellings[word] for word in words if spellings[word] != word}
        code = base_language(language or "")
        self.offensive = frozenset(word for word in words if is_offensive(spellings[word], code or None))
        cased = ((word, usual_forms(code).get(spellings[word])) for word in words)
        #: For the words that often have capitals: that form, and its share of their uses.
        self.forms = {word: (alphabet.cased_like(word, usual[0]), usual[1]) for word, usual in cased if usual}
        self.capitals = np.array([self.forms.get(word, ("", 0.0))[1] for word in words])
        # Unknown words are spelt like rare ones, so common words get little extra say in these counts.
        self._follows: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for word, weight in zip(words, np.sqrt(shares / shares.min()).tolist(), strict=True):
            padded = 2 * EDGE + word + EDGE
            for at in range(len(word) + 1):
                self._follows[padded[at : at + 2]][padded[at + 2]] += weight

    def written(self, word: str) -> tuple[str, str]:
        """As print has it, accents and all: in small letters, and with its capitals."""
        spelling = self._alphabet.finished(self.spellings.get(word, word))
        if word in self.forms:
            return spelling, self._alphabet.cased_like(spelling, self.forms[word][0])
        return spelling, self._alphabet.capitalised(spelling)

    def next_letters(self, prefix: str) -> dict[str, float]:
        """What follows the last two letters inside words, EDGE included; empty if nothing ever does."""
        counts = self._follows.get((2 * EDGE + prefix)[-2:], {})
        total = sum(counts.values())
        return {letter: count / total for letter, count in counts.items()}
