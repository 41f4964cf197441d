"""Train deep P300 detectors on EEG, export them to ONNX, and spell with them.

`__all__` here and in `p300net.figures` is the public interface; every other module is internal.
"""

import os

from p300net.api import choose_windows, decode, evaluate, load, read, simulate, split, train
from p300net.errors import InputError, InputWarning

# ONNX Runtime reads this when it is first imported; nothing set later stops its telemetry.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "__version__",
    "choose_windows",
    "decode",
    "evaluate",
    "load",
    "read",
    "simulate",
    "split",
    "train",
]
