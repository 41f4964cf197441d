"""Reading zip archives that others made, within limits. Nothing is ever unpacked by an archive's own paths."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from p300net.errors import InputError
from p300net.files import passing_error

#: What zipfile raises on a damaged or encrypted archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, UnicodeDecodeError)


@contextmanager
def open_archive(
    path: Path, max_members: float, max_bytes: float, unread_over: float = math.inf
) -> Iterator[zipfile.ZipFile]:
    """No member gives more than the size that it states, so these limits hold whatever the data says.

    The caller reads no member of more than `unread_over` bytes, so those do not count.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > max_members:
                raise InputError(
                    f"{path.name} holds {len(members):,} files, and at most {max_members:,} are read."
                )
            members = [member for member in members if member.file_size <= unread_over]
            if (size := sum(member.file_size for member in members)) > max_bytes:
                raise InputError(
                    f"{path.name} would unpack to {size / 1e6:,.0f} MB, and the limit is {max_bytes / 1e6:,.0f} MB."
                )
            # Python unpacks the other methods with no bound on memory.
            if any(
                member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members
            ):
                raise InputError(
                    f"{path.name} is compressed by an unusual method. Zip it again with Deflate."
                )
            yield archive
    except _DAMAGE as error:
        raise InputError(f"{path.name} is damaged, or not a zip archive.") from error


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """`ZipFile.read` would unpack all that there is before it looked at the stated size."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def read_if_undamaged(archive: zipfile.ZipFile, name: str) -> bytes | None:
    """None if this member is damaged, which says nothing of the others."""
    try:
        return read_member(archive, name)
    except (*_DAMAGE, OSError, ValueError) as error:
        if passing_error(error):
            raise
        return None
