"""From a language model's own files to a converted folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from p300net.errors import InputError, first_line
from p300net.files import passing_error
from p300net.training.causal import checking, loading, tracing, weights
from p300net.training.causal.sources import Hub, Source
from p300net.writing.causal.folder import GRAPH, TOKENIZER, Manifest
from p300net.writing.causal.graph import Graph
from p300net.writing.causal.tokens import Tokens


def convert(source: Source, folder: Path, say: Callable[[str], None]) -> None:
    """Fill an empty folder."""
    config = loading.vetted_config(source.name, source.config())
    files = source.needed()
    loading.check_room(source.name, config, folder)
    if isinstance(source, Hub):
        say(f"Downloading {source.name} from Hugging Face.")
    for file in files:
        source.fetch(file)
    say(f"Converting {source.name}. This is done once, and may take a few minutes.")
    tokenizer, model = loading.load_tokenizer(source, config), loading.load_model(source, config)
    manifest = loading.describe(source.name, model, tokenizer)
    (folder / TOKENIZER).write_text(tokenizer.backend_tokenizer.to_str(), encoding="utf-8")
    if _best_graph(model, manifest, folder) is tracing.Kind.PLAIN:
        say("This kind of model has to read the whole line anew at each key, which is slow.")
    manifest.write(folder)


def _best_graph(model: Any, manifest: Manifest, folder: Path) -> tracing.Kind:
    """Write the fastest kind of graph that agrees with torch."""
    encode = Tokens(folder / TOKENIZER).of_text
    for kind in tracing.Kind:
        try:
            step = tracing.Step(model, kind)
            values = {name: each.numpy() for name, each in step.state_dict().items()}
            weights.write(tracing.trace(step, folder / GRAPH), values, folder)
            lost = checking.lost_share(Graph(folder / GRAPH), model, manifest.start, encode, manifest.context)
        except Exception as error:  # An architecture may do anything.
            if isinstance(error, MemoryError) or passing_error(error):
                raise
            problem = first_line(error)
            continue
        if lost <= checking.TOLERANCE:
            return kind
        problem = "its predictions differ from torch's"
    raise InputError(f"{manifest.source} cannot be converted to ONNX ({problem}). Choose another model.")
