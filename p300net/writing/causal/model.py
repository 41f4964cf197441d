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
            self._graph = Graph(folder / GRAPH)
        except Exception as error:  # Neither library has a narrower class.
            raise damaged(folder, error) from error
        #: A text that is longer than the context is cut by so much at a time.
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

    def _latest(self, text: str) -> list[int]:
        """Whenever the cut moves, everything is read anew. So it moves in steps, and not with each token."""
        start, tokens = self._manifest.start, self._tokens.of_text(text)
        excess = len(start) + len(tokens) - self._manifest.context
        return start + tokens[excess + -excess % self._margin if excess > 0 else 0 :]
