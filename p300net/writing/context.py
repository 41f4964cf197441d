"""Which word comes next, given the two before it: by the language, and by what this person writes."""

from __future__ import annotations

import locale
import re
import sys
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from p300net.errors import first_line, warn
from p300net.recording import Floats
from p300net.writing.buffer import SENTENCE_ENDS
from p300net.writing.language_tags import base_language
from p300net.writing.transformer import load_transformer
from p300net.writing.vocabulary import WORD, Vocabulary, Words, own_words, plain

Context = tuple[str, ...]

_START = "<s>"
_TOKEN = re.compile(rf"{WORD.pattern}|[{SENTENCE_ENDS}\n]")
#: The languages that have a word trigram inside the pocketsphinx package.
TRIGRAMS = {"en": "en-us/en-us.lm.bin"}
#: The share that word frequencies keep beside a trigram; more if they hold a person's own text.
_FREQUENCIES, _WITH_OWN_TEXT = 0.05, 0.25
#: The transformer's share, where there is one.
_TRANSFORMER = 0.6
#: The words that a person has typed get at most this share, and half of that after the second many.
_TYPED, _TYPED_HALFWAY = 0.08, 200
#: What has followed a context outweighs all else once it has been seen this often.
_PAIRS = 12
_MAX_OWN_CHARACTERS = 1_000_000
#: A phrase's second word is looked for among this many of the commonest, and those that the person has used.
_SECOND_WORDS = 500


@cache
def _trigram(file: str) -> Any:
    """None if it is not installed, or will not load."""
    usual = locale.setlocale(locale.LC_CTYPE)
    try:
        import pocketsphinx

        path = pocketsphinx.get_model_path(file)
        if sys.platform == "win32" and not path.isascii():
            locale.setlocale(locale.LC_CTYPE, ".UTF8")  # The library gives C's fopen the path in UTF-8.
        return pocketsphinx.NGramModel.readfile(path)
    except Exception as error:  # No source of predictions may keep a person from typing.
        warn(
            f"The English word trigram is missing ({first_line(error)}), so the words on offer fit the sentence "
            "less well. To add it, install p300net's `trigram` extra, or use Python 3.13."
        )
        return None
    finally:
        if locale.setlocale(locale.LC_CTYPE) != usual:
            locale.setlocale(locale.LC_CTYPE, usual)


def in_context(text: str) -> Iterator[tuple[Context, re.Match[str] | None]]:
    """Each word of a text with the two before it in its sentence, and last the context of what would follow."""
    context: Context = (_START,)
    for match in _TOKEN.finditer(text):
        if match[0][0].isalpha():
            yield context, match
            context = (context[-1], match[0].lower())
        else:
            context = (_START,)
    yield context, None


