"""Which key lies on which side of which: from a keyboard, or from what a file's flashes show of one."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Bools, Flashes, Floats, Ints
from p300net.yaml_files import CONFIGS

#: Above, below, left and right, in rows and columns. The visual cortex answers each with a waveform of its own.
SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))
#: (keys, sides): the index of the key on that side, or -1.
Layout = Ints
#: Two of the classes of flash. The others are the sides.
OTHER, TARGET = 0, 1


@lru_cache(32)
def layout_of(keyboard: Keyboard, keys: tuple[str, ...] | None = None) -> Layout:
    """`keys` are the keyboard's, in another order."""
    places = dict(zip(keyboard.keys, keyboard.places, strict=True))
    index = {places[key]: at for at, key in enumerate(keys or keyboard.keys)}
    return np.array(
        [[index.get((row + down, column + right), -1) for down, right in SIDES] for row, column in index]
    )


def layout_in(flashes: Flashes) -> Layout | None:
    """None if the layout is unknown. A flash table does not state it, so it is that of the shipped keyboard with
    just these keys, or else is read off the rows and columns that flashed."""
    if not flashes.keys:
        return None
    groups = {tuple(np.flatnonzero(lit)) for lit in flashes.lit}
    lines = [frozenset(flashes.keys[at] for at in group) for group in groups]
    grids, keyboard = _grids(lines), _shipped().get(frozenset(flashes.keys))
    if grids and not (keyboard and {*lines} == {*map(frozenset, keyboard.rows + keyboard.columns)}):
        keyboard = next(filter(_in_order, grids), None)
    return layout_of(keyboard, flashes.keys) if keyboard else None


def neighbours(lit: Bools, layout: Layout | None) -> Bools:
    """(..., keys, sides), for a flash or a row for each of several: where a key that is dark has a lit neighbour."""
    if layout is None:
        return np.zeros((*lit.shape, len(SIDES)), dtype=bool)
    return lit[..., layout] & (layout >= 0) & ~lit[..., None]


def labels_of(flashes: Flashes) -> Floats:
    """(flashes, 1 + sides): 1 for a target, or for each side of the attended key that a non-target lit. A non-target's
    sides are NaN where the layout or the attended key is unknown."""
    labels = np.zeros((len(flashes), 1 + len(SIDES)))
    labels[:, 0], labels[flashes.target != 1, 1:] = flashes.target == 1, np.nan
    if len(flashes) and (layout := layout_in(flashes)) is not None:
        rows, keys = np.nonzero(flashes.attended[:, None] == np.array(flashes.keys, dtype=object))
        labels[rows, 1:] = neighbours(flashes.lit, layout)[rows, keys]
    return labels


def classes_of(labels: Floats | Bools) -> Ints:
    """One number for each row of labels: 0 for a flash far from the gaze, 1 for a target, and then the first side."""
    return (labels == 1).argmax(axis=-1) + (labels == 1).any(axis=-1)


@cache
def _shipped() -> dict[frozenset[str], Keyboard]:
    keyboards = map(Keyboard.load, sorted((CONFIGS / "keyboards").glob("*.yaml"), reverse=True))
    return {frozenset(keyboard.keys): keyboard for keyboard in keyboards}


def _grids(lines: Sequence[frozenset[str]]) -> list[Keyboard]:
    """If the lines are a grid's rows and columns: that grid both ways round, with the lines in their labels' order."""
    lines = sorted(filter(None, lines), key=lambda line: min(map(_rank, line)))
    one = [line for line in lines if line is lines[0] or not line & lines[0]]
    other = [line for line in lines if line not in one]
    crossed = all(len(row & column) == 1 for row in one for column in other)
    size = len(one) * len(other)
    if not (crossed and size == sum(map(len, one)) == sum(map(len, other)) == len(frozenset().union(*lines))):
        return []
    return [
        Keyboard.from_rows([[min(row & column) for column in columns] for row in rows])
        for rows, columns in ((one, other), (other, one))
        if size > 1
    ]


def _rank(key: str) -> tuple[bool, str]:
    """Letters come first, and numbers within labels, such as R10C1, go by their value."""
    return not _is_letter(key), re.sub(r"\d+", lambda digits: digits[0].zfill(9), key.upper())


def _is_letter(key: str) -> bool:
    return len(key) == 1 and key.isalpha()


def _in_order(keyboard: Keyboard) -> bool:
    """Lines do not say which is next to which. Their order is the right one if the letters then run row by
    row, and at most one row, the last, has none."""
    letters = [*filter(_is_letter, keyboard.keys)]
    keys, unlettered = (
        letters or [*keyboard.keys],
        sum(not any(map(_is_letter, row)) for row in keyboard.rows),
    )
    return keys == sorted(keys, key=_rank) and not (letters and unlettered > 1)
