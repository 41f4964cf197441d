"""Running a converted language model on tokens, reading none of them twice.

Every graph takes `tokens`, and gives `logits` for the tokens whose indices are `asked`. Most also take the keys and
values of earlier tokens, as `past.N`, and give those of these tokens, as `new.N`. Most of those also take `positions`,
and a `mask` of which token sees which, so that several continuations of one text can be read in one pass.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnxruntime
from scipy.special import softmax

from p300net.recording import Floats
from p300net.writing.causal.tokens import shared_start


class Graph:
    """For one thread at a time."""

    def __init__(self, file: Path, context: int) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = options.enable_cpu_mem_arena = (
            False  # Both would keep their peak for good.
        )
        options.log_severity_level = 4  # Errors are raised as well.
        self._session = onnxruntime.InferenceSession(file, options, providers=["CPUExecutionProvider"])
        shapes = {each.name: each.shape for each in self._session.get_inputs()}
        self._inputs, self._context = set(shapes), context
        self._past = {
            name: np.zeros((*shape[:2], 0, shape[3]), np.float32)
            for name, shape in shapes.items()
            if name.startswith("past.")
        }
        self._outputs = ["logits", *(name.replace("past", "new") for name in self._past)]
        self._read: list[int] = []
        self._next: Floats | None = None

    def next_token(self, tokens: list[int]) -> Floats:
        """The probability of each token of the vocabulary after these."""
        if self._next is None or tokens != self._read:
            kept = shared_start(self._read, tokens[:-1]) if self._past else 0
            past = {name: each[:, :, :kept] for name, each in self._past.items()}
            chances, new = self._run(past, kept, [tokens[kept:]], 1)
            self._past = {name: np.concatenate([past[name], new[name]], axis=2) for name in past}
            self._read, self._next = [*tokens], chances[0]
        return self._next

    def along(self, tokens: list[int], branches: Sequence[list[int]]) -> list[Floats]:
        """For each branch, the probabilities after each of its tokens. Each must fit in the context."""
        self.next_token(tokens)
        kept = len(tokens) if self._past else 0
        found: list[Floats] = []
        for group in self._passes(branches):
            lengths = [len(each) for each in group]
            rows, _ = self._run(self._past, kept, [tokens[kept:] + each for each in group], sum(lengths))
            found += np.split(rows, np.cumsum(lengths)[:-1])
        return found

    def _passes(self, branches: Sequence[list[int]]) -> list[list[list[int]]]:
        """The branches, in groups that can be read together."""
        groups: list[list[list[int]]] = []
        room = 0
        for each in branches:
            if len(each) > room:
                groups.append([])
                room = self._context - len(self._read) if "mask" in self._inputs else 0
            groups[-1].append(each)
            room -= len(each)
        return groups

    def _run(
        self, past: dict[str, Floats], kept: int, branches: list[list[int]], asked: int
    ) -> tuple[Floats, dict[str, Floats]]:
        """Each branch follows the `kept` tokens of `past`. Gives the chances after the last `asked` tokens."""
        branch = np.repeat(np.arange(len(branches)), [len(each) for each in branches])
        count = len(branch)
        seen = np.tril(branch[:, None] == branch)
        feed = {
            "tokens": np.concatenate(branches, dtype=np.int64)[None],
            "asked": np.arange(count - asked, count, dtype=np.int64),
            "positions": kept - 1 + seen.sum(axis=1, dtype=np.int64)[None],
            "mask": np.hstack([np.ones((count, kept), bool), seen])[None, None],
            **past,
        }
        logits, *new = self._session.run(self._outputs, {name: feed[name] for name in self._inputs})
        return softmax(logits[0], axis=1), dict(zip(past, new, strict=True))
