"""The pictures or the sounds of a set, wherever its program put them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from hashlib import sha256
from urllib.parse import unquote

from p300net.writing.boards.pictures.fields import Json, as_object, as_text, by_id
from p300net.writing.boards.pictures.media import inline_data, media_type
from p300net.writing.boards.pictures.members import Members
from p300net.writing.boards.pictures.sets import MAX_TEXT

_SOURCES = ("data", "path", "url", "data_url")
_TYPES = {"images": "image/", "sounds": "audio/"}


@dataclass(frozen=True)
class Found:
    id: str | None = None
    fault: str = ""  #: the kind of note, if there is nothing to show or play
    title: str = ""  #: what its file is called


def _title(record: Json) -> str:
    paths = (as_object(record.get("symbol")).get("filename"), record.get("path"), record.get("url"))
    path = next((path for path in map(as_text, paths) if path and not path.startswith("data:")), "")
    file = re.split(r"[/\\]", unquote(path.partition("?")[0][-MAX_TEXT:]))[-1]
    return (file.rpartition(".")[0] or file).replace("_", " ")


class Library:
    """`kind` is "images" or "sounds", as the format calls them. Each is decoded once, however often it is used."""

    def __init__(self, kind: str, boards: dict[str, Json], paths: Json, members: Members) -> None:
        self.media: dict[str, bytes | str] = {}
        self._kind, self._paths, self._members = kind, as_object(paths.get(kind)), members
        self._records = {name: by_id(board.get(kind)) for name, board in boards.items()}
        self._found: dict[tuple[str, str], Found] = {}
        self._files: dict[str, str | None] = {}
        # The board that defines an id for those that do not; or none, if boards disagree on what it is.
        self._owners: dict[str, str | None] = {}
        for board, records in self._records.items():
            for name, record in records.items():
                if self._defines(board, name) and (owner := self._owners.setdefault(name, board)) is not None:
                    first = self._records[owner][name]
                    if any(as_text(record.get(key)) != as_text(first.get(key)) for key in _SOURCES):
                        self._owners[name] = None

    def _defines(self, board: str, name: str) -> bool:
        return any(self._records[board].get(name, {}).get(key) for key in (*_SOURCES, "symbol"))

    def find(self, board: str, name: str) -> Found:
        if not name:
            return Found()
        if not self._defines(board, name):
            board = self._owners.get(name) or board
        if (board, name) not in self._found:
            record = self._records[board].get(name, {})
            self._found[board, name] = replace(self._first_usable(name, record), title=_title(record))
        return self._found[board, name]

    def _first_usable(self, name: str, record: Json) -> Found:
        fault = "absent"
        for kept in self._tries(name, record):
            if kept:
                return Found(kept)
            fault = "unusable"
        return Found(fault=f"{fault} {self._kind}")

    def _tries(self, name: str, record: Json) -> Iterator[str | None]:
        """For each source that is inside the file, its id if it is usable."""
        data, path, *addresses = (as_text(record.get(key)) for key in _SOURCES)
        for text in filter(None, [data, *(each for each in addresses if each.startswith("data:"))]):
            yield self._keep(inline_data(text))
        # A path that is exactly right goes before one that is nearly so.
        paths = sorted(
            [path, as_text(self._paths.get(name))], key=lambda each: each not in self._members.files
        )
        for file in filter(None, map(self._members.find, [*paths, addresses[0]])):
            if file not in self._files:
                self._files[file] = self._keep(self._members.read(file), self._members.files[file].filename)
            yield self._files[file]

    def _keep(self, data: bytes, member: str | None = None) -> str | None:
        if not (media_type(data) or "").startswith(_TYPES[self._kind]):
            return None
        name = sha256(data).hexdigest()[:20]
        self.media.setdefault(name, member or data)
        return name
