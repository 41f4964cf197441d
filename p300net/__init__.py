"""Train deep P300 detectors on EEG, export them to ONNX, and spell with them.

`__all__` here, in `p300net.models` and in `p300net.figures` is the public interface; every other module is internal.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from p300net.api import choose_windows, decode, evaluate, export, load, read, rehearse, simulate, split, train
from p300net.errors import InputError, InputWarning
from p300net.version import __version__

if TYPE_CHECKING:
    from p300net.estimator import P300Classifier
    from p300net.training.data import P300DataModule

# ONNX Runtime reads this when it is first imported; nothing set later stops its telemetry.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__all__ = [
    "InputError",
    "InputWarning",
    "P300Classifier",
    "P300DataModule",
    "__version__",
    "choose_windows",
    "decode",
    "evaluate",
    "export",
    "load",
    "read",
    "rehearse",
    "simulate",
    "split",
    "train",
]

if not TYPE_CHECKING:  # A type checker would take it that every name exists.
    _LAZY = {"P300Classifier": "p300net.estimator", "P300DataModule": "p300net.training.data"}

    def __getattr__(name: str) -> object:
        """These bring in torch, so they are imported when they are first asked for."""
        if name == "models":
            return import_module("p300net.models")
        if name not in _LAZY:
            raise AttributeError(f"module 'p300net' has no attribute '{name}'")
        return getattr(import_module(_LAZY[name]), name)
