"""The English word trigram that comes inside the pocketsphinx package."""

import locale
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from p300net.errors import first_line, warn
from p300net.recording import Floats

TRIGRAMS = {"en": "en-us/en-us.lm.bin"}
END = "</s>"


class Trigram:
    def __init__(self, model: Any) -> None:
        self._probability = model.prob

    def chances(self, context: Sequence[str], words: Sequence[str]) -> Floats:
        probability, before = self._probability, context[::-1]
        return 1.0001 ** np.array([probability([word, *before]) for word in words], dtype=float)


def trigram_for(language: str) -> Trigram | None:
    """None if the language has none, or it will not load."""
    return _load(TRIGRAMS[language]) if language in TRIGRAMS else None


@cache
def _load(file: str) -> Trigram | None:
    usual = locale.setlocale(locale.LC_CTYPE)
    try:
        import pocketsphinx

        path = pocketsphinx.get_model_path(file)
        if sys.platform == "win32" and not path.isascii():
            locale.setlocale(locale.LC_CTYPE, ".UTF8")  # The library gives C's fopen the path in UTF-8.
        return Trigram(pocketsphinx.NGramModel.readfile(path))
    except Exception as error:  # No source of predictions may keep a person from typing.
        warn(
            f"The English word trigram is missing ({first_line(error)}), so the words on offer fit the sentence "
            "less well. To add it, install p300net's `trigram` extra, or use Python 3.13."
        )
        return None
    finally:
        if locale.setlocale(locale.LC_CTYPE) != usual:
            locale.setlocale(locale.LC_CTYPE, usual)
