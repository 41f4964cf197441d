"""The files in an `.obz`, by the paths that boards give for them. It is read where it lies, and never unpacked."""

import unicodedata
import zipfile
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from urllib.parse import unquote

from p300net.archives import open_archive, read_if_undamaged

MAX_MEMBERS, MAX_UNPACKED_BYTES, MAX_MEMBER_BYTES = 20_000, 300_000_000, 20_000_000
_MAX_PATH, _MAX_DEPTH = 2000, 16


def open_obz(path: Path) -> AbstractContextManager[zipfile.ZipFile]:
    return open_archive(path, MAX_MEMBERS, MAX_UNPACKED_BYTES, unread_over=MAX_MEMBER_BYTES)


def _parts(path: str) -> tuple[str, ...]:
    """A path without what differs between programs and systems: slashes, dots, quoting, case, Unicode form."""
    plain = unicodedata.normalize("NFC", unquote(path[-_MAX_PATH:])).casefold().replace("\\", "/")
    return tuple(part for part in plain.split("/") if part.strip("."))[-_MAX_DEPTH:]


def _true_name(member: zipfile.ZipInfo) -> str:
    """Some programs write names in UTF-8 without the flag that says so, and Python then takes them for DOS's."""
    with suppress(UnicodeError):
        if not member.flag_bits & 0x800:
            return member.filename.encode("cp437").decode()
    return member.filename


class Members:
    """A single `.obf` has no archive, and so none."""

    def __init__(self, archive: zipfile.ZipFile | None = None) -> None:
        self._archive = archive
        files = {
            _true_name(member).replace("\\", "/"): member
            for member in (map(archive.getinfo, archive.namelist()) if archive else [])
            if not member.filename.startswith("__MACOSX")
        }
        manifests = [name for name in files if _parts(name)[-1:] == ("manifest.json",)]
        # Zipping a folder by hand puts everything one level down.
        top, slash, _ = min(manifests, key=len, default="").rpartition("/")
        self.files = {
            name.removeprefix(top + slash): member for name, member in files.items() if name[-1:] != "/"
        }
        self.too_large = [name for name, member in self.files.items() if member.file_size > MAX_MEMBER_BYTES]
        self._whole = {_parts(name): name for name in self.files}
        self._endings: dict[tuple[str, ...], str | None] = {}
        for parts, name in self._whole.items():
            for ending in (parts[at:] for at in range(1, len(parts))):
                self._endings[ending] = None if ending in self._endings else name

    def find(self, path: str) -> str | None:
        """The file of that path, or else the only one that ends so: Cboard leaves out the folder."""
        if path in self.files:
            return path
        parts = _parts(path)
        return (self._whole.get(parts) or self._endings.get(parts)) if parts else None

    def read(self, name: str) -> bytes:
        """Nothing, if it is damaged or too large."""
        member = self.files[name]
        if not self._archive or member.file_size > MAX_MEMBER_BYTES:
            return b""
        return read_if_undamaged(self._archive, member.filename) or b""
