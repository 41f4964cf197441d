"""`python -m p300net.training.causal SOURCE TARGET`. Its lines start with `Progress: ` or `Error: `."""

import sys
from contextlib import suppress
from pathlib import Path

from p300net.errors import InputError
from p300net.training.causal.shelving import shelve


def _say(message: str) -> None:
    with suppress(OSError):  # Whoever asked has gone, but will find the model next time.
        print(f"Progress: {message}", flush=True)


if __name__ == "__main__":
    try:
        shelve(sys.argv[1], Path(sys.argv[2]), _say)
    except InputError as error:
        print(f"\nError: {error}")
        sys.exit(2)
