"""Which word or sign comes next: by the language, and by what this person writes."""

import unicodedata
from bisect import bisect_left
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from p300net.recording import Floats
from p300net.writing.alphabet import Alphabet
from p300net.writing.casing import Casing
from p300net.writing.editor import Draft
from p300net.writing.habits import START, Context, Habits
from p300net.writing.language_tags import base_language
from p300net.writing.own_text import read_own_text
from p300net.writing.punctuation import punctuation_for
from p300net.writing.transformer import transformer_for
from p300net.writing.trigram import END, trigram_for
from p300net.writing.vocabulary import Words, load_vocabulary

#: The share that word frequencies keep beside a trigram; more if they hold a person's own text.
_FREQUENCIES, _WITH_OWN_TEXT = 0.05, 0.25
#: A language model's weight against those, in a geometric mean. It allows any word this share of the other case.
_TRANSFORMER, _OTHER_CASE = 0.7, 0.02
#: The words that a person has typed get at most this share, and half of that after the second many.
_TYPED, _TYPED_HALFWAY = 0.08, 200
#: A phrase's second word is looked for among this many of the commonest, and those that the person has used.
_SECOND_WORDS = 500
#: The chance that a sentence ends after a word, where nothing says more.
_ENDS = 0.14
#: How they end: if they began as questions do, if not, and in a language where that cannot be told.
_STOPS = {True: (0.1, 0.87, 0.03), False: (0.8, 0.07, 0.13), None: (0.62, 0.27, 0.11)}
#: A comma's chance: after a sentence's first word, as a share of the chance of an end; and anywhere.
_FIRST_COMMA, _COMMA = 0.4, 0.02
_SIGNS, _VOWELS, _LOOK_BACK = ".?!,", "aeiouyhœæ", 400


class Sources(NamedTuple):
    """What predictions are made from, beside the text."""

    language: str | None = None
    own_text: Path | None = None
    language_model: str | None = None


