"""From a transformers model to an ONNX graph whose weights are still inputs."""

import inspect
import warnings
from enum import Enum
from pathlib import Path
from typing import Any
from unittest.mock import patch

import onnx
import torch
from transformers import DynamicCache


class Kind(Enum):
    """What a graph can do, from the fastest to the one that asks least of an architecture."""

    CACHED = "it keeps keys and values"
    PLAIN = "it reads the whole text each time"


class Step(torch.nn.Module):
    """The model, with the inputs and outputs that `p300net.writing.causal.graph` describes."""

    def __init__(self, model: Any, kind: Kind) -> None:
        super().__init__()
        self.model, self.kind = model, kind
        self.eval()
        head, seen = model.get_output_embeddings(), []
        with torch.no_grad(), head.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0][0])):
            model(input_ids=torch.arange(16)[None], use_cache=False)
        self.usual = torch.nn.Buffer(seen[0].median(dim=0).values)
        self.usual_logits = torch.nn.Buffer(head.weight.detach() @ self.usual)

    def forward(self, tokens: torch.Tensor, *rest: torch.Tensor) -> tuple[torch.Tensor, ...]:
        options: dict[str, Any] = {"use_cache": self.kind is not Kind.PLAIN}
        # With no mask, transformers looks for several texts in the one, by operators that ONNX lacks.
        options["attention_mask"] = tokens.new_ones(1, (rest[0].shape[2] if rest else 0) + tokens.shape[1])
        cache = DynamicCache()
        if rest:
            options[_cache_keyword(self.model)] = cache
            for layer, (keys, values) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
                cache.update(keys, values, layer)
        # The last layer is the largest by far, so it is given only the last token. Some of its inputs
        # are always huge, which eight bits would render badly, so it is given only how they differ from the usual.
        head = self.model.get_output_embeddings()
        with (
            head.register_forward_pre_hook(lambda _, inputs: inputs[0][:, -1:] - self.usual),
            head.register_forward_hook(lambda _, __, output: output + self.usual_logits),
        ):
            logits = self.model(input_ids=tokens, **options).logits
        return logits, *(each[:, :, -tokens.shape[1] :] for each in _contents(cache))


def _cache_keyword(model: Any) -> str:
    """transformers is renaming it."""
    return "cache" if "cache" in inspect.signature(model.forward).parameters else "past_key_values"


def _contents(cache: Any) -> list[torch.Tensor]:
    return [each for layer in cache.layers for each in (layer.keys, layer.values)]


@torch.no_grad()
def trace(step: Step, file: Path) -> onnx.ModelProto:
    """`file` is scratch space."""
    earlier, tokens = torch.arange(5)[None], torch.arange(3)[None]
    inputs = {"tokens": tokens}
    axes = {"tokens": {1: "tokens"}}
    outputs = ["logits"]
    if step.kind is not Kind.PLAIN:
        cache = DynamicCache()
        step.model(input_ids=earlier, use_cache=True, **{_cache_keyword(step.model): cache})
        if not cache.layers:
            raise NotImplementedError("It keeps no keys and values.")
        for index, each in enumerate(_contents(cache)):
            inputs[f"past.{index}"] = each
            outputs.append(f"new.{index}")
            axes |= {f"past.{index}": {2: "past"}, f"new.{index}": {2: "tokens"}}
    # Whatever `verbose` says, a failure would print the whole graph.
    with (
        warnings.catch_warnings(action="ignore"),
        patch.object(torch._C, "_jit_onnx_log", lambda *_: None, create=True),
    ):
        torch.onnx.export(
            step,
            tuple(inputs.values()),
            str(file),
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=axes,
            opset_version=18,
            dynamo=False,
            export_params=False,
            do_constant_folding=False,
        )
    return onnx.load(file)
