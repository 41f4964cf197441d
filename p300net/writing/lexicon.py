"""What the word lists leave out: which words have capitals, and which give offence."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from p300net.writing.language_tags import base_language
from p300net.yaml_files import CONFIGS

_WORDS = CONFIGS / "words"
#: Letters that are written for one another, and signs that are often left out.
_SAME = str.maketrans("يكىё’", "یکیе'", "\N{ZERO WIDTH NON-JOINER}")  # noqa: RUF001
_ACCENT = re.compile("[\u0300-\u036f]")


def _lines(kind: str, language: str) -> list[str]:
    paths = [path for path in (_WORDS / kind).glob("*.txt") if path.stem == language]
    return [line for path in paths for line in path.read_text("utf-8").splitlines() if line[:1] not in "#"]


@cache
def usual_forms(language: str) -> Mapping[str, tuple[str, float]]:
    """By a word in small letters: its form in mid-sentence, and the share of its uses there that have it.

    Only shares from 0.3 are listed. From 0.9, small letters would be a spelling mistake.
    """
    return {form.lower(): (form, float(share)) for form, share in map(str.split, _lines("case", language))}


def folded(text: str) -> str:
    """For comparing words: in small letters, with ß as ss, and accents apart from their letters."""
    return unicodedata.normalize("NFD", text.casefold().translate(_SAME))


@cache
def _rules(language: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """What is offensive in a language, and what is innocent all the same. configs/words has the notation."""
    listed = " ".join(_lines("offensive", "all") + _lines("offensive", base_language(language)))
    patterns = folded(listed).replace("*", ".*").split()
    offensive = "|".join(pattern for pattern in patterns if pattern[0] != "!")
    innocent = "|".join(pattern[1:] for pattern in patterns if pattern[0] == "!")
    return re.compile(_ACCENT.sub(r"\g<0>?", offensive)), re.compile(innocent)


def is_offensive(word: str, language: str | None) -> bool:
    """Whether it is an obscenity, a sexual vulgarity or a slur. With no language, it is taken for English."""
    offensive, innocent = _rules(language or "en")
    parts = folded(word).split("'")
    return any(offensive.fullmatch(part) and not innocent.fullmatch(part) for part in parts)
