"""The name and files of one person's folder. A damaged file is set aside, and costs nothing else."""

import json
import os
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from filelock import BaseFileLock

from p300net.errors import InputError, first_line
from p300net.files import one_line, read_text, replacing, unused

T = TypeVar("T")
#: By name: a text, a JSON object, or a function that makes the bytes.
Files = dict[str, str | dict[str, Any] | Callable[[], bytes]]
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, MemoryError)
MAX_NAME = 50
#: What some file system refuses or treats specially: signs, a dot at either end, and Windows' device names.
_UNSAFE = re.compile(r'[%<>:"/\\|?*]|^\.|\.$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE)


def checked(name: str) -> str:
    if not 0 < len(clean := one_line(name, MAX_NAME + 1)) <= MAX_NAME:
        raise InputError(f"A name must have 1 to {MAX_NAME} characters, but is '{clean}'.")
    return clean


def to_file_name(name: str) -> str:
    """A person's name is their folder's, so that no damaged file can lose it."""
    return _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", checked(name))


def from_file_name(name: str) -> str:
    return one_line(unquote(name), 4 * MAX_NAME)


def sound_text(path: Path) -> str:
    text = read_text(path)
    if any(sign < " " and sign not in "\n\t" for sign in set(text)) or "\N{REPLACEMENT CHARACTER}" in text:
        raise ValueError("it is not text")
    return text


def json_object(path: Path) -> dict[str, Any]:
    if not isinstance(value := json.loads(read_text(path)), dict):
        raise ValueError("it is not a JSON object")
    return value


class Store:
    """One thread may `write` while another calls `flush`, which can be repeated after any failure.

    Until it is closed, it holds the folder's lock, and whatever this process writes is for its owner alone.
    """

    def __init__(self, folder: Path, lock: BaseFileLock) -> None:
        lock.acquire()
        self.folder, self._held, self._umask = folder, lock, os.umask(0o077)
        self.damage: list[str] = []
        self.texts_saved = threading.Event()
        self._waiting: dict[str, str | Callable[[], bytes]] = {}
        self._lock, self._flushing = threading.Lock(), threading.Lock()

    def read(self, name: str, parse: Callable[[Path], T], default: T) -> T:
        path = self.folder / name
        try:
            return parse(path) if os.path.lexists(path) else default
        except _DAMAGE as error:
            self.set_aside(name, first_line(error))
            return default

    def set_aside(self, name: str, why: str) -> None:
        path = self.folder / name
        aside = unused(self.folder / "damaged" / f"{time.strftime('%Y-%m-%d')} {path.name}")
        try:
            aside.parent.mkdir(exist_ok=True)
            path.rename(aside)
        except OSError as error:
            said = f"{path} cannot be read ({why}), nor moved away ({error.strerror}). Move it."
            raise InputError(said) from error
        self.damage.append(f"{name} could not be used ({why}). It is kept as {aside}.")

    def write(self, files: Files) -> None:
        """Texts are saved in the order that they were given, and before anything that has yet to be made."""
        for name, data in files.items():
            text = json.dumps(data, ensure_ascii=False, indent=1) + "\n" if isinstance(data, dict) else data
            with self._lock:
                self._waiting.pop(name, None)
                self._waiting[name] = text
                self.texts_saved.clear()

    def flush(self) -> None:
        with self._flushing:
            while waiting := self._next():
                name, data = waiting
                path = self.folder / name
                path.parent.mkdir(0o700, exist_ok=True)
                with replacing(path) as temporary:
                    temporary.touch(0o600)
                    temporary.write_bytes(data.encode() if isinstance(data, str) else data())
                with self._lock:
                    if self._waiting.get(name) is data:
                        del self._waiting[name]

    def _next(self) -> tuple[str, str | Callable[[], bytes]] | None:
        with self._lock:
            waiting = min(self._waiting.items(), key=lambda item: callable(item[1]), default=None)
            if waiting is None or callable(waiting[1]):
                self.texts_saved.set()
            return waiting

    def close(self) -> None:
        os.umask(self._umask)
        if self._flushing.acquire(timeout=1):  # A write may finish first, unless the disk has stalled.
            self._flushing.release()
        self._held.release()
