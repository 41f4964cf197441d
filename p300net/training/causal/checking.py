"""Whether a converted language model expects what the original does."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from scipy.special import rel_entr

from p300net.recording import Floats
from p300net.writing.causal.graph import Graph

_TEXT = "I would like a cup of tea, please.\nCan you open the window? It is 25 degrees in here, and I cannot sleep.\n"
#: The share of what the model knows that may be lost. Eight bits lose up to a few thousandths.
TOLERANCE = 0.02


@torch.no_grad()
def lost_share(
    graph: Graph, model: Any, start: list[int], encode: Callable[[str], list[int]], context: int
) -> float:
    """The divergence from torch, over that of an even guess, in the worst of the ways in which a graph is used."""
    tokens = (start + encode(_TEXT) * context)[:context]
    expected = model(input_ids=torch.tensor([tokens]), use_cache=False).logits[0].double().softmax(-1).numpy()

    def share(lengths: list[int], found: list[Floats]) -> float:
        rows = expected[np.array(lengths) - 1]
        return rel_entr(rows, found).sum() / rel_entr(rows, 1 / rows.shape[1]).sum()

    some = min(context // 2, 24)
    shares = [
        share(lengths, [graph.next_token(tokens[:length]) for length in lengths])
        for lengths in ([*range(2, some // 2), some], [context, context - 1, some - 1, some + 2, some - 3])
    ]
    return float(np.max(shares))
