"""A set of picture boards, once it has been read."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from p300net.archives import read_member
from p300net.writing.boards.pictures.media import media_type
from p300net.writing.boards.pictures.members import open_obz

MAX_TEXT = 200
#: A board of over MAX_CELLS is cut into pages. All such boards of a set hold MAX_PAGED buttons between them.
MAX_CELLS, PAGE_COLUMNS, PAGE_CELLS, MAX_PAGED = 144, 8, 40, 20_000
ACTIONS = (":space", ":backspace", ":clear", ":speak", ":home", ":back")


def _folded(text: str) -> str:
    """The editor gives words their capitals. By way of those, Turkish's two kinds of i meet too."""
    return text.replace("İ", "I").upper()


@dataclass(frozen=True)
class Button:
    label: str
    speech: str  #: what it says and writes, before its link and its actions
    picture: str | None
    link: str | None
    actions: tuple[str, ...]  #: of ACTIONS, or "+" and the letters to add
    sound: str | None = None


@dataclass(frozen=True)
class PictureBoard:
    name: str
    rows: list[list[Button | None]]
    more: str | None = None  #: the next page, and after the last the first

    @property
    def buttons(self) -> list[Button]:
        return [button for row in self.rows for button in row if button]


@dataclass(eq=False)
class PictureSet:
    path: Path
    root: str
    boards: dict[str, PictureBoard]
    #: Pictures and sounds by their ids: the data, or the name of a member of the archive.
    media: dict[str, bytes | str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  #: what had to be left out

    @property
    def name(self) -> str:
        return self.boards[self.root].name or self.path.stem

    def recorded(self, line: str) -> list[tuple[str, str | None]]:
        """The line in pieces, each with the sound of a button that says it, if there is one; nothing if none has."""
        buttons = (button for board in self.boards.values() for button in board.buttons)
        folded = _folded(line)
        sounds = {
            each.speech: each.sound for each in buttons if each.sound and _folded(each.speech) in folded
        }
        sounds.pop("", None)
        if not sounds:
            return []
        said = "|".join(map(re.escape, sorted(sounds, key=len, reverse=True)))
        pieces = (piece.strip() for piece in re.split(rf"(?i)(?<![\w'])({said})(?![\w'])", line))
        in_any_case = {_folded(speech): sound for speech, sound in sounds.items()}
        parts = [(piece, sounds.get(piece) or in_any_case.get(_folded(piece))) for piece in pieces]
        parts = [(piece, sound) for piece, sound in parts if sound or any(map(str.isalnum, piece))]
        return parts if any(sound for _, sound in parts) else []

    def read(self, name: str) -> tuple[bytes, str]:
        """A picture's or a sound's data, and its media type."""
        if isinstance(data := self.media[name], str):
            with open_obz(self.path) as archive:
                data = read_member(archive, data)
        return data, media_type(data) or "application/octet-stream"
