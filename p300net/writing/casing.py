"""A word's case in mid-sentence: by the language's list, and by how this person writes it."""

from collections import Counter

from p300net.writing.alphabet import Alphabet
from p300net.writing.habits import Habits
from p300net.writing.vocabulary import Vocabulary

#: A word that is spelt out in small letters is changed if its capitals are at least this likely.
_CERTAIN = 0.9
#: The language's case for a word counts as so many of the person's uses, and so many more for each share of all words.
#: So one Zofia makes a name, and one Main Street does not. Where the language has no list, the last applies.
_RARE, _COMMON, _UNLISTED = 0.1, 1e4, 1e3


class Casing:
    def __init__(self, alphabet: Alphabet, vocabulary: Vocabulary, habits: Habits) -> None:
        self._alphabet, self._vocabulary, self._habits = alphabet, vocabulary, habits

    def capitals(self, word: str) -> tuple[str, float]:
        """The likeliest form of a plain word that has a capital, and its chance."""
        vocabulary, seen = self._vocabulary, self._habits.forms.get(word)
        form, share = vocabulary.forms.get(word) or (self._alphabet.capitalised(word), 0.0)
        if not (seen or share) and "'" in word[:-1]:
            name, _, ending = word.rpartition("'")
            form, share = self.capitals(name)
            return f"{form}'{ending}", share * (not vocabulary.share(word))
        if not seen:
            return form, share
        weight = _RARE + (_COMMON if vocabulary.forms else _UNLISTED) * vocabulary.listed.get(word, 0.0)
        uses: Counter[str] = Counter(seen)
        small = uses.pop(word, 0) * (share < _CERTAIN)  # Otherwise that was a slip.
        if self._habits.latest[word] in uses:
            small = min(small, 1)  # They may have changed their way, so old habit counts as one use.
        weights = {**uses, form: uses[form] + weight * share}
        form = max(weights, key=weights.__getitem__)
        return form, sum(weights.values()) / (uses.total() + small + weight)

    def usual(self, word: str, here: float | None = None) -> str:
        """`here` is the chance of capitals in this very place, if a language model gives one."""
        form, chance = self.capitals(word)
        return form if chance >= _CERTAIN or (chance if here is None else here) > 0.5 else word

    def corrected(self, spelt: str) -> str:
        """A word that was spelt out. Capitals that were chosen inside it stay."""
        word = self._alphabet.plain(spelt)
        form, chance = self.capitals(word)
        if chance < _CERTAIN or len(word) != len(spelt) or any(map(str.isupper, spelt[1:])):
            return spelt
        return self._alphabet.cased_like(spelt.lower() if form[1:2].isupper() else spelt, form)
