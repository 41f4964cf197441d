"""The Lightning loggers that `--logger` names."""

from importlib.util import find_spec
from pathlib import Path

from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger

from p300net.errors import InputError, how_to_install

LOGS_FOLDER = "training_logs"
_LOGGERS = {"tensorboard": TensorBoardLogger, "csv": CSVLogger}


def check_logger(kind: str | None) -> None:
    if kind is not None and kind not in _LOGGERS:
        raise InputError(f"logger must be {' or '.join(_LOGGERS)}, but is {kind!r}.")
    if kind == "tensorboard" and not (find_spec("tensorboard") or find_spec("tensorboardX")):
        raise InputError(f"--logger tensorboard needs TensorBoard. {how_to_install('tensorboard')}")


def make_logger(kind: str, folder: Path, fit: str) -> Logger:
    """A fit that is resumed goes on in a further version."""
    options = {"default_hp_metric": False} if kind == "tensorboard" else {}
    return _LOGGERS[kind](folder / LOGS_FOLDER, fit, **options)
