"""A board: a grid of keys that do things."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from p300net.paradigms.keyboard import Keyboard


@dataclass(frozen=True)
class Key:
    label: str
    act: Callable[[], object] | None = None  #: None for a key of the editor's
    caption: str | None = None  #: None for the language's word for the label, or the label itself
    picture: str | None = None
    leads_to: Sequence[str] = ()  #: the editor's keys that it is a step towards, whose chances it has


Row = Sequence[Key | None]


@dataclass(frozen=True, eq=False)
class Board:
    name: str
    rows: Sequence[Row]
    prompt: str = ""
    reading: str | None = None  #: an earlier page, shown in place of the text

    @cached_property
    def keys(self) -> dict[str, Key]:
        return {key.label: key for row in self.rows for key in row if key}

    @cached_property
    def keyboard(self) -> Keyboard:
        return Keyboard.from_rows([[key.label if key else "" for key in row] for row in self.rows])


def grid(keys: Row, last: Sequence[Key], n_columns: int) -> list[Row]:
    """The keys in rows, with free cells before the `last` ones, so that those always end in the corner."""
    cells = [*keys, *[None] * (-(len(keys) + len(last)) % n_columns), *last]
    return [cells[at : at + n_columns] for at in range(0, len(cells), n_columns)]
