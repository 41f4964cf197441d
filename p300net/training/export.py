"""Exporting a checkpoint to ONNX."""

import io
import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch

from p300net.config import Config
from p300net.decoding.detector import MODEL_FILE, Detector
from p300net.decoding.metadata import METADATA_KEY
from p300net.files import replacing
from p300net.models.graph import DetectorGraph
from p300net.recording import Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector

TOLERANCE = 1e-4
#: Beyond this, float32 itself rounds by more than the tolerance, which therefore grows in proportion.
_LARGE_SCORE = 50
_CHECK_BATCHES = (1, 1000)
_NAMES: dict[str, Any] = {"input_names": ["epochs"], "output_names": ["llr"]}


def _traced(graph: DetectorGraph, example: torch.Tensor) -> onnx.ModelProto:
    file, axes = io.BytesIO(), {"epochs": {0: "batch"}, "llr": {0: "batch"}}
    torch.onnx.export(graph, (example,), file, dynamo=False, dynamic_axes=axes, **_NAMES)  # type: ignore[arg-type]
    return onnx.load_from_string(file.getvalue())


def _compiled(graph: DetectorGraph, example: torch.Tensor) -> onnx.ModelProto:
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)  # It lists the torchvision operators it lacks.
    shapes = ({0: torch.export.Dim("batch")},)
    program = torch.onnx.export(
        graph, (example,), dynamic_shapes=shapes, external_data=False, verbose=False, **_NAMES
    )
    assert program is not None
    model = program.model_proto
    # The exporter notes source paths on every node, which a file that is passed around should not hold.
    for part in (model.graph, *model.graph.node, *model.graph.value_info):
        del part.metadata_props[:]
    return model


def to_onnx(checkpoint: Checkpoint) -> bytes:
    """The self-contained model file, checked against torch."""
    graph, info = checkpoint.graph, checkpoint.info
    example = torch.as_tensor(info.probe(2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = _traced(graph, example)
        except Exception:  # Tracing is some fifty times faster, but torch has deprecated it and may drop it.
            model = _compiled(graph, example)
    info = info.model_copy(update={"probe_scores": predict(graph, info.probe(8)).tolist()})
    model.metadata_props.add(key=METADATA_KEY, value=info.model_dump_json())
    data = model.SerializeToString()

    detector = Detector(data, "The exported model")
    for count in _CHECK_BATCHES:
        epochs = info.probe(count)
        expected = predict(graph, epochs)
        difference = np.abs(detector.score(epochs) - expected).max()
        if not difference <= TOLERANCE * max(1, np.abs(expected).max() / _LARGE_SCORE):
            raise RuntimeError(
                f"ONNX and torch differ by {difference:.2g} at batch {count}; nothing was written."
            )
    return data


def export(checkpoint: Checkpoint, folder: Path) -> Path:
    """Write `model.onnx` into a folder, whole or not at all."""
    data = to_onnx(checkpoint)
    with replacing(folder / MODEL_FILE) as temporary:
        temporary.write_bytes(data)
    return folder / MODEL_FILE


def train_detector(recordings: Sequence[Recording], config: Config) -> Detector:
    """Train and export in memory."""
    return Detector(to_onnx(fit_detector(recordings, config).checkpoint), config.model)
