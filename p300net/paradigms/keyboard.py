"""A grid of keys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from p300net.errors import InputError
from p300net.yaml_files import CONFIGS, load_mapping, locate

SPACE = "_"


@dataclass(frozen=True)
class Keyboard:
    """Key labels, row by row. A label has no white space; `_` is the space key."""

    keys: tuple[str, ...]
    n_columns: int
    gaps: frozenset[int] = frozenset()  #: the cells, counted row by row, that hold no key

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> Keyboard:
        """An empty label leaves its cell free."""
        lengths, cells = [len(row) for row in rows], [key for row in rows for key in row]
        if len(set(lengths)) != 1 or len(keys := tuple(filter(None, cells))) < 2:
            raise InputError(f"A keyboard needs two or more keys in rows of one length, but has {lengths}.")
        label, count = Counter(keys).most_common(1)[0]
        if count > 1:
            raise InputError(f"The keyboard has the key '{label}' {count} times. Each label must be unique.")
        return cls(keys, lengths[0], frozenset(at for at, key in enumerate(cells) if not key))

    @classmethod
    def load(cls, name: str | Path) -> Keyboard:
        """A shipped keyboard by name, or a YAML file whose `rows` is a block of labels."""
        path = locate(name, CONFIGS / "keyboards", "keyboard")
        settings = load_mapping(path)
        if set(settings) != {"rows"} or not isinstance(settings["rows"], str):
            raise InputError(f"{path} must hold only 'rows: |' and then a line of keys for each row.")
        return cls.from_rows([line.split() for line in settings["rows"].splitlines() if line.strip()])

    @property
    def n_rows(self) -> int:
        return (len(self.keys) + len(self.gaps)) // self.n_columns

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each key's row and column."""
        cells = range(self.n_rows * self.n_columns)
        return [divmod(at, self.n_columns) for at in cells if at not in self.gaps]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        at = dict(zip(self.places, self.keys, strict=True))
        return [
            tuple(at.get((row, column), "") for column in range(self.n_columns)) for row in range(self.n_rows)
        ]

    @property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip(*self.rows, strict=True))


def split_keys(text: str, keys: Collection[str], count: int | None = None) -> list[str]:
    """The keys that spell `text`: as many as `count`, or else single characters wherever possible.

    The count settles whether `F1` is one key or two. Letter case is ignored where it has to be.
    """
    text = text.replace(" ", SPACE)
    ways: list[dict[int, list[str]]] = [{0: []}, *({} for _ in text)]
    for start in range(len(text)):
        exact = [key for key in keys if text.startswith(key, start)]
        loose = [key for key in keys if text[start : start + len(key)].lower() == key.lower()]
        for key in exact + loose:
            for length, way in ways[start].items():
                ways[start + len(key)].setdefault(length + 1, [*way, key])
    if not ways[-1]:
        stuck = max(index for index, way in enumerate(ways) if way)
        raise InputError(f"No key types '{text[stuck]}' in '{text}'. The keys are: {' '.join(keys)}")
    if count is not None and count not in ways[-1]:
        raise InputError(
            f"'{text}' is {max(ways[-1])} keys, but there are {count} trials. Give one key each."
        )
    return ways[-1][max(ways[-1]) if count is None else count]
