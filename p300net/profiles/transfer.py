"""A person's folder as a zip archive, for another computer or as a backup."""

import json
import math
import os
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from p300net.archives import open_archive
from p300net.errors import InputError
from p300net.files import is_hidden
from p300net.profiles.budget import is_eeg
from p300net.profiles.storage import check_version
from p300net.profiles.store import FACTS, from_file_name, json_object, newest
from p300net.profiles.watch import FINISHED

_NOT_ON_WINDOWS = re.compile(r'[<>:"\\|?*]')


def write_archive(folder: Path, target: IO[bytes], with_eeg: bool) -> None:
    """Write the archive to a stream, which need not be seekable. The person may be typing meanwhile."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in _visible_files(folder):
            if is_eeg(file) and not with_eeg:
                continue
            level = 0 if file.suffix == ".eeg" else None  # Samples barely compress, and take long to try.
            with suppress(FileNotFoundError):  # A training's temporary file, or EEG that the budget deleted.
                archive.write(file, file.relative_to(folder.parent).as_posix(), compresslevel=level)
        if not folder.is_dir():
            raise InputError(f"{from_file_name(folder.name)} was renamed or deleted during the export.")


def _visible_files(folder: Path) -> list[Path]:
    """List the files, following links, since the recordings may have been moved to another disk."""

    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise error

    walk = os.walk(folder, onerror=fail, followlinks=True)
    files = (Path(parent, name) for parent, _, names in walk for name in names)
    return sorted(file for file in files if not is_hidden(file.relative_to(folder)))


class ExportedPerson(NamedTuple):
    """An archive that is open, and whose names and version have been checked."""

    name: str
    archive: zipfile.ZipFile
    members: dict[tuple[str, ...], zipfile.ZipInfo]  #: by their paths inside the person's folder

    @property
    def n_bytes(self) -> int:
        return sum(member.file_size for member in self.members.values())

    def unpack(self, folder: Path) -> None:
        for parts, member in self.members.items():
            target = folder.joinpath(*map(_local_name, parts))
            target.parent.mkdir(0o700, parents=True, exist_ok=True)
            target.touch(0o600)
            with self.archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        folder.chmod(0o700)
        with suppress(OSError, ValueError, RecursionError):  # Damage is dealt with when the person is opened.
            facts = json_object(newest(folder / FACTS))
            if facts.get("typing") or facts.get("calling"):  # A watch or a call does not move with them.
                (folder / FINISHED).touch(0o600)


@contextmanager
def open_exported(path: Path) -> Iterator[ExportedPerson]:
    """Open an exported person. An export has no size limit, so the caller checks only for free space."""
    with open_archive(path, math.inf, math.inf) as archive:
        members = {
            tuple(member.filename.split("/")): member
            for member in archive.infolist()
            if not member.is_dir() and not re.match(r"__MACOSX/(.*/)?\._", member.filename)
        }
        tops = {parts[0] for parts in members}
        if len(tops) != 1 or (top := min(tops), FACTS) not in members:
            raise InputError(f"{path.name} is not an exported person. Choose the zip file that Export made.")
        for parts in members:
            if len(parts) < 2 or any(map(_leads_outside, parts)):
                raise InputError(f"{path.name} names a file outside its folder, '{'/'.join(parts)}'.")
        with (
            suppress(json.JSONDecodeError, UnicodeError, AttributeError),
            archive.open(members[top, FACTS]) as file,
        ):
            check_version(json.loads(file.read(100_000)), path.name)
        inside = {parts[1:]: member for parts, member in members.items()}
        yield ExportedPerson(from_file_name(top), archive, inside)


def _leads_outside(part: str) -> bool:
    """Whether a part of a path is empty, a parent folder or a drive, on any system."""
    return bool(re.fullmatch(r"[. ]*(\\.*)?|[A-Za-z]:", part))


def _local_name(part: str) -> str:
    if sys.platform == "win32":
        return _NOT_ON_WINDOWS.sub(lambda match: f"%{ord(match[0]):02X}", part)
    return part
