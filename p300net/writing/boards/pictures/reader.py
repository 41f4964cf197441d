"""Reading a set: its boards, their grids and the links between them. Only what is inside the file is used."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from p300net.errors import InputError, first_line
from p300net.files import decoded, one_line
from p300net.writing.boards.pictures.buttons import read_button, too_long
from p300net.writing.boards.pictures.fields import Json, as_list, as_object, as_text, by_id, objects
from p300net.writing.boards.pictures.library import Library
from p300net.writing.boards.pictures.members import Members, open_obz
from p300net.writing.boards.pictures.notes import Notes, quoted
from p300net.writing.boards.pictures.sets import (
    MAX_CELLS,
    MAX_PAGED,
    MAX_TEXT,
    PAGE_CELLS,
    PAGE_COLUMNS,
    Button,
    PictureBoard,
    PictureSet,
)

MAX_BYTES, MAX_VALUES = 100_000_000, 5_000_000
_COLUMNS = 6  # of a board that has no grid
_AGAIN = "Export it again as .obf or .obz."

T = TypeVar("T")
Grid = list[list[Json | None]]


def load_pictures(path: Path, language: str = "en") -> PictureSet:
    """A file is refused only if it is too large, or if none of its boards can be used."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path.name} is over {MAX_BYTES / 1e6:.0f} MB, the limit for picture boards.")
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if zipped:
        with open_obz(path) as archive:
            return _from_archive(path, Members(archive), language)
    try:
        board = _Decoder().decode(path.read_bytes())
    except ValueError as error:
        raise InputError(
            f"{path.name} is not in Open Board Format ({first_line(error)}). {_AGAIN}"
        ) from error
    return _Reader({"": board}, {}, Members(), language, Notes()).read(path, "")


class _Decoder:
    """Decodes the JSON of one set, MAX_VALUES in all: two bytes of it can take a hundred of memory."""

    def __init__(self) -> None:
        self._room = MAX_VALUES

    def decode(self, data: bytes) -> Json:
        if (values := sum(map(data.count, b",[{"))) > self._room:
            raise ValueError(f"it holds over {MAX_VALUES:,} values")
        self._room -= values
        try:
            value = json.loads(decoded(data), strict=False)
        except json.JSONDecodeError as error:
            raise ValueError("it is damaged, or is another kind of file") from error
        except RecursionError as error:
            raise ValueError("it is nested too deeply") from error
        if not isinstance(value, dict):
            raise ValueError("it holds no board")
        return value


def _from_archive(path: Path, members: Members, language: str) -> PictureSet:
    notes, decoder, manifest, boards = Notes(), _Decoder(), {}, {}
    notes.add_all("large", map(quoted, members.too_large), len(members.too_large))
    if file := members.find("manifest.json"):
        try:
            manifest = decoder.decode(members.read(file))
        except ValueError:
            notes.add("manifest", quoted(file))
    paths, root = as_object(manifest.get("paths")), as_text(manifest.get("root"))
    named = filter(None, [*map(as_text, as_object(paths.get("boards")).values()), root])
    listed = dict.fromkeys(members.find(name) or name for name in named)
    files = [
        name
        for name in members.files
        # macOS keeps a file's attributes beside it, under its name after "._".
        if name in listed or (name.lower().endswith(".obf") and "/._" not in f"/{name}")
    ]
    if not files:
        raise InputError(f"{path.name} holds no .obf board. {_AGAIN}")
    for name in dict.fromkeys([*files, *listed]):
        try:
            boards[name] = decoder.decode(members.read(name) if name in members.files else b"")
        except ValueError:
            notes.add("unreadable", quoted(name))
    if not boards:
        raise InputError(
            f"No board in {path.name} can be read: {quoted(files[0])} is damaged, too large "
            f"or not in Open Board Format. {_AGAIN}"
        )
    return _Reader(boards, paths, members, language, notes).read(path, members.find(root))


def _chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[at : at + size] for at in range(0, len(items), size)]


def _padded(rows: Sequence[Sequence[T]]) -> list[list[T | None]]:
    width = max(map(len, rows), default=0)
    return [[*row, *[None] * (width - len(row))] for row in rows]


def _strings(board: Json, language: str) -> Json:
    """The board's translations. Without the person's language, only placeholders such as `:time` are looked up."""
    lists = as_object(board.get("strings"))
    own = [words for code, words in lists.items() if code[:2].lower() == language]
    strings = {key: text for words in [*lists.values()][::-1] + own for key, text in as_object(words).items()}
    return strings if own else {key: text for key, text in strings.items() if key.startswith(":")}


