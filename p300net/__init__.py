"""Train deep P300 detectors on EEG, export them to ONNX, and spell with them.

`__all__` here and in `p300net.figures` is the public interface; every other module is internal.
"""

import os
from typing import TYPE_CHECKING

from p300net.api import choose_windows, decode, evaluate, load, read, rehearse, simulate, split, train
from p300net.errors import InputError, InputWarning
from p300net.version import __version__

if TYPE_CHECKING:
    from p300net.estimator import P300Classifier

# ONNX Runtime reads this when it is first imported; nothing set later stops its telemetry.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__all__ = [
    "InputError",
    "InputWarning",
    "P300Classifier",
    "__version__",
    "choose_windows",
    "decode",
    "evaluate",
    "load",
    "read",
    "rehearse",
    "simulate",
    "split",
    "train",
]

if not TYPE_CHECKING:  # A type checker would take it that every name exists.

    def __getattr__(name: str) -> object:
        """The estimator brings in scikit-learn and torch, so it is imported when it is first asked for."""
        if name != "P300Classifier":
            raise AttributeError(f"module 'p300net' has no attribute '{name}'")
        from p300net.estimator import P300Classifier

        return P300Classifier
