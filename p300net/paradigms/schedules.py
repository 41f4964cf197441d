"""Flash schedules. Each function makes one sequence: a list of flashes, each a list of key labels."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from p300net.paradigms.keyboard import Keyboard

Flash = list[str]

#: The speller's defaults: seconds from flash to flash, and the repetitions after which a trial is tried again.
FLASH_INTERVAL, MAX_REPETITIONS = 0.125, 10


def checkerboard(keyboard: Keyboard, rng: np.random.Generator) -> list[Flash]:
    """White rows, black rows, white columns, black columns of two freshly shuffled hidden matrices.

    Every key flashes twice, never with a side-by-side neighbour, and a whole block of the other colour
    passes before it flashes again: six flashes on the 8x9 keyboard (Townsend et al. 2010).
    """
    white, black = (_hidden_matrix(keys, rng) for keys in _colours(keyboard))
    return [[key for key in line if key] for lines in (white, black, white.T, black.T) for line in lines]


def _colours(keyboard: Keyboard) -> tuple[list[str], list[str]]:
    colours: tuple[list[str], list[str]] = ([], [])
    for place, key in zip(keyboard.places, keyboard.keys, strict=True):
        colours[sum(place) % 2].append(key)
    return colours


def too_few_for_groups(keyboard: Keyboard) -> bool:
    """Whether, flashed in groups, a key would come up too often to be a surprise."""
    return min(map(len, _colours(keyboard))) < 5


def _hidden_matrix(keys: list[str], rng: np.random.Generator) -> np.ndarray:
    """The keys shuffled into a near-square matrix, any spare cells ("") along its diagonal."""
    n_columns = math.ceil(math.sqrt(len(keys)))
    n_rows = math.ceil(len(keys) / n_columns)
    spare = np.arange(n_rows * n_columns - len(keys))
    used = np.ones((n_rows, n_columns), dtype=bool)
    used[spare % n_rows, spare] = False
    matrix = np.full(used.shape, "", dtype=object)
    matrix[used] = [keys[index] for index in rng.permutation(len(keys))]
    return matrix


def row_column(keyboard: Keyboard, rng: np.random.Generator) -> list[Flash]:
    """Every row and every column once, in random order (Farwell and Donchin 1988)."""
    lines = [line for line in keyboard.rows + keyboard.columns if any(line)]
    return [list(filter(None, lines[index])) for index in rng.permutation(len(lines))]


def single(keyboard: Keyboard, rng: np.random.Generator) -> list[Flash]:
    """Every key alone, once, in random order."""
    return [[keyboard.keys[index]] for index in rng.permutation(len(keyboard.keys))]


PARADIGMS: dict[str, Callable[[Keyboard, np.random.Generator], list[Flash]]] = {
    "checkerboard": checkerboard,
    "row-column": row_column,
    "single": single,
    "adaptive": checkerboard,  # What is shown wherever no `FlashSelector` has a say.
}


def sequences(paradigm: str, keyboard: Keyboard, rng: np.random.Generator) -> Iterator[list[Flash]]:
    """Sequences without end, none of which starts with the flash that ended the one before."""
    last: Flash = []
    while True:
        sequence = PARADIGMS[paradigm](keyboard, rng)
        if sequence[0] == last:
            sequence.append(sequence.pop(0))
        last = sequence[-1]
        yield sequence
