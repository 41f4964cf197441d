"""Which files a path stands for."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from p300net.errors import InputError
from p300net.files import is_hidden
from p300net.io.companions import is_events_file

#: The files of a folder that are taken to be recordings, perhaps gzipped.
_ENDINGS = (
    *(".mat", ".dat", ".xdf", ".fif", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".csv"),
    *(".ov", ".easy", ".nedf", ".npz"),
)
#: Formats that MNE reads from a folder, or from a text file.
MNE_ONLY = (".mff", ".ds", ".mefd", ".ahdr", ".lay", ".asc")
#: How a companion's name ends, and how that of its recording does.
_COMPANIONS = {
    r"\.(eeg|vmrk|dat)": ".vhdr",
    r"\.fdt": ".set",
    r"\.info": ".easy",
    r"\.yml": ".npz",
    r"_(Marker|Meta|ORN)\.csv": "_ExG.csv",
    r"^(triggers\.txt|(devices|parameters|session)\.json)": "raw_data.csv",
}


def main_file(path: Path) -> Path:
    """The recording that this file is a part of, which is usually itself."""
    for ending, own in _COMPANIONS.items():
        name, count = re.subn(f"(?i){ending}$", own, path.name)
        if count and path.with_name(name).is_file() and path.exists():
            return path.with_name(name)
    return path


def files_of(path: Path) -> list[Path]:
    """A file; the recordings of a folder, be it BIDS, BciPy's or plain; or those that a pattern matches."""
    if not path.exists():  # Windows' shells leave patterns to the program.
        return _recordings(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207
    if not path.is_dir() or path.suffix.lower() in MNE_ONLY:
        return [main_file(path)]
    for pattern in ("sub-*/**/*_eeg.*", "**/sub-*_eeg.*", "triggers.txt", "*", "*/triggers.txt", "**/*.edf"):
        visible = (file for file in path.glob(pattern) if not is_hidden(file.relative_to(path)))
        if found := _recordings(filter(_is_recording, map(main_file, visible))):
            # Data sets are published in both forms, and OpenBCI's program saves each session twice.
            saved_twice = any(file.name.startswith("OpenBCI-RAW") for file in found)
            tasks = [file for file in found if "_task-rest_" not in file.name.lower()]  # As BIDS calls rest.
            return [
                file
                for file in tasks or found
                if not (file.suffix == ".csv" and file.with_suffix(".mat") in found)
                and not (file.suffix == ".nedf" and file.with_suffix(".easy") in found)
                and not (saved_twice and file.name.startswith("BrainFlow-RAW"))
            ]
    raise InputError(f"The folder {path} holds no recordings ({', '.join(_ENDINGS)}).")


def _recordings(paths: Iterable[Path]) -> list[Path]:
    return sorted({main_file(path) for path in paths if not is_events_file(main_file(path))})


def _is_recording(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    return name.endswith(_ENDINGS) or name.startswith("openbci-raw")
