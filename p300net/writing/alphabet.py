"""Letters: their capitals, their other forms, and how a keyboard that lacks one spells it."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

import regex

from p300net.writing.keys import HALF_SPACE, text_of
from p300net.writing.language_tags import base_language

#: These lie inside words.
INNER = f"'{HALF_SPACE}"
_APOSTROPHE = "\N{RIGHT SINGLE QUOTATION MARK}"
_DOTLESS_I, _SIGMA, _FINAL_SIGMA = "\u0131", "\u03c3", "\u03c2"
#: What stands for a letter that has no key. Persian and Arabic each have their own yeh, kaf and heh.
_STAND_INS = {
    **{_DOTLESS_I: "i", "ß": "ss", "œ": "oe", "æ": "ae", "ø": "o", "ł": "l", "đ": "d"},
    **{"\u064a": "\u06cc", "\u0649": "\u06cc", "\u06cc": "\u064a", "\u0643": "\u06a9", "\u06a9": "\u0643"},
    **{"\u0629": "\u0647", "\u06d5": "\u0647", "\N{ARABIC TATWEEL}": "", "\N{ZERO WIDTH JOINER}": ""},
    **dict.fromkeys(INNER, ""),
}
_LETTER, _ENDING_SIGMA = regex.compile(r"[\p{L}\p{M}]"), regex.compile(rf"(?<=\w){_SIGMA}\b(?!')")
_EMOJI = r"[\p{Extended_Pictographic}\p{Regional_Indicator}]|[\d#*]\ufe0f"
_CHARACTER = regex.compile(rf"(?={_EMOJI})\X|.", regex.DOTALL)
#: A label of up to this many letters, such as Sch, is a piece of a word. A longer one, such as Anna, keeps its case.
_PIECE = 3


def is_letter(character: str) -> bool:
    """Vowel signs and other combining marks are letters too."""
    return bool(_LETTER.fullmatch(character))


def characters(text: str) -> list[str]:
    """The text in the pieces that Backspace takes, here as in other programs: an emoji whole, but a mark by itself."""
    return _CHARACTER.findall(text)


def n_same(one: Sequence[str], other: Sequence[str]) -> int:
    """The length of the start that they share."""
    return sum(takewhile(bool, map(str.__eq__, one, other)))


class Alphabet:
    """That of one keyboard. With a key for each of Turkish's two kinds of i, they keep their dots in either case."""

    def __init__(self, keys: Sequence[str], language: str = "") -> None:
        dotless = "İ" in keys or _DOTLESS_I in keys
        self._small = str.maketrans({"İ": "i"} | ({"I": _DOTLESS_I} if dotless else {}))
        self._large = str.maketrans({"ß": "ẞ"} | ({"i": "İ"} if dotless or language in ("tr", "az") else {}))
        spelling = [text for key in keys if (text := text_of(key)) and all(map(is_letter, text))]
        spells = 2 * sum(len(text) < _PIECE for text in spelling) > len(spelling)
        self._words = frozenset(
            text for text in spelling if (text.istitle() and len(text) > _PIECE) or not spells
        )
        typed = (self.fold(self.text_of(key) or "") for key in keys if not self.is_word(key))
        self.letters = frozenset(
            letter for text in typed if all(is_letter(c) or c in INNER for c in text) for letter in text
        )

    def lower(self, text: str) -> str:
        return text.translate(self._small).lower()

    def upper(self, text: str) -> str:
        return text.translate(self._large).upper()

    def capitalised(self, text: str) -> str:
        capital = self.upper(text[:1])
        return capital + text[1:] if len(capital) == 1 else text

    def text_of(self, key: str) -> str | None:
        """What a key types without Shift. Keys are labelled in capitals."""
        text = text_of(key)
        return (
            self.lower(text)
            if text and (text.isupper() or (text.isalpha() and len(text) <= _PIECE))
            else text
        )

    def is_word(self, key: str) -> bool:
        """Whether it is a whole word, as Anna is; and as Yes or I is, on a board that is not for spelling."""
        return text_of(key) in self._words

    def fold(self, text: str) -> str:
        """The same for all the ways in which a word is written."""
        return self.lower(text).replace(_FINAL_SIGMA, _SIGMA).replace(_APOSTROPHE, "'")

    def finished(self, word: str) -> str:
        """Greek's sigma has another form at a word's end."""
        return _ENDING_SIGMA.sub(_FINAL_SIGMA, word) if _SIGMA in word else word

    def plain(self, word: str) -> str:
        """The word, folded, as these keys spell it: without the accents and apostrophes that they lack."""
        word = self.fold(word)
        return word if self.letters.issuperset(word) else "".join(map(self._plain, word))

    def _plain(self, letter: str) -> str:
        if letter in self.letters:
            return letter
        if letter in _STAND_INS:
            return _STAND_INS[letter]
        for form in ("NFKC", "NFKD"):
            if (parts := unicodedata.normalize(form, letter)) != letter:
                return "".join(map(self._plain, parts.lower()))
        return "" if unicodedata.combining(letter) else letter

    def cased_like(self, word: str, model: str) -> str:
        """A plain word, with the capitals of one of its spellings."""
        if len(word) != len(model):
            return self.upper(word) if model.isupper() else self.capitalised(word)
        return "".join(self.capitalised(c) if m.isupper() else c for c, m in zip(word, model, strict=True))


@lru_cache(maxsize=16)
def alphabet_of(keys: tuple[str, ...], language: str | None) -> Alphabet:
    """The same object each time, so that what is made for it can be kept."""
    return Alphabet(keys, base_language(language or ""))
