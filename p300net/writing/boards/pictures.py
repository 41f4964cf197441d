"""Open Board Format: `.obf` and `.obz` files, as other communication aids export them.

Only what is inside the file is used. An archive is read where it lies, and never unpacked.
"""

import base64
import json
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from p300net.archives import open_archive, read_member
from p300net.errors import InputError, first_line
from p300net.files import encoding_of, one_line

MAX_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES, MAX_MEMBER_BYTES = 100_000_000, 20_000, 300_000_000, 20_000_000
MAX_CELLS, MAX_TEXT = 144, 200
ACTIONS = (":space", ":backspace", ":clear", ":speak", ":home")
_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif", b"RIFF": "image/webp"}
_LEFT_OUT = {
    "picture": "pictures are not inside the file or are of no known kind, so their keys show only the label",
    "link": "links lead outside the file, so their keys only speak",
    "action": "actions belong to another program, and are left out",
}

Json = dict[str, Any]


@dataclass(frozen=True)
class Button:
    label: str
    speech: str
    picture: str | None
    link: str | None
    actions: tuple[str, ...]


@dataclass(frozen=True)
class PictureBoard:
    name: str
    rows: list[list[Button | None]]


@dataclass(eq=False)
class PictureSet:
    path: Path
    root: str = ""
    boards: dict[str, PictureBoard] = field(default_factory=dict)
    pictures: dict[str, bytes | str] = field(
        default_factory=dict
    )  #: by their ids: the data, or a member's name
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def name(self) -> str:
        return self.boards[self.root].name or self.path.stem

    @property
    def notes(self) -> list[str]:
        return [f"{count} {_LEFT_OUT[kind]}." for kind, count in self.left_out.items() if count]

    def picture(self, name: str) -> tuple[bytes, str]:
        """Its data and its media type."""
        if isinstance(data := self.pictures[name], str):
            with open_archive(self.path, MAX_MEMBERS, MAX_UNPACKED_BYTES) as archive:
                data = read_member(archive, data)
        return data, _media_type(data) or "application/octet-stream"


def _media_type(data: bytes) -> str | None:
    known = (kind for start, kind in _TYPES.items() if data.startswith(start))
    return next(known, "image/svg+xml" if b"<svg" in data[:2000] else None)


def load_pictures(path: Path, language: str = "en") -> PictureSet:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path.name} is over {MAX_BYTES / 1e6:.0f} MB, the limit for picture boards.")
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    try:
        if not zipped:
            return _Parser(path, language, {"": _json(path.read_bytes())}, {}, lambda _: b"").parse("")
        with open_archive(path, MAX_MEMBERS, MAX_UNPACKED_BYTES) as archive:
            return _from_archive(path, archive, language)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not in Open Board Format ({type(error).__name__}: {first_line(error)}). "
            "Export it again as .obf or .obz."
        ) from error


def _json(data: bytes) -> Any:
    return json.loads(data.decode(encoding_of(data)))


def _from_archive(path: Path, archive: zipfile.ZipFile, language: str) -> PictureSet:
    if large := [member.filename for member in archive.infolist() if member.file_size > MAX_MEMBER_BYTES]:
        raise InputError(
            f"{large[0]} in {path.name} is over {MAX_MEMBER_BYTES / 1e6:.0f} MB, the limit for one file."
        )
    members = {
        name.replace("\\", "/"): name for name in archive.namelist() if not name.startswith("__MACOSX")
    }
    # Zipping a folder by hand puts everything one level down.
    manifests = sorted((name for name in members if name.rpartition("/")[2] == "manifest.json"), key=len)
    top = manifests[0].removesuffix("manifest.json") if manifests else ""
    members = {name.removeprefix(top): member for name, member in members.items()}
    manifest = _json(read_member(archive, members["manifest.json"])) if manifests else {}
    listed = {*(manifest.get("paths") or {}).get("boards", {}).values(), manifest.get("root")}
    boards = {
        name: _json(read_member(archive, member))
        for name, member in members.items()
        if name.lower().endswith(".obf") or name in listed
    }
    if not boards:
        raise InputError(f"{path.name} holds no .obf board. Export it again as .obf or .obz.")

    def start_of(member: str) -> bytes:
        with archive.open(member) as file:
            return file.read(2000)

    parser = _Parser(path, language, boards, members, start_of)
    parser.image_paths = (manifest.get("paths") or {}).get("images") or {}
    return parser.parse(manifest["root"] if manifest.get("root") in boards else next(iter(boards)))


