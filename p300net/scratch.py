"""Hidden scratch folders for unfinished output, and the removal of those that a killed process left behind."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock

_PREFIX = ".p300net-partial-"


@contextmanager
def temporary_lock(path: Path) -> Iterator[None]:
    """Hold a lock file, and delete it afterwards. Raise `filelock.Timeout` at once if another process holds it."""
    with FileLock(path, timeout=0, thread_local=False):
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a hidden, owner-only folder in `parent`, and remove it afterwards.

    It is locked while it is in use. The system releases the lock of a killed process, so `sweep` can tell a leftover.
    """
    sweep(parent)
    folder = parent / f"{_PREFIX}{uuid4().hex}"
    with temporary_lock(_lock_of(folder)):
        folder.mkdir(0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def sweep(parent: Path) -> None:
    """Remove the scratch folders in `parent` that no running process is using."""
    with suppress(OSError):
        for folder in filter(Path.is_dir, list(parent.glob(f"{_PREFIX}*"))):
            with suppress(OSError), temporary_lock(_lock_of(folder)):  # A Timeout is an OSError.
                shutil.rmtree(folder)


def _lock_of(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.lock")
