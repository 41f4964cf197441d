"""The next word or sign by a causal language model. One pass gives the chance of each first token."""

import threading
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from p300net.errors import first_line, warn
from p300net.recording import Floats, Ints
from p300net.writing.causal.model import CausalModel
from p300net.writing.causal.store import installed
from p300net.writing.vocabulary import Vocabulary
from p300net.yaml_files import CONFIGS, load_mapping

#: It reads the line that is being written; of a long one, between so many characters and twice as many.
_CHARACTERS = 80


class Transformer:
    def __init__(self, model: CausalModel, language: str, vocabulary: Vocabulary) -> None:
        self._model, self._vocabulary = model, vocabulary
        self._preamble = load_mapping(CONFIGS / "writing/small_talk.yaml").get(language, "\n")
        self._listed: tuple[list[str], Ints] = [], np.empty(0, dtype=int)
        self._latest: tuple[str | None, Floats] = None, np.empty(0)
        self.words(
            "", vocabulary.words, vocabulary.shares, vocabulary.capitals
        )  # Better spent before typing.

    def _next_token(self, line: str) -> Floats:
        """The cut moves in steps, since what lies behind it has to be read anew whenever it does."""
        if line != self._latest[0]:
            cut = max(0, len(line) // _CHARACTERS - 1) * _CHARACTERS
            self._latest = (
                line,
                self._model.next_token(self._preamble + line[line.find(" ", cut) + 1 if cut else 0 :]),
            )
        return self._latest[1]

    def _first_tokens(self, words: list[str]) -> Ints:
        """(words, 3): in small letters, with capitals, and at a line's start."""
        if words != self._listed[0]:
            known = dict(zip(*self._listed, strict=True))
            for word in {*words} - known.keys():
                small, large = self._vocabulary.written(word)
                known[word] = self._model.first_tokens([f" {small}", f" {large}", large])
            self._listed = words, np.array([known[word] for word in words])
        return self._listed[1]

    def words(self, stem: str, words: list[str], shares: Floats, capitals: Floats) -> Floats:
        """(2, words): each one's chance in small letters, and with capitals.

        Words that share a first token divide it by their `shares`, and by the share of their uses with `capitals`.
        """
        first, line = self._first_tokens(words), stem.rpartition("\n")[2].strip()
        tokens = first[:, :2].T if line else first[:, [2, 2]].T
        weights = shares * np.array([1 - capitals, capitals]) + 1e-15
        return self._next_token(line)[tokens] * weights / np.bincount(tokens.ravel(), weights.ravel())[tokens]

    def signs(self, text: str, signs: Iterable[str]) -> Floats:
        return self._next_token(text.rpartition("\n")[2].strip())[self._model.first_tokens([*signs])]


class _Loaded:
    """The model in use. The one before it is let go first, so that two need not fit in memory."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._models: dict[Path, CausalModel] = {}
        self._transformer = lru_cache(maxsize=1)(Transformer)

    def use(self, folder: Path | None, language: str, vocabulary: Vocabulary) -> Transformer | None:
        with self._lock:
            if folder not in self._models:
                self._models.clear()
                self._transformer.cache_clear()
                if folder:
                    self._models[folder] = CausalModel(folder)
            return self._transformer(self._models[folder], language, vocabulary) if folder else None


_loaded = _Loaded()


def transformer_for(name: str | None, language: str, vocabulary: Vocabulary) -> Transformer | None:
    """None if it is not on this computer, or will not run. Nothing is fetched."""
    try:
        if (transformer := _loaded.use(installed(name) if name else None, language, vocabulary)) or not name:
            return transformer
        why = f"it is not on this computer; to fetch it, start once with --language-model {name}"
    except Exception as error:  # No source of predictions may keep a person from typing.
        why = first_line(error)
    warn(f"Words are predicted without the language model {name} ({why}).")
    return None
