"""Word frequencies, looked up by how the words begin."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from p300net.errors import InputError
from p300net.files import read_text
from p300net.recording import Floats
from p300net.writing.buffer import HALF_SPACE
from p300net.writing.language_tags import base_language

MAX_WORDS = 40_000
MAX_TEXT_BYTES = 50_000_000
#: Stands for the edge of a word in the letter counts.
EDGE = " "
WORD = re.compile(rf"[^\W\d_]+(?:['{HALF_SPACE}][^\W\d_]+)*")
#: By language: words that are joined to the next by an apostrophe, which the word lists leave off.
ELIDED = {"fr": ("c", "d", "j", "l", "m", "n", "s", "t", "qu")}
#: The German list writes ß as ss. It is put back after a diphthong, and in the common stems with a long vowel.
_SHARP_S = re.compile(
    r"(?:ei|ie|eu|äu|gr[oöuü]|stra|spa|\bfu|\bfü|sü|\bblo|st[oö]|gemä|\bmä|lmä|\bsa(?=ss(en)?$)|\bma(?=ss(nahm|stab|geb))"
    r"|\b(?:dr)?au(?=sse[nr]))(ss)(?![tp][aoäiu]|ch|eits)"
)


def languages() -> list[str]:
    import wordfreq

    return sorted(wordfreq.available_languages("small"))


def normalised(text: str) -> str:
    return unicodedata.normalize("NFC", text).lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def language_frequencies(code: str) -> Mapping[str, float]:
    import wordfreq

    if (language := base_language(code)) not in languages():
        raise InputError(
            f"There is no word list for the language '{code}'. Choose from: {' '.join(languages())}."
        )
    return wordfreq.get_frequency_dict(language, "small")


def _respelt(frequencies: Mapping[str, float], language: str, letters: frozenset[str]) -> Mapping[str, float]:
    """The words as they are written, where the keyboard has the signs for that."""
    if language == "de" and "ß" in letters:
        return {
            _SHARP_S.sub(lambda match: match[0][:-2] + "ß", word): share
            for word, share in frequencies.items()
        }
    if language in ELIDED and "'" in letters:
        return {word + "'" * (word in ELIDED[language]): share for word, share in frequencies.items()}
    return frequencies


def own_words(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"--own-text must be a text file of at most {MAX_TEXT_BYTES:,} bytes, but is {path}."
        )
    text = normalised(read_text(path))
    if "\0" in text or not WORD.search(text):
        raise InputError(f"{path} holds no words as plain text. Save it as a .txt file.")
    return text


@lru_cache(maxsize=2)
def load_vocabulary(language: str | None, own_text: Path | None, letters: frozenset[str]) -> Vocabulary:
    """The words that these letters can spell, accents dropped where the keyboard lacks them.

    Given both, the language and the person's own text weigh the same, or the text less if it is short.
    """
    sources: list[tuple[Mapping[str, float], float]] = (
        [(_respelt(language_frequencies(language), base_language(language), letters), 1.0)]
        if language
        else []
    )
    if own_text:
        counts = Counter(WORD.findall(own_words(own_text)))
        sources.append((counts, min(1.0, sum(counts.values()) / 1000)))
    merged: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for frequencies, weight in sources:
        scale = weight / sum(frequencies.values())
        for word, frequency in frequencies.items():
            if (typed := plain(word, letters)) and letters.issuperset(typed) and typed[0] != HALF_SPACE:
                merged[typed] += scale * frequency  # type: ignore[assignment]
                spellings.setdefault(typed, word)
    if sum(merged.values()) < 0.2 * sum(weight for _, weight in sources):
        raise InputError(
            f"The keyboard's letters ({''.join(sorted(letters))}) spell few words of '{language or own_text}'. "
            "Choose another language or keyboard."
        )
    return Vocabulary(dict(merged.most_common(MAX_WORDS)), {a: b for a, b in spellings.items() if a != b})


def _plain(letter: str, letters: frozenset[str]) -> str:
    if letter in letters:
        return letter
    return "" if letter in ("'", HALF_SPACE) else unicodedata.normalize("NFKD", letter)[0]


def plain(word: str, letters: frozenset[str]) -> str:
    """The word without the accents and apostrophes that these letters lack."""
    return word if letters.issuperset(word) else "".join(_plain(letter, letters) for letter in word)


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

    def share(self, word: str) -> float:
        at = bisect_left(self.words, word)
        return float(self.shares[at]) if self.words[at : at + 1] == [word] else 0.0

    def commonest(self, prefix: str, count: int, but: Collection[str] = ()) -> list[str]:
        """The commonest words that begin so and go on."""
        first, last = self._span(prefix)
        shares, enough = self.shares[first:last], count + len(but) + 1
        top = np.argpartition(-shares, enough)[:enough] if len(shares) > enough else np.arange(len(shares))
        ranked = (self.words[first + at] for at in top[np.lexsort((top, -shares[top]))])
        return [word for word in ranked if word != prefix and word not in but][:count]

    def scaled(self, factors: Mapping[str, float]) -> Words:
        shares = self.shares.copy()
        for word, factor in factors.items():
            shares[bisect_left(self.words, word)] *= factor
        return Words(self.words, shares)


class Vocabulary(Words):
    """A language's words. `spellings` has the usual one of each that had to be made plain."""

    def __init__(self, frequencies: Mapping[str, float], spellings: dict[str, str]) -> None:
        words, self.spellings = sorted(frequencies), spellings
        shares = np.array([frequencies[word] for word in words])
        super().__init__(words, shares / shares.sum())
        # Unknown words are spelt like rare ones, so common words get little extra say in these counts.
        self._follows: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for word, weight in zip(words, np.sqrt(shares / shares.min()).tolist(), strict=True):
            padded = 2 * EDGE + word + EDGE
            for at in range(len(word) + 1):
                self._follows[padded[at : at + 2]][padded[at + 2]] += weight

    def next_letters(self, prefix: str) -> dict[str, float]:
        """What follows the last two letters inside words, EDGE included; empty if nothing ever does."""
        counts = self._follows.get((2 * EDGE + prefix)[-2:], {})
        total = sum(counts.values())
        return {letter: count / total for letter, count in counts.items()}
