"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import errno
import os
import re
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
#: Seconds between tries, while a virus scanner or a sync program holds a file.
_WAITS = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
#: These come of what a file is or holds, so they will not pass.
_LASTING = (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.ELOOP)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What "surrogateescape" makes of a byte that is not UTF-8.
_STRAY = re.compile("[\udc80-\udcff]")
#: Signs of UTF-8. The gap is where Windows-1252's ß falls, with a quote or dash after it.
_WIDE = re.compile("[\x80-\u07bf\u0800-\ud7ff\ue000-\U0010ffff]")


def encoding_of(data: bytes) -> str:
    """The encoding of a text, or of its start: by its mark, else UTF-16, UTF-8 or Windows-1252.

    It is UTF-8 unless the bytes that break that outnumber the characters that bear it out.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # These two begin UTF-8's Western letters, and end no word in Windows-1252: the text was cut there.
    text = data.rstrip(b"\xc2\xc3").decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    return "cp1252" if strays and strays > len(_WIDE.findall(text)) else "utf-8"


def decoded(data: bytes, errors: str = "replace") -> str:
    """The text of these bytes. Stray bytes in UTF-8 are no error: they are read as Windows-1252."""
    if not (encoding := encoding_of(data)).startswith("utf-8"):
        return data.decode(encoding, errors)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    text = decoder.decode(data)
    decoder.errors = errors  # for a last character that is cut short
    text += decoder.decode(b"", final=True)
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)


def with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, errors: str = "replace") -> str:
    """A file's text, with plain newlines."""
    return with_plain_newlines(decoded(path.read_bytes(), errors))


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
