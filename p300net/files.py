"""Reading text however it was saved, and writing files whole or not at all."""

import errno
import math
import os
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

from charset_normalizer import from_bytes

T = TypeVar("T")
#: Seconds between tries, while a virus scanner or a sync program holds a file.
_WAITS = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
#: These come of what a file is or holds, so they will not pass.
_LASTING = (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.ELOOP)
UNICODE_ENCODINGS = ("utf_8", "utf_16", "utf_32")


def encoding_of(data: bytes) -> str:
    """Return the encoding that a byte order mark declares, else UTF-8 if that is valid, else Windows-1252.

    Latin-1 takes the bytes that Windows-1252 lacks, so there is always a match. charset-normalizer is given
    only one byte to rate for plausibility, because its ratings would overrule valid UTF-8 in short texts.
    """
    match = from_bytes(
        data,
        cp_isolation=[*UNICODE_ENCODINGS, "cp1252", "latin_1"],
        preemptive_behaviour=False,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
    )[0]
    return "utf_8_sig" if match.bom and match.encoding == "utf_8" else match.encoding


def decoded(data: bytes) -> str:
    """Return the text of a whole file's bytes."""
    return data.decode(encoding_of(data))


def whole_lines(data: bytes) -> bytes:
    """Drop an unfinished last line, which may end inside a character. An even length keeps UTF-16 valid."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    return data[: end - end % 2] or data


def with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """A file's text, with plain newlines."""
    return with_plain_newlines(decoded(path.read_bytes()))


def one_line(text: str, most: int) -> str:
    """Users' text, with nothing in it that a program could take for a key or a command."""
    shown = (" " if unicodedata.category(sign) in ("Cc", "Cs") else sign for sign in text[: 4 * most])
    return " ".join(unicodedata.normalize("NFC", "".join(shown)).split())[:most]


def passing_error(error: BaseException | None) -> OSError | None:
    """The system's refusal that lies behind an error, if there is one and it says nothing against the file."""
    if isinstance(error, OSError):
        # A seek in a damaged archive gives EINVAL. With a file's name, it is Windows' word for any odd refusal.
        return (
            None if error.errno in _LASTING or (error.errno == errno.EINVAL and not error.filename) else error
        )
    return passing_error(error.__cause__ or error.__context__) if error else None


def patiently(work: Callable[[], T]) -> T:
    """Try for two seconds while a passing error stands in the way, and then raise that error itself."""
    waits = iter(_WAITS)
    while True:
        try:
            return work()
        except Exception as error:
            if not (refusal := passing_error(error)):
                raise
        if (wait := next(waits, None)) is None:
            raise refusal
        time.sleep(wait)


def move_over(source: Path, target: Path) -> None:
    """Replace a file. Windows refuses while another program holds it, so wait for that."""
    for wait in _WAITS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


@contextmanager
def replacing(path: Path, move: Callable[[Path, Path], None] = move_over) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` once the block has succeeded."""
    temporary = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        move(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, at no moment in part or with wider permissions."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        temporary.touch(0o600)
        temporary.write_text(text, encoding="utf-8")


def is_hidden(path: Path) -> bool:
    """Whether a relative path is hidden, or is inside a hidden folder. Unfinished output always is."""
    return any(part.startswith(".") for part in path.parts)


@contextmanager
def owner_only() -> Iterator[None]:
    """Make the files that this process and its children create in the block readable by their owner alone."""
    before = os.umask(0o077)
    try:
        yield
    finally:
        os.umask(before)


def unused(path: Path, separator: str = " ") -> Path:
    """This path, or if it is taken, one with a number."""
    paths = (path.with_stem(f"{path.stem}{separator}{number}") if number > 1 else path for number in count(1))
    return next(each for each in paths if not os.path.lexists(each))


def dated_folder(parent: Path, label: str) -> Path:
    """A path in `parent`, named for this moment, that is not yet taken."""
    return unused(parent / f"{label}-{time.strftime('%Y%m%d-%H%M%S')}", "-")
