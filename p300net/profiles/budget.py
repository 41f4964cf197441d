"""Keeping a person's EEG within their disk budget."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from p300net.profiles.profile import Profile

REMEDY = "In the settings, raise the budget or have the oldest EEG deleted."
_ENDINGS = ("_eeg.eeg", "_eeg.vhdr", "_eeg.vmrk", "_events.tsv")
#: Where old EEG may be deleted, this share of the budget is kept free.
_HEADROOM = 0.05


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


def make_room(profile: Profile, room: float, in_use: Collection[Path]) -> int:
    """If the person has chosen so, delete their oldest recordings and return the bytes. Models and text stay."""
    needed, freed = _HEADROOM * 1e6 * profile.settings.eeg_megabytes - room, 0
    deletes = profile.settings.delete_oldest_eeg and needed > 0
    for header in sorted(profile.sittings.glob("*/*_eeg.vhdr")) if deletes else []:
        if freed < needed and header not in in_use:
            files = [header.with_name(header.name.removesuffix("_eeg.vhdr") + ending) for ending in _ENDINGS]
            freed += _size(files)
            for file in files:
                with suppress(OSError):
                    file.unlink()
            freed -= _size(files)
    return freed
