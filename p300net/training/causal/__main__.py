"""`python -m p300net.training.causal SOURCE TARGET`. Its lines start with `Progress: ` or `Error: `."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from p300net.errors import InputError
from p300net.training.causal.shelving import shelve

#: The libraries read these as they are imported.
_SETTINGS = {
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "HF_HUB_DISABLE_PROGRESS_BARS": "1",
    "USE_HUB_KERNELS": "NO",
    "TRANSFORMERS_VERBOSITY": "error",
}


def _say(message: str) -> None:
    with suppress(OSError):  # Whoever asked has gone, but will find the model next time.
        print(f"Progress: {message}", flush=True)


if __name__ == "__main__":
    os.environ.update(_SETTINGS)
    try:
        shelve(sys.argv[1], Path(sys.argv[2]), _say)
    except InputError as error:
        print(f"\nError: {error}")
        sys.exit(2)
