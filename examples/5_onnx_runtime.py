"""Score flashes with ONNX Runtime alone, and add them up for the checkerboard's keys.

`python examples/5_onnx_runtime.py`. This is the core of what `p300net serve` does, without its guards against bad
electrodes and idleness.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import p300net

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # It is read on import. Importing p300net sets it too.
import onnxruntime

train, (test,) = p300net.split(p300net.simulate("CALIBRATEHELLO"))
with TemporaryDirectory() as folder:
    epochs = p300net.train(train, folder, model="cnn1d").epochs(test)  # (flashes, channels, times), filtered
    session = onnxruntime.InferenceSession(Path(folder, "model.onnx").read_bytes())

(llr,) = session.run(["llr"], {"epochs": epochs.astype(np.float32)})  # a log-likelihood ratio for each flash

flashes = test.flashes
sums = [
    llr[rows] @ flashes.lit[rows] for rows in flashes.trials()
]  # Each flash counts for the keys that it lit.
print("It spells", "".join(flashes.keys[own.argmax()] for own in sums))