class WordModel:
    """Words are in their plain form. A `stem` is the text that a word follows."""

    def __init__(self, sources: Sources, alphabet: Alphabet) -> None:
        language, own_text, model = sources
        self._alphabet, self._punctuation = alphabet, punctuation_for(language)
        self.vocabulary = load_vocabulary(language, own_text, alphabet)
        self._habits = Habits(
            alphabet, self._punctuation, read_own_text(own_text, language) if own_text else ""
        )
        self.casing = Casing(alphabet, self.vocabulary, self._habits)
        self._trigram = trigram_for(base_language(language or ""))
        self._transformer = transformer_for(model, base_language(language or ""), self.vocabulary)
        self._frequencies = _WITH_OWN_TEXT if own_text else _FREQUENCIES
        self._common = self.vocabulary.commonest("", _SECOND_WORDS)
        self._version, self._known = -1, Words([], np.empty(0))
        self._capitals: Floats = np.empty(0)
        self.unfit: frozenset[str] = frozenset()  #: offensive words that the person has not used
        self._latest: tuple[str, Context, Words] | None = None
        self._capitals_here: Floats | None = None  # by the language model, for the word that comes next
        self._seconds: dict[str, tuple[str, float]] = {}

    def follow(self, draft: Draft) -> None:
        """Learn from the text as it stands."""
        habits, vocabulary = self._habits, self.vocabulary
        habits.follow(draft)
        if habits.version == self._version:
            return
        self._version, self.unfit = habits.version, vocabulary.offensive.difference(habits.used)
        new = sorted(habits.typed.keys() - vocabulary.members)
        places = [bisect_left(vocabulary.words, word) for word in new]
        self._known = Words(sorted(vocabulary.words + new), np.insert(vocabulary.shares, places, 0))
        self._capitals = np.insert(vocabulary.capitals, places, 0)
        for word, forms in habits.forms.items():
            if forms.keys() - {word} and (at := self._known.place(word)) is not None:
                self._capitals[at] = self.casing.capitals(word)[1]

    def _sentence(self, stem: str) -> str:
        *_, sentence = self._punctuation.sentences(stem[-_LOOK_BACK:])
        return sentence

    def _context(self, stem: str) -> Context:
        return (START, *map(self._alphabet.plain, self._punctuation.words(self._sentence(stem))[-2:]))[-2:]

    def after(self, stem: str) -> Words:
        """The next word's probabilities. They stay as they are while that word is being typed."""
        if self._latest is None or self._latest[0] != stem or self._latest[2].words != self._known.words:
            context, typed = self._context(stem), self._habits.typed
            shares = self._reweighed(stem, self._general(context))
            shares = self._mixed(shares, typed, _TYPED * typed.total() / (typed.total() + _TYPED_HALFWAY))
            for seen, weight in self._habits.after(context):
                shares = self._mixed(shares, seen, weight)
            if context[-1].endswith("'"):  # A word is elided only before a vowel or an h.
                shares = shares * [
                    unicodedata.normalize("NFD", word[0])[0] in _VOWELS for word in self._known.words
                ]
                shares /= max(shares.sum(), 1e-300)
            self._latest, self._seconds = (stem, context, Words(self._known.words, shares)), {}
        return self._latest[2]

    def _reweighed(self, stem: str, shares: Floats) -> Floats:
        if self._transformer is None:
            return shares
        capitals = np.clip(self._capitals, _OTHER_CASE, 1 - _OTHER_CASE)
        by_model = self._transformer.words(stem, self._known.words, shares, capitals)
        both = (shares * np.array([1 - capitals, capitals])) ** (1 - _TRANSFORMER) * by_model**_TRANSFORMER
        starts = self._punctuation.wants_capital(stem)
        self._capitals_here = None if starts else both[1] / (both.sum(axis=0) + 1e-300)
        shares = shares ** (1 - _TRANSFORMER) * by_model.sum(axis=0) ** _TRANSFORMER
        return shares / shares.sum()

    def cased(self, offer: str) -> str:
        """A word or two, in the place that `after` was last asked about."""
        first, *others = offer.split()
        at, here = self._known.place(first), self._capitals_here
        chance = None if here is None or at is None else float(here[at])
        return " ".join([self.casing.usual(first, chance), *map(self.casing.usual, others)])

    def named(self, words: Words) -> Words:
        """Given that the word has a capital, though it begins no sentence."""
        capitals = self._capitals if self._capitals_here is None else self._capitals_here
        shares = words.shares * (capitals + 0.01)
        return Words(words.words, shares / shares.sum())

    def second(self, word: str) -> tuple[str, float]:
        """The likeliest word to follow this one, in the place that `after` was last asked about, and how likely."""
        assert self._latest is not None
        if word not in self._seconds:
            context, chances = (self._latest[1][-1], word), {}
            if self._trigram:
                chances = dict(zip(self._common, self._by_trigram(context, self._common), strict=True))
            for seen, weight in self._habits.after(context):
                total, often = seen.total(), dict(seen.most_common(20))
                chances = {
                    other: (1 - weight) * chances.get(other, 0) + weight * often.get(other, 0) / total
                    for other in chances | often
                }
            fit = (pair for pair in chances.items() if pair[0] not in self.unfit)
            self._seconds[word] = max(fit, key=lambda pair: pair[1], default=("", 0.0))
        return self._seconds[word]

    def signs(self, text: str) -> dict[str, float]:
        """The chance of each of the common signs, after a text that ends in a whole word."""
        sentence, questions = self._sentence(text), self._punctuation.questions
        ends = float(self._by_trigram(self._context(text), [END])[0]) if self._trigram else _ENDS
        clauses = [self._punctuation.words(clause)[:1] for clause in self._alphabet.fold(sentence).split(",")]
        asks = "¿" in sentence or any(first[0] in questions for first in clauses if first)
        shares = _STOPS[asks if asks or questions else None]
        comma = _FIRST_COMMA * ends * (len(sentence.split()) == 1)
        ends = min(ends, 0.9) - comma
        chances = np.array([*(ends * share for share in shares), _COMMA + comma])
        if self._transformer:
            chances += _TRANSFORMER * (self._transformer.signs(text, _SIGNS) - chances)
        return dict(zip(_SIGNS, chances.tolist(), strict=True))

    def _general(self, context: Context) -> Floats:
        usual = self._known.shares
        if self._trigram is None:
            return usual
        chances = self._by_trigram(context, self._known.words)
        return (1 - self._frequencies) * chances / max(chances.sum(), 1e-9) + self._frequencies * usual

    def _by_trigram(self, context: Context, words: list[str]) -> Floats:
        assert self._trigram is not None
        spelt = self.vocabulary.spellings.get
        return self._trigram.chances(
            [spelt(word, word) for word in context], [spelt(word, word) for word in words]
        )

    def _mixed(self, shares: Floats, counts: Counter[str], weight: float) -> Floats:
        mixed, total = (1 - weight) * shares, counts.total()
        for word, count in counts.items():
            if (at := self._known.place(word)) is not None:
                mixed[at] += weight * count / total
        return mixed
