"""Putting a conversion on its shelf, whole or not at all."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from p300net.errors import InputError, explained, first_line
from p300net.files import move_over, passing_error
from p300net.training.causal.sources import open_source
from p300net.writing.causal.folder import is_converted


def shelve(name: str, target: Path, say: Callable[[str], None]) -> None:
    """Convert a model into `target`, unless another process does. Whatever goes wrong is an `InputError`."""
    try:
        target.parent.parent.mkdir(parents=True, exist_ok=True)
        # One for all models, since two conversions may not fit in memory.
        lock = FileLock(target.parent.parent / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say("Waiting for another p300net, which is converting a language model.")
            lock.acquire()
        try:
            if not is_converted(target):
                _build(name, target, say)
        finally:
            lock.release()
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(
            f"{name} is too large for this computer's memory. Choose a smaller model."
        ) from error
    except Exception as error:  # transformers has many ways to object to a file.
        if (refusal := passing_error(error)) and refusal.errno:
            raise InputError(
                f"{name} cannot be converted into {target.parent.parent}. {explained(refusal)} "
                "Mend that, or set P300NET_HOME to another folder."
            ) from error
        raise InputError(
            f"{name} cannot be loaded ({first_line(error)}). Get a new copy, or choose another model."
        ) from error


def _build(name: str, target: Path, say: Callable[[str], None]) -> None:
    work = target.parent.parent / ".unfinished"
    shutil.rmtree(work, ignore_errors=True)  # A process that was killed has left it.
    try:
        (converted := work / "converted").mkdir(parents=True)
        source = open_source(name, work / "downloads")
        (
            source.config(),
            source.needed(),
        )  # Importing transformers takes long, and these mistakes can be told without.
        from p300net.training.causal.conversion import convert

        convert(source, converted, say)
        size = sum(map(_flushed, converted.iterdir()))
        for older in target.parent.glob("*"):
            _discard(older, work)
        target.parent.mkdir(exist_ok=True)
        move_over(converted, target)
        say(f"{name} is kept in {target} ({size / 1e6:.0f} MB).")
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _flushed(path: Path) -> int:
    """A file's size, once it would outlast a power cut."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    return path.stat().st_size


def _discard(folder: Path, work: Path) -> None:
    """Windows keeps one that a running speller has open."""
    with suppress(OSError):
        folder.rename(work / folder.name)
