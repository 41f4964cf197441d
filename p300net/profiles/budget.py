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


def eeg_bytes(sittings: Path) -> int:
    size = 0
    for path in filter(is_eeg, sittings.glob("*/*")):
        with suppress(OSError):
            size += path.stat().st_size
    return size


def make_room(profile: Profile, room: float, in_use: Collection[Path]) -> int:
    """If the person has chosen so, delete their oldest recordings and return the bytes. Models and text stay."""
    needed, freed = _HEADROOM * 1e6 * profile.settings.eeg_megabytes - room, 0
    deletes = profile.settings.delete_oldest_eeg and needed > 0
    for header in sorted(profile.sittings.glob("*/*_eeg.vhdr")) if deletes else []:
        if freed < needed and header not in in_use:
            for file in (header.with_name(header.name.removesuffix("_eeg.vhdr") + end) for end in _ENDINGS):
                with suppress(OSError):
                    size = file.stat().st_size
                    file.unlink()
                    freed += size
    return freed
