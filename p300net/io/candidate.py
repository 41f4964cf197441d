"""A file as the readers see it while they decide whose it is. Each view of it is made once."""

from __future__ import annotations

import gzip
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from p300net.errors import InputError, warn
from p300net.files import encoding_of, whole_lines
from p300net.io.formats.arrays.loading import load_arrays
from p300net.io.formats.tables.layout import Layout, find_layout
from p300net.io.options import unpacking_limit


@dataclass(frozen=True)
class Candidate:
    path: Path  #: as it was given; its companions lie beside it
    data: Path  #: where its bytes are, unpacked

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def suffix(self) -> str:
        return self.data.suffix.lower()

    @cached_property
    def head(self) -> bytes:
        if self.data.is_dir():
            return b""
        with self.data.open("rb") as file:
            return file.read(1_000_000)

    @cached_property
    def encoding(self) -> str:
        return encoding_of(whole_lines(self.head))

    @cached_property
    def text(self) -> str:
        """How it begins; empty if it is not text."""
        text = self.head.decode(self.encoding, errors="replace")
        return "" if re.search(r"[\x00-\x08]", text[:512]) else text

    @cached_property
    def layout(self) -> Layout | None:
        """If it is text with rows of numbers."""
        return find_layout(self.text)

    @cached_property
    def arrays(self) -> dict[str, Any]:
        """The variables of a MATLAB or NumPy file."""
        return {} if self.suffix == ".set" else load_arrays(self.data, self.head)


@contextmanager
def opened(path: Path) -> Iterator[Candidate]:
    file = Candidate(path, path)
    if not (file.head or path.is_dir()):
        raise InputError("It is empty. Copy or record it again.")
    if not file.head.startswith(b"\x1f\x8b"):
        yield file
        return
    with TemporaryDirectory() as scratch:
        data = Path(scratch, re.sub(r"(?i)\.gz$", "", path.name) or "unpacked")
        _unpack(path, data)
        yield Candidate(path, data)


def _unpack(path: Path, target: Path) -> None:
    limit = unpacking_limit(path.stat().st_size)
    with gzip.open(path) as source, target.open("wb") as copy:
        try:
            while chunk := source.read1(1 << 20):
                if copy.tell() + len(chunk) > limit:
                    raise InputError(
                        f"It unpacks to over {limit / 1e6:,.0f} MB, the limit for a file of its size. "
                        "If you trust it, unpack it yourself."
                    )
                copy.write(chunk)
        except EOFError:
            warn(f"{path.name} ends in the middle of its stream, so it was cut short. Reading what is there.")
