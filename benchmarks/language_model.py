"""What a language model costs, and what eight bits lose: `python -m benchmarks.language_model NAME`.

Times are of the processor, so that they hold on a busy machine. It runs on Linux.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from p300net.writing.causal import store
from p300net.writing.causal.folder import GRAPH, TOKENIZER, WEIGHTS, Manifest
from p300net.writing.causal.graph import Graph
from p300net.writing.causal.model import CausalModel
from p300net.writing.causal.tokens import Tokens

#: Model-written.
TEXT = """\
Could you open the window a little? It is very warm in here.
My sister is coming on Thursday, and I would like to wear the blue shirt.
I slept badly last night because my left leg kept hurting.
Please tell the doctor that the new tablets make me feel sick.
What time does the football start this evening?
Thank you for the soup. It tasted just like my mother used to make it.
We should book the holiday before the prices go up again.
I don't want to watch the news. Put some music on instead.
Has anyone fed the cat today?
The children have grown so much since I last saw them.
Move the pillow up a bit, and turn my head towards the door.
I was thinking about the summer when we drove to the coast and the car broke down.
Remind me to ring the bank tomorrow morning.
It looks as if it is going to rain, so bring the washing in.
I love you, and I am sorry that I was so cross yesterday.
Can we go out into the garden after lunch?
"""
WORDS = [
    " water",
    " physiotherapist",
    " Monday",
    " cappuccino",
    " don't",
    " pillows",
    " wheelchair",
    " itchy",
]


def milliseconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start)


def costs(folder: Path) -> dict[str, float]:
    """Word by word through the last ten lines, each behind the first six."""
    before = psutil.Process().memory_info().rss
    model, lines = CausalModel(folder), TEXT.splitlines(keepends=True)
    model.next_token(preamble := "".join(lines[:6]))
    steps, rankings = [], []
    for words in map(str.split, lines[6:]):
        for count in range(len(words)):
            text = preamble + " ".join(words[: count + 1])
            steps.append(milliseconds(partial(model.next_token, text)))
            rankings.append(milliseconds(partial(model.chances, text, WORDS)))
    return {
        "disk_mb": (folder / WEIGHTS).stat().st_size / 1e6,
        "memory_mb": (1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e6,
        "next_token_ms_p50": np.median(steps),
        "next_token_ms_p99": np.percentile(steps, 99),
        "eight_words_ms_p99": np.percentile(rankings, 99),
    }


def log_losses(name: str, folder: Path) -> dict[str, float]:
    """In bits a character, which can be compared between tokenizers."""
    import torch
    from transformers import AutoModelForCausalLM

    manifest = Manifest.read(folder)
    start, graph = manifest.start, Graph(folder / GRAPH, manifest.context)
    tokens = Tokens(folder / TOKENIZER).of_text(TEXT)
    converted = [graph.next_token(start + tokens[:index])[token] for index, token in enumerate(tokens)]
    original = AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32, use_safetensors=True)
    with torch.no_grad():
        rows = original(input_ids=torch.tensor([start + tokens])).logits[0, len(start) - 1 :].softmax(-1)
    chances = {"bits": np.array(converted), "bits_in_torch": rows[range(len(tokens)), tokens].numpy()}
    return {key: -np.log2(each).sum() / len(TEXT) for key, each in chances.items()}


def main(name: str) -> None:
    folder = store.install(name)
    converter = resource.getrusage(resource.RUSAGE_CHILDREN)  # Nothing, if it had been converted before.
    figures = {
        "conversion_s": converter.ru_utime + converter.ru_stime,
        "conversion_mb": converter.ru_maxrss / 1e3,
    }
    figures |= costs(folder) | log_losses(name, folder)
    print(json.dumps({key: round(float(value), 3) for key, value in figures.items()}))


if __name__ == "__main__":
    main(sys.argv[1])
