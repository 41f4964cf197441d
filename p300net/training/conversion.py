"""From a torch module to an ONNX graph that is known to give the same scores."""

import io
import logging
import warnings
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
import onnx
import torch

from p300net.custom import explain
from p300net.decoding.detector import OUTPUTS, open_session
from p300net.errors import InputError
from p300net.models.graph import DetectorGraph
from p300net.recording import Floats

TOLERANCE = 1e-4
#: Beyond this, float32 itself rounds by more than the tolerance, which therefore grows in proportion.
_LARGE_SCORE = 50
_CHECK_BATCHES = (1, 1000)


class _Outputs(torch.nn.Module):
    """All of a detector's outputs, or a bare network's one."""

    def __init__(self, graph: torch.nn.Module) -> None:
        super().__init__()
        self.inner = graph  # torch.export keeps the name `graph` for itself.
        self.eval()

    def forward(self, epochs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return self.inner.outputs(epochs) if isinstance(self.inner, DetectorGraph) else (self.inner(epochs),)


def _traced(graph: torch.nn.Module, example: torch.Tensor, outputs: list[str]) -> onnx.ModelProto:
    file, axes = io.BytesIO(), {name: {0: "batch"} for name in ("epochs", *outputs)}
    # Whatever `verbose` says, a failure would print the whole graph, on standard output.
    with patch.object(torch._C, "_jit_onnx_log", lambda *_: None, create=True):
        names: dict[str, Any] = {"input_names": ["epochs"], "output_names": outputs}
        torch.onnx.export(graph, (example,), file, dynamo=False, dynamic_axes=axes, **names)  # type: ignore[arg-type]
    return onnx.load_from_string(file.getvalue())


def _compiled(graph: torch.nn.Module, example: torch.Tensor, outputs: list[str]) -> onnx.ModelProto:
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)  # It lists the torchvision operators it lacks.
    shapes = ({0: torch.export.Dim("batch")},)
    program = torch.onnx.export(
        graph,
        (example,),
        dynamic_shapes=shapes,
        external_data=False,
        verbose=False,
        input_names=["epochs"],
        output_names=outputs,
    )
    assert program is not None
    model = program.model_proto
    # The exporter notes source paths on every node, which a file that is passed around should not hold.
    for part in (model.graph, *model.graph.node, *model.graph.value_info):
        del part.metadata_props[:]
    return model


def convert(graph: torch.nn.Module, probe: Callable[[int], Floats], name: str) -> onnx.ModelProto:
    """`probe` gives so many epochs to try it on."""
    example, probes = torch.as_tensor(probe(2)), [probe(count) for count in _CHECK_BATCHES]
    whole = _Outputs(graph)
    outputs = OUTPUTS[: 1 + (isinstance(graph, DetectorGraph) and graph.heads is not None)]
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                model = _traced(whole, example, outputs)
            except (
                Exception
            ):  # Tracing is some fifty times faster, but torch has deprecated it and may drop it.
                model = _compiled(whole, example, outputs)
        session = open_session(model.SerializeToString())
        scores = [session.run(None, {"epochs": epochs}) for epochs in probes]
    except Exception as error:  # A network of the user's own may hold anything.
        raise InputError(
            f"{name} cannot be exported to ONNX ({explain(error.__cause__ or error)}). "
            "Build it from operations that torch.onnx supports."
        ) from error
    for epochs, found in zip(probes, scores, strict=True):
        with torch.no_grad():
            expected = [output.numpy() for output in whole(torch.as_tensor(epochs))]
        pairs = zip(found, expected, strict=True)
        difference = np.max(
            [np.abs(one - other).max() if one.shape == other.shape else np.inf for one, other in pairs]
        )
        if not difference <= TOLERANCE * max(1, np.abs(expected[0]).max() / _LARGE_SCORE):
            raise InputError(
                f"ONNX and torch differ by {difference:.2g} for {name} at batch {len(epochs)}; nothing was written. "
                "In eval mode, a network may neither draw random numbers nor branch on its input."
            )
    return model
