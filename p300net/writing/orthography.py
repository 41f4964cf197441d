"""Spaces and capitals that are typed unasked. Each function takes the text before the cursor, and returns it anew."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import regex

from p300net.writing.alphabet import Alphabet, is_letter
from p300net.writing.keys import HALF_SPACE
from p300net.writing.punctuation import (
    APOSTROPHES,
    REACH,
    Punctuation,
    is_form_of,
    last_token,
    without_number,
)

#: These join two words, or the parts of one.
_JOINERS = f"-/@{APOSTROPHES}{HALF_SPACE}"
_ADDRESS = regex.compile(r"(?i)(?:\b(?:https?|www)\b|\w@)\S*(?<!\.(?:com|org|net|edu|gov)\.)\Z")
_ENDING = regex.compile(r"\p{L}'(\p{Ll}{0,2})\Z")
_IN_NUMBER = regex.compile(r"\d[.,:]| [-+]")
_ALONE = regex.compile(
    r"(?: [-+&=/\u2013\u2014]|\d ?\p{Sc}|[\p{Extended_Pictographic}\p{Emoji_Modifier}\p{RI}]\ufe0f?)\Z"
)


@dataclass(frozen=True)
class Orthography:
    """`firm` says that the person chose how the text ends, with a space or with none, so that no rule changes it."""

    alphabet: Alphabet
    punctuation: Punctuation
    usual: Callable[[str], str] = str  #: a word that was spelt out, with the capitals that it must have

    def write(self, before: str, text: str, shifted: bool, firm: bool) -> str:
        """Type a key's text. Shift gives a letter the other case, and types a sign or a space with no rule."""
        signs, first = self.punctuation, text[0]
        bare = before if firm else before.removesuffix(" ")
        if first.isalnum():
            if not firm and self._runs_on(bare, text) and (bare == before or bare.endswith((*".,:",))):
                before = bare
            elif not firm:
                before = self._unjoined(before) + " " * self._after_sign(before)
            return before + (
                self.alphabet.capitalised(text) if shifted != signs.wants_capital(before) else text
            )
        if is_letter(first):
            return bare[:-1] + unicodedata.normalize("NFC", bare[-1:] + text)
        if shifted:
            return before + text
        if first.isspace():
            return self.ended(bare) + text
        if self._opens(before, first):
            before = self.ended(before)
            parted = before[-1:].strip() and before[-1] not in signs.opening + _JOINERS
            return before + " " * bool(parted) + text + " " * (text in signs.spaced)
        if self._closes(bare, first):
            return self._closed(bare, text)
        if first in _JOINERS and (bare[-1:].isalnum() or is_letter(bare[-1:])):
            return (self._pronoun(bare) if first in APOSTROPHES else bare) + text
        return self.ended(before) + text

    def stem(self, before: str, firm: bool) -> str:
        """What a whole word would follow: the text less the word begun, with a space if one is due."""
        begun = self.punctuation.begun(before := self._unjoined(before))
        stem = before[: len(before) - len(begun)]
        last = stem[-1:]
        if begun or firm:
            return stem + " " * last.isdigit()
        joins = last.isspace() or last in f'#"{_JOINERS}{self.punctuation.opening}'
        return stem + " " * (not _in_address(stem) and (self._after_sign(stem) or not joins))

    def shown(self, word: str, before: str, shifted: bool, firm: bool) -> str:
        """A word in its usual case, as its key would type it here. The capitals that were typed stay."""
        alphabet, begun = self.alphabet, self.punctuation.begun(self._unjoined(before))
        starts = self.punctuation.wants_capital(self.stem(before, firm))
        if begun.isupper() and begun[1:].isupper():
            word = alphabet.upper(word)
        elif begun[:1].isupper() or ((starts or shifted) and not begun):
            word = word if word[1:2].isupper() else alphabet.capitalised(word)
        if (shifted and (starts or begun)) or (starts and begun[:1].islower()):
            word = alphabet.capitalised(word) if shifted and word[0].islower() else alphabet.lower(word)
        return alphabet.finished(word)

    def complete(self, before: str, word: str, firm: bool) -> str:
        return self.stem(before, firm) + word + " " * (word[-1] not in APOSTROPHES)

    def ended(self, before: str) -> str:
        """The word that was being spelt is whole, so it takes its capitals and its final letter."""
        word = self.punctuation.begun(before)
        stem = before[: len(before) - len(word)]
        if len(word) < 2:
            return self._pronoun(before)
        in_code = stem[-1:].isdigit() or stem[-1:] in (*".#@/",) or _in_address(before)
        return stem + self.alphabet.finished(word if in_code else self.usual(word))

    def _pronoun(self, before: str) -> str:
        capital = self.alphabet.upper(last_token(before))
        alone = capital in self.punctuation.capitals and self.punctuation.begun(before) == before[-1]
        return before[:-1] + capital if alone else before

    def _opens(self, before: str, sign: str) -> bool:
        if sign == '"':  # After a number it is inches.
            return not (before.rpartition("\n")[2].count(sign) % 2 or before[-1:].isdigit())
        return sign in self.punctuation.opening

    def _closes(self, before: str, sign: str) -> bool:
        signs = self.punctuation
        if sign in APOSTROPHES:  # After a letter it may as well be an apostrophe.
            return not before[-1:].isalnum() and signs.closes_word(before + sign)
        return sign in f'"{signs.stops}{signs.pauses}{signs.closing}'

    def _closed(self, before: str, text: str) -> str:
        signs, before = self.punctuation, self.ended(before)
        in_time = text == ":" and (before[-1:].isdigit() or _in_address(before))
        in_a_row = text in "?!" and before[-1:] in "?!"
        before += " " * bool(text in signs.spaced and before[-1:].strip() and not (in_time or in_a_row))
        before = self._abbreviated(before + text)
        return before + " " * (not (text[-1].isalnum() or (text in ".:?" and _in_address(before))))

    def _abbreviated(self, before: str) -> str:
        """A finished abbreviation takes its usual form, though its first stop was taken for a sentence's end."""
        for known in (*self.punctuation.abbreviations, *self.punctuation.titles) if before[-1] == "." else ():
            pattern = r"\. ?".join(known.split(".")[:-1])
            unit = r"(?<!\d )" * (len(known) == 2)  # French's M. may be metres.
            match = regex.search(
                rf"(?i)(?<![\w.']){unit}{pattern}\.\Z", before, pos=max(0, len(before) - REACH)
            )
            if match and is_form_of(match[0].replace(" ", ""), known):
                start = before[: match.start()]
                return start + self.shown(known, start, shifted=False, firm=True)
        return before

    def _runs_on(self, before: str, text: str) -> bool:
        """Whether these go on with a number, a word, an abbreviation or an address, though it holds a sign."""
        if text[0].isdigit() and _IN_NUMBER.search(before[-2:]):
            return True
        if (ending := self._after_quote(before)) is not None:
            clitics = self.punctuation.clitics
            return not clitics or any(clitic.startswith(ending + text) for clitic in clitics)
        if "." in (token := last_token(before)) and self._begins_abbreviation(token + text):
            return True
        return before.endswith((".", ":", "?")) and _in_address(before)

    def _begins_abbreviation(self, token: str) -> bool:
        token = without_number(token)
        begins = (known.lower().startswith(token.lower()) for known in self.punctuation.abbreviations)
        return token[0] not in self.punctuation.capitals and any(begins)

    def _after_quote(self, before: str) -> str | None:
        """The last letter or two, if they follow a word and an apostrophe that may have closed it."""
        match = _ENDING.search(before[-4:])
        return match[1] if match and self.punctuation.closes_word(before.removesuffix(match[1])) else None

    def _unjoined(self, before: str) -> str:
        """What began as a contraction or an abbreviation does not go on as one, so a new word began at its sign."""
        if self.punctuation.clitics and (ending := self._after_quote(before)):
            return f"{before.removesuffix(ending)} {ending}"
        _, stop, letters = (token := last_token(before)).rpartition(".")
        if not (stop and letters and self._begins_abbreviation(token)):
            return before
        return f"{before.removesuffix(letters)} {self.alphabet.capitalised(letters)}"

    def _after_sign(self, before: str) -> bool:
        """Whether the text ends in a sign that closes, or in one that stands alone, as a dash or an emoji does."""
        if before.endswith('"'):
            return not self._opens(before[:-1], '"')
        return bool(
            before and (_ALONE.search(before[-3:]) or self._closes(before[:-1], before[-1]))
        ) or self.punctuation.closes_word(before)


def _in_address(text: str) -> bool:
    return bool(_ADDRESS.search(text[-REACH:]))
