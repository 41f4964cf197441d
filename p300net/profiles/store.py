"""The name and files of one person's folder. A file that is damaged or locked costs no other."""

import codecs
import json
import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from filelock import BaseFileLock

from p300net.errors import InputError, first_line
from p300net.files import (
    UNICODE_ENCODINGS,
    encoding_of,
    one_line,
    passing_error,
    patiently,
    read_text,
    replacing,
    unused,
    with_plain_newlines,
)

T = TypeVar("T")
#: By name: a text, a JSON object, or a function that makes the bytes.
Files = dict[str, str | dict[str, Any] | Callable[[], bytes]]
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, MemoryError)
MAX_NAME = 50
FACTS = "person.json"
#: Text moves between these, and is first written where it goes. So if that fails, the other must wait.
_TEXTS = {"text.txt", "earlier.txt"}
#: What a person has written or chosen. They can type without any other file.
_NEEDED = {*_TEXTS, FACTS, "settings.json", "phrases.txt"}
#: A file that is locked for less than this is not worth a word.
_LOCKED_SECONDS = 2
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
    data = path.read_bytes()
    encoding = encoding_of(data)
    # With one damaged byte, UTF-8 would be read as Windows-1252, and the next save would keep the wrong letters.
    if not encoding.startswith(UNICODE_ENCODINGS):
        text, length = codecs.utf_8_decode(data, "ignore", False)
        is_cut_short = data[:length].isascii()
        if is_cut_short or not text.isascii():
            raise InputError("it is partly UTF-8 and partly not")
    text = with_plain_newlines(data.decode(encoding))
    if any(sign < " " and sign not in "\n\t" for sign in set(text)):
        raise ValueError("it is not text")
    return text


def json_object(path: Path) -> dict[str, Any]:
    if not isinstance(value := json.loads(read_text(path)), dict):
        raise ValueError("it is not a JSON object")
    return value


def _spare(path: Path) -> Path:
    """While a file is locked, what it should hold is kept here. If this exists, it is the newer of the two."""
    return path.with_name(f"{path.name}.new")


def newest(path: Path) -> Path:
    """The file that holds what was last saved under this name."""
    return _spare(path) if _spare(path).exists() else path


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
        self._unread: set[str] = set()  # those that the system would not give out: none is to be replaced
        self._locked: dict[Path, float] = {}  # those with a spare, and since when
        self._lock, self._flushing = threading.Lock(), threading.Lock()

    def read(self, name: str, parse: Callable[[Path], T], default: T) -> T:
        """A file that the system will not give out is left as it is. If it is needed, that is an error."""
        self._unread.discard(name)
        if _spare(path := self.folder / name).exists():
            with suppress(OSError):
                _spare(path).replace(path)
        path = newest(path)
        try:
            return patiently(partial(parse, path)) if os.path.lexists(path) else default
        except _DAMAGE as error:
            if refusal := passing_error(error):
                said = (
                    f"{path} cannot be read just now ({refusal.strerror or refusal}), and is left as it is. "
                    "Close any program that holds it, check its permissions, and start again."
                )
                if name in _NEEDED:
                    raise InputError(said) from error
                self._unread.add(name)
                self.damage.append(said)
                return default
            why = first_line(error) if isinstance(error, InputError) else "it is damaged"
            self.set_aside(path.relative_to(self.folder).as_posix(), why)
        return self.read(name, parse, default)  # If that was a spare, the file itself may be sound.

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
            if name in self._unread:
                continue
            text = json.dumps(data, ensure_ascii=False, indent=1) + "\n" if isinstance(data, dict) else data
            with self._lock:
                self._waiting.pop(name, None)
                self._waiting[name] = text
                self.texts_saved.clear()

    def flush(self) -> None:
        """Save all that can be saved, and then raise the first failure."""
        failures: dict[str, OSError] = {}
        with self._flushing:
            while waiting := self._next(but={*failures} | (_TEXTS if _TEXTS & {*failures} else set())):
                name, data = waiting
                try:
                    self._save(
                        self.folder / name, data.encode(errors="replace") if isinstance(data, str) else data()
                    )
                except OSError as error:
                    failures[name] = error
                    continue
                with self._lock:
                    if self._waiting.get(name) is data:
                        del self._waiting[name]
            for path, since in [*self._locked.items()]:
                try:
                    with suppress(FileNotFoundError):  # A read has moved it.
                        _spare(path).replace(path)
                    del self._locked[path]
                except OSError as error:
                    if time.monotonic() > since + _LOCKED_SECONDS:
                        failures[path.name] = error
        if failures:
            raise next(iter(failures.values()))

    def _save(self, path: Path, data: bytes) -> None:
        path.parent.mkdir(0o700, exist_ok=True)
        with replacing(path, self._move) as temporary:
            temporary.touch(0o600)
            temporary.write_bytes(data)

    def _move(self, temporary: Path, path: Path) -> None:
        """It never waits for a lock, since a call for help may be next in line."""
        if not _spare(path).exists():
            with suppress(OSError):
                temporary.replace(path)
                return
        temporary.replace(_spare(path))
        self._locked.setdefault(path, time.monotonic())

    def _next(self, but: set[str]) -> tuple[str, str | Callable[[], bytes]] | None:
        with self._lock:
            ready = (item for item in self._waiting.items() if item[0] not in but)
            waiting = min(ready, key=lambda item: callable(item[1]), default=None)
            if waiting is None or callable(waiting[1]):
                self.texts_saved.set()
            return waiting

    def close(self) -> None:
        os.umask(self._umask)
        if self._flushing.acquire(timeout=1):  # A write may finish first, unless the disk has stalled.
            self._flushing.release()
        self._held.release()
