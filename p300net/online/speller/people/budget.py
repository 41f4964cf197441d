"""Keeping a person's EEG within their disk budget."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

_ENDINGS = ("_eeg.eeg", "_eeg.vhdr", "_eeg.vmrk", "_events.tsv")


def is_eeg(path: Path) -> bool:
    return path.name.endswith(_ENDINGS)


def _size(paths: Collection[Path]) -> int:
    size = 0
    for path in paths:
        with suppress(OSError):
            size += path.stat().st_size
    return size


def eeg_bytes(sittings: Path) -> int:
    return _size([path for path in sittings.glob("*/*") if is_eeg(path)])


def delete_oldest(sittings: Path, needed: float, but: Collection[Path]) -> int:
    """Delete whole recordings until that many bytes are free, and return how many are. Models and text stay."""
    freed = 0
    for header in sorted(sittings.glob("*/*_eeg.vhdr")):
        if freed < needed and header not in but:
            files = [header.with_name(header.name.removesuffix("_eeg.vhdr") + ending) for ending in _ENDINGS]
            freed += _size(files)
            for file in files:
                with suppress(OSError):
                    file.unlink()
            freed -= _size(files)
    return freed
