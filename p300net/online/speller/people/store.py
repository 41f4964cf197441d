"""The files of one person's folder. A damaged one is set aside, and costs nothing else."""

import json
import os
import threading
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from p300net.errors import InputError, first_line
from p300net.files import read_text, replacing

T = TypeVar("T")
DAMAGED = "damaged"
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, MemoryError)


def sound_text(path: Path) -> str:
    text = read_text(path)
    if any(sign < " " and sign not in "\n\t" for sign in set(text)) or "\N{REPLACEMENT CHARACTER}" in text:
        raise ValueError("it is not text")
    return text


def json_object(path: Path) -> dict[str, Any]:
    if not isinstance(value := json.loads(read_text(path)), dict):
        raise ValueError("it is not a JSON object")
    return value


def unused(path: Path) -> Path:
    """This path, or one like it if it is taken."""
    paths = (path.with_stem(f"{path.stem} {number}") if number > 1 else path for number in count(1))
    return next(each for each in paths if not os.path.lexists(each))


class Store:
    """One thread may `write` while another calls `flush`, which can be repeated after any failure."""

    seconds_lost = 0.0

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / "text.txt"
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
        aside = unused(self.folder / DAMAGED / f"{time.strftime('%Y-%m-%d')} {path.name}")
        try:
            aside.parent.mkdir(exist_ok=True)
            path.rename(aside)
        except OSError as error:
            raise InputError(
                f"{path} cannot be read ({why}), nor moved away ({error.strerror}). Move it."
            ) from error
        self.damage.append(f"{name} could not be used ({why}). It is kept as {aside}.")

    def write(self, name: str, data: str | dict[str, Any] | Callable[[], bytes]) -> None:
        """Texts are saved in the order that they were given, and before anything that has yet to be made."""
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
        self.flush()
