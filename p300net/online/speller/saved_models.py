"""The calibrations of this and earlier sittings."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from p300net.decoding.detector import MODEL_FILE, Detector
from p300net.errors import InputError

_OFFERED = 5


@dataclass(frozen=True)
class SavedModel:
    path: Path
    simulated: bool


def latest_models(folder: Path) -> dict[str, SavedModel]:
    """The newest that open, by their folders' names."""
    dated, models = [], {}
    for file in folder.glob(f"*/*/{MODEL_FILE}"):
        with suppress(OSError):
            dated.append((file.stat().st_mtime, file))
    for _, file in sorted(dated, reverse=True):
        with suppress(InputError, OSError):
            simulated = Detector(file.read_bytes(), str(file)).info.simulated
            models[file.parent.relative_to(folder).as_posix()] = SavedModel(file, simulated)
        if len(models) == _OFFERED:
            break
    return models
