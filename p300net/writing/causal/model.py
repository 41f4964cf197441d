"""What a converted language model expects after a text."""

import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from p300net.recording import Floats, Ints
from p300net.writing.causal.folder import GRAPH, TOKENIZER, Manifest, damaged
from p300net.writing.causal.graph import Graph
from p300net.writing.causal.store import require_extra
from p300net.writing.causal.tokens import Tokens


class CausalModel:
    """It runs on one thread, and any thread may call it.

    A continuation is what follows a word, such as `" water"`, `"."` or `"'s"`, or else a newline, such as `"Water"`.
    """

    def __init__(self, folder: Path) -> None:
        require_extra("tokenizers")
        self._manifest, self._lock = Manifest.read(folder), threading.Lock()
        try:
            self._tokens = Tokens(folder / TOKENIZER)
            self._graph = Graph(folder / GRAPH, self._manifest.context)
        except Exception as error:  # Neither library has a narrower class.
            raise damaged(folder, error) from error
        #: So much of the context is kept free for a continuation, and a long text is cut by so much at a time.
        self._margin = self._manifest.context // 8

    def tokens(self, continuation: str) -> list[int]:
        """What the tokenizer drops, as some do a newline, counts as the end of the text."""
        return self._tokens.of_continuation(continuation) or [self._manifest.end] * bool(continuation)

    def first_tokens(self, continuations: Sequence[str]) -> Ints:
        """The first token of each. None of them may be empty."""
        return np.array([self.tokens(each)[0] for each in continuations], dtype=np.int64)

    def next_token(self, text: str) -> Floats:
        """The probability of each token of the vocabulary. A text should not end in a space: that starts a token."""
        with self._lock:
            return self._graph.next_token(self._latest(text)).astype(np.float64)

    def chances(self, text: str, continuations: Sequence[str]) -> Floats:
        """The probability that the text goes on with each. Only the start of a very long one counts."""
        before, wanted = self._latest(text), [self.tokens(each)[: self._margin] for each in continuations]
        longer = {index: each for index, each in enumerate(wanted) if len(each) > 1}
        with self._lock:
            first = self._graph.next_token(before)
            further = self._graph.along(before, [each[:-1] for each in longer.values()])
        chances = np.array([first[each[0]] if each else 1 for each in wanted], dtype=np.float64)
        for (index, each), rows in zip(longer.items(), further, strict=True):
            chances[index] *= rows[np.arange(len(rows)), each[1:]].prod(dtype=np.float64)
        return chances

    def _latest(self, text: str) -> list[int]:
        """Whenever the cut moves, everything is read anew. So it moves in steps, and not with each token."""
        start, tokens = self._manifest.start, self._tokens.of_text(text)
        excess = len(start) + len(tokens) + self._margin - self._manifest.context
        return start + tokens[excess + -excess % self._margin if excess > 0 else 0 :]


_loaded: dict[Path, CausalModel] = {}
_loading = threading.Lock()


def load(folder: Path) -> CausalModel:
    """The model in a converted folder. The one before it is let go first, so that two need not fit in memory."""
    with _loading:
        if folder not in _loaded:
            _loaded.clear()
            _loaded[folder] = CausalModel(folder)
        return _loaded[folder]
