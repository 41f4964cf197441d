"""Exporting a checkpoint to ONNX."""

import copy
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from p300net.config import Config
from p300net.decoding.detector import MODEL_FILE, Detector
from p300net.decoding.metadata import METADATA_KEY
from p300net.errors import InputError
from p300net.files import replacing
from p300net.models.building import CLASSES, as_network
from p300net.models.graph import DetectorGraph
from p300net.recording import Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.conversion import convert
from p300net.training.data import P300DataModule
from p300net.training.heads import HeadFitter
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector
from p300net.training.unused_settings import filtered_files
from p300net.training.verdict import calibrated_info, with_origin


def to_onnx(checkpoint: Checkpoint) -> bytes:
    """The self-contained model file, checked against torch."""
    graph, info = checkpoint.graph, checkpoint.info
    model = convert(graph, info.probe, info.model)
    with torch.no_grad():
        outputs = [output.flatten().tolist() for output in graph.outputs(torch.as_tensor(info.probe(8)))]
    info = info.model_copy(update=dict(zip(("probe_scores", "probe_verdicts"), outputs, strict=False)))
    model.metadata_props.add(key=METADATA_KEY, value=info.model_dump_json())
    return model.SerializeToString()


def export(checkpoint: Checkpoint, folder: Path) -> Path:
    """Write `model.onnx` into a folder, whole or not at all."""
    return _write(to_onnx(checkpoint), folder / MODEL_FILE)


def export_network(module: torch.nn.Module, data: P300DataModule, path: Path) -> Path:
    """Calibrate a network that the user has trained, on the data module's validation epochs, and write its file."""
    if not isinstance(module, torch.nn.Module) or not isinstance(data, P300DataModule):
        raise InputError(
            f"export takes a trained network and its P300DataModule, but got a {type(module).__name__} and a "
            f"{type(data).__name__}. A run's folder is exported with 'p300net export DIR'."
        )
    path = path / MODEL_FILE if path.is_dir() else path
    if path.suffix.lower() != ".onnx":
        raise InputError(f"The model file's name must end in .onnx, but is {path.name}.")
    shape = tuple(vars(module).get(name) for name in ("n_chans", "n_times"))
    if None not in shape and shape != (data.n_chans, data.n_times):
        raise InputError(
            f"The network takes (channels, times) of {shape}, but the data has {data.n_chans, data.n_times}. "
            "Give the data module that it was trained on."
        )
    network = as_network(copy.deepcopy(module).cpu().float(), data.n_chans, data.n_times).eval()
    assert data.scaled.held_out
    scores, scaler = predict(network, data.scaled.held_out[0]), data.scaled.scaler
    if not np.ptp(scores) > 0:
        raise InputError(
            "The network gives every epoch the same score, or NaN: it is untrained, or diverged."
        )
    info, weights, offset = calibrated_info(
        data.examples, data.fold.held_out, scores[:, None], data.split_by, data.config, data.channels, scaler
    )
    name = {kind: name for name, kind in CLASSES.items()}.get(type(module), type(module).__name__)  # type: ignore[arg-type]
    band = info.filter if any(filtered_files(data.recordings)) else None
    info = with_origin(info, data.recordings).model_copy(update={"model": name, "filter": band})
    (heads := HeadFitter(data.examples, data.config)).fit(data.scaled, data.fold.train)
    info, outputs = heads.calibrated(info, data.fold.held_out, weights[0] * scores + offset)
    contents = to_onnx(
        Checkpoint(data.config, info, DetectorGraph(scaler, [network], weights, offset, outputs))
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    return _write(contents, path)


def _write(contents: bytes, path: Path) -> Path:
    with replacing(path) as temporary:
        temporary.write_bytes(contents)
    return path


def train_detector(recordings: Sequence[Recording], config: Config) -> Detector:
    """Train and export in memory."""
    return Detector(to_onnx(fit_detector(recordings, config).checkpoint), config.model)
