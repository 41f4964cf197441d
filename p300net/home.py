"""Where this user's people and language models are kept."""

import os
import sys
from pathlib import Path

from platformdirs import user_data_path

from p300net.errors import warn
from p300net.files import unused

#: Under AppData/Local: where Windows really puts what a Python from its Store writes there.
_STORE_PYTHONS = "Packages/PythonSoftwareFoundation.Python*/LocalCache/Local/p300net"


def find_home() -> Path:
    """Not AppData on Windows, of which each version of the Store's Python has a copy that goes when it does."""
    if chosen := os.environ.get("P300NET_HOME"):
        return Path(chosen)
    home = user_data_path("p300net", appauthor=False)
    if sys.platform == "win32":
        released, home = home, Path.home() / ".p300net"
        for old in (*sorted(released.parent.glob(_STORE_PYTHONS), reverse=True), released):
            _move_people(old / "people", home / "people")
    return home


def _move_people(old: Path, new: Path) -> None:
    """Each folder moves whole or not at all, and a namesake gets a number."""
    for path in (*sorted(old.glob("[!.]*")), *old.glob(".last")):
        try:
            new.mkdir(parents=True, exist_ok=True)
            if path.is_dir() or not (new / path.name).exists():
                path.rename(unused(new / path.name))
        except OSError as error:
            warn(
                f"{path} could not be moved to {new} ({error.strerror}). Close what uses it, or move it yourself."
            )