class _Reader:
    """Boards go by the names of their files."""

    def __init__(
        self, boards: dict[str, Json], paths: Json, members: Members, language: str, notes: Notes
    ) -> None:
        self._boards, self._members, self._language, self._notes = boards, members, language, notes
        self._images, self._sounds = (Library(kind, boards, paths, members) for kind in ("images", "sounds"))
        self._names = {file: one_line(as_text(board.get("name")), MAX_TEXT) for file, board in boards.items()}
        self._room = MAX_PAGED
        self._addresses = {
            ("id", name): members.find(as_text(file)) for name, file in as_object(paths.get("boards")).items()
        } | {
            (key, address): file
            for file, board in boards.items()
            for key in ("id", "url", "data_url")
            if (address := as_text(board.get(key)))
        }

    def read(self, path: Path, root: str | None) -> PictureSet:
        boards: dict[str, PictureBoard] = {}
        for file in sorted(
            self._boards, key=lambda file: file != root
        ):  # The first board has first claim on room.
            boards |= self._pages(file)
        usable = [file for file in self._boards if boards[file].buttons]
        if not usable:
            raise InputError(f"{path.name} has no buttons. {_AGAIN}")
        if root is None or root not in usable:
            hub = max(usable, key=lambda file: len({button.link for button in boards[file].buttons} - {None}))
            root = usable[0] if root is None else hub
            if len(self._boards) > 1:
                self._notes.add("root", self._called(root))
        reached, waiting = {root}, [root]
        while waiting:
            board = boards[waiting.pop()]
            onward = {each for each in (board.more, *(b.link for b in board.buttons)) if each is not None}
            waiting += onward - reached
            reached |= onward
        for file in self._boards:
            if file not in reached:
                self._notes.add("unreached", self._called(file))
        return PictureSet(
            path, root, boards, self._images.media | self._sounds.media, self._notes.sentences()
        )

    def _called(self, file: str) -> str:
        return quoted(self._names[file] or file or "the board")

    def _button_called(self, file: str, label: str) -> str:
        return quoted(label) if label.strip() else f"one with no label on {self._called(file)}"

    def _leave_out(self, kind: str, file: str, buttons: Sequence[Json]) -> None:
        labels = (as_text(button.get("label") or button.get("vocalization")) for button in buttons)
        self._notes.add_all(kind, (self._button_called(file, label) for label in labels), len(buttons))

    def _pages(self, file: str) -> dict[str, PictureBoard]:
        grids, strings = self._grids(file), _strings(self._boards[file], self._language)
        # A button may fill several cells, and is read once.
        placed = {id(each): each for grid in grids for row in grid for each in row if each}
        buttons = {key: self._button(file, each, strings) for key, each in placed.items()}
        if not buttons:
            self._notes.add("empty", self._called(file))
        if too_long(as_text(self._boards[file].get("name"))):
            self._notes.add("cut", self._called(file))
        ids = [file, *(f"{file}#{number}" for number in range(2, len(grids) + 1))]
        return {
            ids[at]: PictureBoard(
                self._names[file],
                [[buttons.get(id(each)) for each in row] for row in grid],
                ids[(at + 1) % len(ids)] if ids[1:] else None,
            )
            for at, grid in enumerate(grids)
        }

    def _grids(self, file: str) -> list[Grid]:
        """The board's own grid, or if that is too large, its buttons in reading order on pages."""
        board = self._boards[file]
        every = [button for button in objects(board.get("buttons")) if button]
        shown = [button for button in every if not button.get("hidden")]
        self._leave_out("hidden", file, [button for button in every if button.get("hidden")])
        named, order = by_id(shown), as_list(as_object(board.get("grid")).get("order"))
        rows: Sequence[Sequence[Json | None]] = [
            [named.get(as_text(cell)) for cell in row] if row else () for row in map(as_list, order)
        ]
        if shown and not any(map(any, rows)):
            rows = _chunks(
                [*{as_text(each.get("id")) or id(each): each for each in shown}.values()], _COLUMNS
            )
        placed = {id(each): each for row in rows for each in row if each}
        self._leave_out("unplaced", file, [button for button in shown if id(button) not in placed])
        if len(rows) * max(1, max(map(len, rows), default=0)) <= MAX_CELLS:
            return [_padded(rows)]
        buttons = [*placed.values()]
        kept = buttons[: self._room]
        self._room -= len(kept)
        self._leave_out("excess", file, buttons[len(kept) :])
        if kept:
            self._notes.add("paged", self._called(file))
        return [_padded(_chunks(page, PAGE_COLUMNS)) for page in _chunks(kept, PAGE_CELLS)] or [[]]

    def _link(self, target: Json) -> tuple[str, str] | None:
        path = as_text(target.get("path"))
        by_address = [
            self._addresses.get((key, as_text(target.get(key)))) for key in ("id", "url", "data_url")
        ]
        for file in (path or None, *by_address, self._members.find(path)):
            if file is not None and file in self._boards:
                return file, self._names[file]
        return None

    def _button(self, file: str, fields: Json, strings: Json) -> Button:
        button, faults = read_button(
            fields,
            strings,
            self._link(as_object(fields.get("load_board"))),
            self._images.find(file, as_text(fields.get("image_id"))),
            self._sounds.find(file, as_text(fields.get("sound_id"))),
        )
        for kind in faults:
            self._notes.add(kind, self._button_called(file, button.label or button.speech))
        return button
