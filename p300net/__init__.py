"""Train deep P300 detectors on EEG, export them to ONNX, and spell with them.

The command line is the supported interface; the submodules are internal.
"""

import os

# ONNX Runtime reads this when it is first imported; nothing set later stops its telemetry.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.1.0"
__all__ = ["__version__"]