class WordModel:
    def __init__(
        self,
        vocabulary: Vocabulary,
        language: str | None,
        own_text: Path | None,
        letters: frozenset[str],
        earlier: str = "",
    ) -> None:
        self._vocabulary, self._letters = vocabulary, letters
        file = TRIGRAMS.get(base_language(language)) if language else None
        self._trigram = _trigram(file) if file else None
        self._transformer = load_transformer() if language and base_language(language) == "en" else None
        self._frequencies = _WITH_OWN_TEXT if own_text else _FREQUENCIES
        self._words, self._shares = list(vocabulary.words), vocabulary.shares
        if (
            self._transformer
        ):  # It takes a second to get to know the words, which is better spent before typing.
            self._transformer.reweigh("I", self._words, self._shares)
        self._typed: Counter[str] = Counter()
        self._follows: dict[Context, Counter[str]] = defaultdict(Counter)
        self._common = vocabulary.commonest("", _SECOND_WORDS)
        self._seconds: dict[str, tuple[str, float]] = {}
        self._read_to = 0
        self._latest: tuple[Context, str, Words] | None = None
        for context, match in in_context(own_words(own_text)[-_MAX_OWN_CHARACTERS:] if own_text else ""):
            if match:
                before = tuple(word if word == _START else plain(word, letters) for word in context)
                self._count(before, plain(match[0], letters))
        self.learn(earlier[-_MAX_OWN_CHARACTERS:] + "\n")
        self._read_to = 0

    def _count(self, context: Context, word: str) -> None:
        for length in range(1, len(context) + 1):
            self._follows[context[-length:]][word] += 1

    def learn(self, text: str) -> None:
        """Learn from the text as it grows. The last two words may yet be mended, so they wait."""
        self._read_to = min(self._read_to, len(text))
        first = max(0, self._read_to - 100)
        found = [(context, match) for context, match in in_context(text[first:]) if match]
        for context, match in found if text.endswith(("\n", *SENTENCE_ENDS)) else found[:-2]:
            if first + match.start() >= self._read_to and self._letters.issuperset(word := match[0].lower()):
                self._read_to = first + match.end()
                self._typed[word] += 1
                self._count(context, word)
                if self._place(word) is None:
                    at = bisect_left(self._words, word)
                    self._words = [*self._words[:at], word, *self._words[at:]]
                    self._shares = np.insert(self._shares, at, 0)

    def _place(self, word: str) -> int | None:
        at = bisect_left(self._words, word)
        return at if self._words[at : at + 1] == [word] else None

    def after(self, text: str) -> Words:
        """The next word's probabilities. They stay as they are while that word is being typed."""
        *_, (context, _) = in_context(text[-200:])
        sentence = re.split("[.?!\n]", text[-200:])[-1]
        if self._latest is None or self._latest[:2] != (context, sentence):
            shares = self._general(context)
            if self._transformer:
                shares = shares + _TRANSFORMER * (
                    self._transformer.reweigh(sentence, self._words, shares) - shares
                )
            total = self._typed.total()
            shares = self._mixed(shares, self._typed, _TYPED * total / (total + _TYPED_HALFWAY))
            for seen, weight in self._habits(context):
                shares = self._mixed(shares, seen, weight)
            self._latest, self._seconds = (context, sentence, Words(self._words, shares)), {}
        return self._latest[2]

    def second(self, word: str) -> tuple[str, float]:
        """The likeliest word to follow this one, in the place that `after` was last asked about, and how likely."""
        assert self._latest is not None
        if word not in self._seconds:
            context = (self._latest[0][-1], word)
            chances = (
                dict(zip(self._common, self._by_trigram(context, self._common), strict=True))
                if self._trigram
                else {}
            )
            for seen, weight in self._habits(context):
                total, often = seen.total(), dict(seen.most_common(20))
                chances = {
                    other: (1 - weight) * chances.get(other, 0) + weight * often.get(other, 0) / total
                    for other in chances | often
                    if self._letters.issuperset(other)
                }
            self._seconds[word] = max(chances.items(), key=lambda pair: pair[1], default=("", 0.0))
        return self._seconds[word]

    def _habits(self, context: Context) -> Iterator[tuple[Counter[str], float]]:
        """What the person has written after the last word, and after the last two; each with its weight."""
        for length in range(1, len(context) + 1):
            if seen := self._follows.get(context[-length:]):
                yield seen, seen.total() / (seen.total() + _PAIRS + 2 * len(seen))

    def _general(self, context: Context) -> Floats:
        if self._trigram is None:
            return self._shares
        chances = self._by_trigram(context, self._words)
        return (1 - self._frequencies) * chances / max(chances.sum(), 1e-9) + self._frequencies * self._shares

    def _by_trigram(self, context: Context, words: list[str]) -> Floats:
        assert self._trigram is not None
        spelt, probability = self._vocabulary.spellings.get, self._trigram.prob
        before = [spelt(word, word) for word in reversed(context)]
        return 1.0001 ** np.array([probability([spelt(word, word), *before]) for word in words], dtype=float)

    def _mixed(self, shares: Floats, counts: Counter[str], weight: float) -> Floats:
        mixed, total = (1 - weight) * shares, counts.total()
        for word, count in counts.items():
            if (at := self._place(word)) is not None:
                mixed[at] += weight * count / total
        return mixed
