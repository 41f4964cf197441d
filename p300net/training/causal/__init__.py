"""Converting a causal language model to ONNX. `p300net.writing.causal.store` runs this as a process of its own."""

import os

# The libraries read these as they are imported. Kernels are code, which transformers could fetch from the hub.
os.environ.update(
    HF_HUB_DISABLE_TELEMETRY="1",
    HF_HUB_DISABLE_PROGRESS_BARS="1",
    USE_HUB_KERNELS="NO",
    TRANSFORMERS_VERBOSITY="error",
)
