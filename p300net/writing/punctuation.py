"""Each language's signs and abbreviations, and so where its words and sentences end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import regex

from p300net.writing.keys import HALF_SPACE
from p300net.writing.language_tags import base_language
from p300net.writing.lexicon import usual_forms
from p300net.yaml_files import CONFIGS, load_mapping

APOSTROPHES = "'\N{RIGHT SINGLE QUOTATION MARK}"
_LETTERS = r"\p{L}[\p{L}\p{M}]*"
WORD = regex.compile(rf"{_LETTERS}(?:[{APOSTROPHES}{HALF_SPACE}]{_LETTERS})*")
_TOKEN = regex.compile(r"(?r)[\p{L}\p{M}\d.]*\Z")
_NUMBER = regex.compile(r"\A[\d.]*\d(?=\p{L})")
_ORDINAL = regex.compile(r"(\p{L}+) \d\d?\.\Z")
_OPEN_QUOTE = regex.compile(r"(?<![^\s(\[])'(?:[^'\n]|'(?=\w))*\Z")
#: No rule looks further back than this many characters.
REACH = 60


@dataclass(frozen=True, eq=False)
class Punctuation:
    """configs/writing/punctuation.yaml says what each field means."""

    language: str
    stops: str
    pauses: str
    opening: str
    closing: str
    spaced: str
    titles: list[str]
    abbreviations: list[str]
    ordinals: list[str]
    elided: list[str]
    clitics: list[str]
    capitals: list[str]
    questions: list[str]

    @cached_property
    def _word(self) -> regex.Pattern[str]:
        elided = "|".join(self.elided) or "(?!)"
        return regex.compile(rf"(?i:{elided})[{APOSTROPHES}]|{WORD.pattern}")

    @cached_property
    def _end(self) -> regex.Pattern[str]:
        stops, closing = regex.escape(self.stops), regex.escape(self.closing)
        return regex.compile(rf"([{stops}]++)(?: ?[{closing}]|[\"{APOSTROPHES}])*+(?: +|$)|\n")

    def words(self, text: str) -> list[str]:
        """An elided word, such as French's l', is one by itself."""
        return self._word.findall(text)

    def begun(self, text: str) -> str:
        """The word that the text ends in, if it may go on."""
        if self.closes_word(text):
            return ""
        text = text[-REACH:]
        for word in self._word.finditer(text):
            if word[0][-1] not in APOSTROPHES and text[word.end() :] in ("", HALF_SPACE, *APOSTROPHES):
                return text[word.start() :]
        return ""

    def closes_word(self, text: str) -> bool:
        """Whether it ends in an apostrophe that probably closes a quotation, or a plural such as nurses'."""
        if not text.endswith((*APOSTROPHES,)) or last_token(text[:-1]).lower() in self.elided:
            return False
        plural = self.clitics and text[-2:-1] == "s"
        return bool(text[-2:-1].strip() and (plural or _OPEN_QUOTE.search(text[-5 * REACH : -1])))

    def sentences(self, text: str) -> Iterator[str]:
        """The text, cut after each sentence and its spaces. The last piece is the one that is not yet finished."""
        start = 0
        for match in self._end.finditer(text):
            ending, following = (
                text[max(start, match.end(1) - REACH) : match.end(1)],
                WORD.match(text, match.end()),
            )
            if not (match[1] and self._goes_on(ending, following[0] if following else "")):
                yield text[start : match.end()]
                start = match.end()
        yield text[start:]

    def _goes_on(self, text: str, following: str) -> bool:
        """After a title it does. After an abbreviation, an initial, an ordinal or an ellipsis, it does unless the
        following word has a capital that it seldom has in mid-sentence."""
        if self._is_title(token := last_token(text)):
            return True
        ordinal = (match := _ORDINAL.search(text)) and match[1].lower() in self.ordinals
        letters = without_number(token)
        shortened = self._is_initial(token) or any(is_form_of(letters, known) for known in self.abbreviations)
        starts = following[:1].isupper() and following.lower() not in usual_forms(self.language)
        return bool(shortened or ordinal or text.endswith("..")) and not starts

    def _is_title(self, token: str) -> bool:
        return any(is_form_of(token, known) for known in self.titles)

    def _is_initial(self, token: str) -> bool:
        return token[1:] == "." and token[0].isupper() and token[0] not in self.capitals

    def wants_capital(self, text: str) -> bool:
        """Whether a word that followed would begin a sentence, or be the name after a title."""
        text = text[-REACH:]
        rest = text.rstrip(f" \t\"'-\N{EN DASH}\N{EM DASH}{self.opening}")
        if not rest or rest.endswith("\n"):
            return True
        before_name = self._is_title(token := last_token(rest)) or self._is_initial(token)
        return " " in text[len(rest) :] and (before_name or not [*self.sentences(rest)][-1])


def is_form_of(token: str, abbreviation: str) -> bool:
    """Its first letters may have either case, but MS. is not Ms."""
    return token.lower() == abbreviation.lower() and (
        abbreviation.isupper() or not any(part[1:].isupper() for part in token.split("."))
    )


def last_token(text: str) -> str:
    """The letters, digits and full stops that the text ends in."""
    match = _TOKEN.search(text[-REACH:])
    return match[0] if match else ""


def without_number(token: str) -> str:
    """An abbreviation may follow a number with no space, as in 5p.m."""
    return _NUMBER.sub("", token)


@cache
def punctuation_for(language: str | None) -> Punctuation:
    table, code = load_mapping(CONFIGS / "writing/punctuation.yaml"), base_language(language or "")
    rules = table["any"] | table.get(code, {})
    lists = ("titles", "abbreviations", "ordinals", "elided", "clitics", "capitals", "questions")
    return Punctuation(code, **rules | {name: rules[name].split() for name in lists})
