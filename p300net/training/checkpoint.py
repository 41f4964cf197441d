"""The checkpoint: a trained detector's weights and settings, as tensors and text only."""

from __future__ import annotations

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from p300net.config import CUSTOM, Config, names_code, stored_config
from p300net.decoding.metadata import ModelInfo
from p300net.errors import InputError
from p300net.files import replacing
from p300net.models.building import build_network
from p300net.models.classical import build_classical
from p300net.models.graph import DetectorGraph, Heads

CHECKPOINT_FILE = "checkpoint.ckpt"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Checkpoint:
    config: Config
    info: ModelInfo
    graph: DetectorGraph

    def save(self, path: Path) -> None:
        contents = {
            "format_version": FORMAT_VERSION,
            "config": self.config.model_dump_json(exclude_unset=True),
            "info": self.info.model_dump_json(),
            "state_dict": self.graph.state_dict(),
            "weights": self.graph.weights,
            "offset": self.graph.offset,
        }
        with replacing(path) as temporary:
            torch.save(contents, temporary)

    @classmethod
    def load(cls, path: str | Path, model: object = None) -> Checkpoint:
        """Open a checkpoint, or the one in a run's folder, on the CPU. No code is unpickled or imported for it.

        So a run of the user's own network needs that as `model`, given as to `load_config`.
        """
        file = Path(path) / CHECKPOINT_FILE if Path(path).is_dir() else Path(path)
        if not file.is_file():
            raise InputError(
                f"There is no checkpoint at {file}. Give the folder of a finished 'p300net train'."
            )
        try:
            if damaged := _first_damaged_entry(file):
                raise ValueError(damaged)
            contents = torch.load(file, map_location="cpu", weights_only=True)
            if contents["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{file} has format version {contents['format_version']}, but this p300net reads up to "
                    f"{FORMAT_VERSION}. Upgrade p300net."
                )
            config = stored_config(json.loads(contents["config"]))
            if CUSTOM in config.members and names_code(model):
                config = config.with_custom(model)
            info = ModelInfo.parse(contents["info"], str(file))
            members = [
                _member(index, config, info, contents["state_dict"]) for index in range(len(config.members))
            ]
            heads = Heads(**_tensors(contents["state_dict"], "heads.")) if info.horizons else None
            graph = DetectorGraph(info.scaler(), members, contents["weights"], contents["offset"], heads)
            try:
                graph.load_state_dict(contents["state_dict"])
            except RuntimeError as error:
                if CUSTOM not in config.members:
                    raise
                raise InputError(
                    f"The weights in {file} do not fit {config.custom.name}. Give the class as it was in training."
                ) from error
        except InputError:
            raise
        except Exception as error:  # torch's own message would advise loading it unsafely.
            raise InputError(
                f"{file} is damaged, or not a p300net checkpoint ({type(error).__name__}). "
                "Restore it from a copy, or train again."
            ) from error
        return cls(config, info, graph)


def _member(index: int, config: Config, info: ModelInfo, state: dict[str, torch.Tensor]) -> torch.nn.Module:
    name = config.members[index]
    if name in config.networks:
        return build_network(name, len(info.channels), len(info.times), config)
    return build_classical(name, np.array(info.times), config, _tensors(state, f"members.{index}.1."))


def _tensors(state: dict[str, torch.Tensor], prefix: str) -> dict[str, torch.Tensor]:
    return {key.removeprefix(prefix): tensor for key, tensor in state.items() if key.startswith(prefix)}


def _first_damaged_entry(file: Path) -> str | None:
    """torch writes a checksum for each tensor, but does not verify it."""
    with zipfile.ZipFile(file) as archive:
        return archive.testzip()
