"""Word frequencies, looked up by how the words begin."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from p300net.errors import InputError
from p300net.files import read_text

MAX_WORDS = 40_000
MAX_TEXT_BYTES = 50_000_000
#: Stands for the edge of a word in the letter counts.
EDGE = " "
_WORD = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*")


def languages() -> list[str]:
    import wordfreq

    return sorted(wordfreq.available_languages("small"))


def language_frequencies(code: str) -> Mapping[str, float]:
    import wordfreq

    if (language := re.split("[-_]", code.lower())[0]) not in languages():
        raise InputError(
            f"There is no word list for the language '{code}'. Choose from: {' '.join(languages())}."
        )
    return wordfreq.get_frequency_dict(language, "small")


def text_frequencies(path: Path) -> Mapping[str, float]:
    if not path.is_file() or path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"--own-text must be a text file of at most {MAX_TEXT_BYTES:,} bytes, but is {path}."
        )
    text = (
        unicodedata.normalize("NFC", read_text(path)).lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    )
    if "\0" in text or not (counts := Counter(_WORD.findall(text))):
        raise InputError(f"{path} holds no words as plain text. Save it as a .txt file.")
    return counts


@lru_cache(maxsize=2)
def load_vocabulary(language: str | None, own_text: Path | None, letters: frozenset[str]) -> Vocabulary:
    """The words that these letters can spell, accents dropped where the keyboard lacks them.

    Given both, the language and the person's own text weigh the same, or the text less if it is short.
    """
    sources = [(language_frequencies(language), 1.0)] if language else []
    if own_text:
        counts = text_frequencies(own_text)
        sources.append((counts, min(1.0, sum(counts.values()) / 1000)))
    merged: Counter[str] = Counter()
    for frequencies, weight in sources:
        scale = weight / sum(frequencies.values())
        for word, frequency in frequencies.items():
            plain = word if letters.issuperset(word) else "".join(_plain(letter, letters) for letter in word)
            if plain and letters.issuperset(plain):
                merged[plain] += scale * frequency  # type: ignore[assignment]
    if sum(merged.values()) < 0.2 * sum(weight for _, weight in sources):
        raise InputError(
            f"The keyboard's letters ({''.join(sorted(letters))}) spell few words of '{language or own_text}'. "
            "Choose another language or keyboard."
        )
    return Vocabulary(dict(merged.most_common(MAX_WORDS)))


def _plain(letter: str, letters: frozenset[str]) -> str:
    return letter if letter in letters else "" if letter == "'" else unicodedata.normalize("NFKD", letter)[0]


class Vocabulary:
    def __init__(self, frequencies: Mapping[str, float]) -> None:
        self._words = sorted(frequencies)
        shares = np.array([frequencies[word] for word in self._words])
        self._shares = shares / shares.sum()
        self._before = np.r_[0, np.cumsum(self._shares)].tolist()
        # Unknown words are spelt like rare ones, so common words get little extra say in these counts.
        self._follows: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for word, weight in zip(self._words, np.sqrt(shares / shares.min()).tolist(), strict=True):
            padded = 2 * EDGE + word + EDGE
            for at in range(len(word) + 1):
                self._follows[padded[at : at + 2]][padded[at + 2]] += weight

    def _span(self, prefix: str) -> tuple[int, int]:
        return bisect_left(self._words, prefix), bisect_left(self._words, prefix + "\U0010ffff")

    def starting(self, prefix: str) -> float:
        """The share of words that begin so."""
        first, last = self._span(prefix)
        return self._before[last] - self._before[first]

    def share(self, word: str) -> float:
        at = bisect_left(self._words, word)
        return float(self._shares[at]) if self._words[at : at + 1] == [word] else 0.0

    def commonest(self, prefix: str, count: int) -> list[str]:
        """The commonest words that begin so and go on."""
        first, last = self._span(prefix)
        ranked = (
            self._words[first + at]
            for at in np.argsort(-self._shares[first:last], kind="stable")[: count + 1]
        )
        return [word for word in ranked if word != prefix][:count]

    def next_letters(self, prefix: str) -> dict[str, float]:
        """What follows the last two letters inside words, EDGE included; empty if nothing ever does."""
        counts = self._follows.get((2 * EDGE + prefix)[-2:], {})
        total = sum(counts.values())
        return {letter: count / total for letter, count in counts.items()}