class _Parser:
    """Ids are taken as strings, since some programs write numbers."""

    def __init__(
        self,
        path: Path,
        language: str,
        boards: dict[str, Json],
        members: dict[str, str],
        start_of: Callable[[str], bytes],
    ) -> None:
        self._set, self._language, self._boards = PictureSet(path), language, boards
        self._members, self._start_of = members, start_of
        self._by_id = {str(board["id"]): name for name, board in boards.items() if "id" in board}
        self.image_paths: dict[str, str] = {}

    def parse(self, root: str) -> PictureSet:
        self._set.root, self._set.boards = (
            root,
            {name: self._board(board) for name, board in self._boards.items()},
        )
        if not any(any(row) for row in self._set.boards[root].rows):
            raise InputError(f"The first board of {self._set.path.name} has no buttons.")
        return self._set

    def _board(self, board: Json) -> PictureBoard:
        buttons = {str(button["id"]): button for button in board["buttons"] if not button.get("hidden")}
        order = (board.get("grid") or {}).get("order") or [
            [*buttons][at : at + 6] for at in range(0, len(buttons), 6)
        ]
        name, width = one_line(str(board.get("name") or ""), MAX_TEXT), max(map(len, order), default=0)
        if len(order) * width > MAX_CELLS:
            raise InputError(
                f"The board '{name}' of {self._set.path.name} has {len(order)}x{width} cells, and the limit is "
                f"{MAX_CELLS}. Export a smaller one."
            )
        images = {str(image["id"]): image for image in board.get("images") or []}
        lists = (board.get("strings") or {}).items()
        own = [words for code, words in lists if code[:2].lower() == self._language]
        strings = {
            key: text for words in [*(words for _, words in lists)][::-1] + own for key, text in words.items()
        }
        strings = strings if own else {key: text for key, text in strings.items() if key.startswith(":")}
        rows = [[buttons.get(str(cell)) for cell in [*row, *[None] * width][:width]] for row in order]
        return PictureBoard(
            name, [[each and self._button(each, images, strings) for each in row] for row in rows]
        )

    def _button(self, button: Json, images: dict[str, Json], strings: Json) -> Button:
        label, speech = (
            one_line(str(strings.get(text, text)), MAX_TEXT)
            for text in (
                str(button.get("label") or ""),
                str(button.get("vocalization") or button.get("label") or ""),
            )
        )
        asked = [str(action) for action in button.get("actions") or [button.get("action")] if action][:10]
        actions = tuple(
            "+" + "".join(filter(str.isprintable, action[1:MAX_TEXT])) if action[0] == "+" else action
            for action in asked
            if action in ACTIONS or action[0] == "+"
        )
        link, target = None, button.get("load_board")
        if target:
            link = (
                target["path"]
                if target.get("path") in self._boards
                else self._by_id.get(str(target.get("id")))
            )
        image = button.get("image_id")
        picture = None if image is None else self._picture(str(image), images.get(str(image), {}))
        self._set.left_out.update(
            picture=int(image is not None and not picture),
            link=int(bool(target) and link is None),
            action=len(asked) - len(actions),
        )
        return Button(label, "" if asked else speech, picture, link, actions)

    def _picture(self, image_id: str, image: Json) -> str | None:
        kind, _, encoded = str(image.get("data") or image.get("url") or "").partition(",")
        source: bytes | str
        if kind.startswith("data:"):
            try:
                source = (
                    base64.b64decode(encoded + "==") if kind.endswith("base64") else unquote_to_bytes(encoded)
                )
            except ValueError:
                return None
        elif (path := image.get("path") or self.image_paths.get(image_id)) in self._members:
            source = self._members[path]
        else:
            return None
        data = source if isinstance(source, bytes) else f"{self._set.path}/{source}".encode(errors="replace")
        name = sha256(data).hexdigest()[:20]
        if name not in self._set.pictures and _media_type(
            source if isinstance(source, bytes) else self._start_of(source)
        ):
            self._set.pictures[name] = source
        return name if name in self._set.pictures else None
