"""Keeping a person's EEG within the free disk space, and within their budget if they have one."""

import shutil
from collections.abc import Collection
from contextlib import suppress
from math import inf
from pathlib import Path

from p300net.profiles.profile import Profile

#: EEG leaves this much of the disk free, so that text, settings and a calibration can still be saved.
RESERVE_BYTES = 500_000_000
_ENDINGS = ("_eeg.eeg", "_eeg.vhdr", "_eeg.vmrk", "_events.tsv", "_trials.jsonl")
#: Where old EEG may be deleted, this share of the budget, and of the reserve, is kept free before each limit.
_HEADROOM = 0.05


def is_eeg(path: Path) -> bool:
    return path.name.endswith(_ENDINGS)


def eeg_bytes(sittings: Path) -> int:
    size = 0
    for path in filter(is_eeg, sittings.glob("*/*")):
        with suppress(OSError):
            size += path.stat().st_size
    return size


def budget_left(profile: Profile) -> float:
    """Return the bytes of EEG that the person's budget still allows."""
    megabytes = profile.settings.eeg_megabytes
    if megabytes is None or not profile.store:
        return inf
    return 1e6 * megabytes - eeg_bytes(profile.sittings)


def disk_left(profile: Profile) -> float:
    """Return the bytes of EEG that the disk still allows. A guest's recording may fill it."""
    if profile.store:
        with suppress(OSError):  # The saving itself reports a disk that has gone.
            folder = profile.sittings if profile.sittings.exists() else profile.store.folder
            return shutil.disk_usage(folder).free - RESERVE_BYTES
    return inf


def make_room(profile: Profile, in_budget: float, on_disk: float, in_use: Collection[Path]) -> int:
    """If the person has chosen so, delete their oldest recordings and return the bytes. Models and text stay.

    `in_budget` and `on_disk` are the bytes that each limit has left.
    """
    budget = 1e6 * (profile.settings.eeg_megabytes or 0)
    needed = max(_HEADROOM * budget - in_budget, _HEADROOM * RESERVE_BYTES - on_disk)
    if needed <= 0 or not (profile.store and profile.settings.delete_oldest_eeg):
        return 0
    freed = 0
    for header in sorted(profile.sittings.glob("*/*_eeg.vhdr")):
        if freed < needed and header not in in_use:
            for file in (header.with_name(header.name.removesuffix("_eeg.vhdr") + end) for end in _ENDINGS):
                with suppress(OSError):
                    size = file.stat().st_size
                    file.unlink()
                    freed += size
    return freed
