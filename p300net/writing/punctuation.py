"""Each language's signs and abbreviations, and so where its words and sentences end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import regex

from p300net.writing.keys import HALF_SPACE
from p300net.writing.language_tags import base_language
from p300net.yaml_files import CONFIGS, load_mapping

APOSTROPHES = "'\N{RIGHT SINGLE QUOTATION MARK}"
_LETTERS = r"\p{L}[\p{L}\p{M}]*"
WORD = regex.compile(rf"{_LETTERS}(?:[{APOSTROPHES}{HALF_SPACE}]{_LETTERS})*")
_TOKEN = regex.compile(r"(?r)[\p{L}\p{M}\d.]*\Z")
#: No rule looks further back than this many characters.
REACH = 60


@dataclass(frozen=True, eq=False)
class Punctuation:
    """configs/punctuation.yaml says what each field means."""

    stops: str
    pauses: str
    opening: str
    closing: str
    spaced: str
    titles: list[str]
    abbreviations: list[str]
    elided: list[str]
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

    @cached_property
    def _shortened(self) -> set[str]:
        return {each.lower() for each in (*self.titles, *self.abbreviations)}

    def words(self, text: str) -> list[str]:
        """An elided word, such as French's l', is one by itself."""
        return self._word.findall(text)

    def begun(self, text: str) -> str:
        """The word that the text ends in, if it may go on."""
        text = text[-REACH:]
        for word in self._word.finditer(text):
            if word[0][-1] not in APOSTROPHES and text[word.end() :] in ("", HALF_SPACE, *APOSTROPHES):
                return text[word.start() :]
        return ""

    def sentences(self, text: str) -> Iterator[str]:
        """The text, cut after each sentence and its spaces. The last piece is the one that is not yet finished."""
        start = 0
        for match in self._end.finditer(text):
            if not (match[1] and self._goes_on(text[max(start, match.end(1) - REACH) : match.end(1)])):
                yield text[start : match.end()]
                start = match.end()
        yield text[start:]

    def _goes_on(self, text: str) -> bool:
        """Whether the stop that ends it is that of an ellipsis, an abbreviation or an initial."""
        return text.endswith("..") or last_token(text).lower() in self._shortened or self._before_name(text)

    def _before_name(self, text: str) -> bool:
        token = last_token(text)
        initial = len(token) == 2 and token[0].isupper() and token[0] not in self.capitals
        return token.endswith(".") and (initial or token.capitalize() in self.titles)

    def wants_capital(self, text: str) -> bool:
        """Whether a word that followed would begin a sentence, or be the name after a title."""
        text = text[-REACH:]
        rest = text.rstrip(f" \t\"'-\N{EN DASH}\N{EM DASH}{self.opening}")
        if not rest or rest.endswith("\n"):
            return True
        return " " in text[len(rest) :] and (self._before_name(rest) or not [*self.sentences(rest)][-1])


def last_token(text: str) -> str:
    """The letters, digits and full stops that the text ends in."""
    match = _TOKEN.search(text[-REACH:])
    return match[0] if match else ""


@cache
def punctuation_for(language: str | None) -> Punctuation:
    table = load_mapping(CONFIGS / "punctuation.yaml")
    rules = table["any"] | table.get(base_language(language or ""), {})
    lists = ("titles", "abbreviations", "elided", "capitals", "questions")
    return Punctuation(**rules | {name: rules[name].split() for name in lists})
