"""Running a converted language model on tokens, reading none of them twice.

Every graph takes `tokens`, and gives the `logits` after the last. Most also take the keys and values of earlier tokens,
as `past.N`, and give those of these tokens, as `new.N`.
"""

from pathlib import Path

import numpy as np
import onnxruntime
from scipy.special import softmax

from p300net.recording import Floats
from p300net.writing.causal.tokens import shared_start


class Graph:
    """For one thread at a time."""

    def __init__(self, file: Path) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        # Both would keep their peak for good.
        options.enable_mem_pattern = options.enable_cpu_mem_arena = False
        options.log_severity_level = 4  # Errors are raised as well.
        self._session = onnxruntime.InferenceSession(file, options, providers=["CPUExecutionProvider"])
        shapes = {each.name: each.shape for each in self._session.get_inputs()}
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
            chances, new = self._run(past, tokens[kept:])
            self._past = {name: np.concatenate([past[name], new[name]], axis=2) for name in past}
            self._read, self._next = [*tokens], chances
        return self._next

    def _run(self, past: dict[str, Floats], tokens: list[int]) -> tuple[Floats, dict[str, Floats]]:
        feed = {"tokens": np.array([tokens], dtype=np.int64), **past}
        logits, *new = self._session.run(self._outputs, feed)
        return softmax(logits[0, 0]), dict(zip(past, new, strict=True))
