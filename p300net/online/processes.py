"""Starting this package in another process."""

import sys
from pathlib import Path


def python_running(module: str) -> list[str]:
    """`-m` alone would let any file in the current folder pass for a library. A checkout there must still be found."""
    in_checkout = Path(__file__).resolve().parents[2] == Path.cwd().resolve()
    return [sys.executable, *([] if in_checkout else ["-P"]), "-m", module]
