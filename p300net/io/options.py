"""What the user can say about a file that the file itself does not, and the limits on what is read."""

import re
from dataclasses import dataclass

from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard

MAX_CHANNELS = 1024
#: Channels times samples: 16 GB as float32.
MAX_VALUES = 4_000_000_000
MAX_KEYS = 10_000
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name."""

    part: str = "train"
    rate: float | None = None
    channel_names: tuple[str, ...] = ()
    unit: str | None = None
    grid: str | None = None
    order: str | None = None
    events: str | None = None
    target: tuple[str, ...] = ()
    non_target: tuple[str, ...] = ()
    stream: str | None = None

    def __post_init__(self) -> None:
        choices = {"part": ("train", "test"), "unit": (None, *MICROVOLTS), "order": (None, "rows", "columns")}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"--{name} must be one of {', '.join(filter(None, allowed))}, but is '{getattr(self, name)}'."
                )

    def keyboard(self, usual: Keyboard | None = None) -> Keyboard | None:
        if self.grid is None:
            return usual
        if size := re.fullmatch(r"(\d{1,5})[x×](\d{1,5})", self.grid):
            return unlabelled_grid(int(size[1]), int(size[2]))
        return Keyboard.load(self.grid)

    def groups(self, keyboard: Keyboard, highest: float, usual_order: str) -> list[tuple[str, ...]]:
        """The keys that codes 1, 2, ... light: lines, or single keys if the codes run up to their number."""
        if highest == len(keyboard.keys) > keyboard.n_rows + keyboard.n_columns:
            return [(key,) for key in keyboard.keys]
        rows_first = (self.order or usual_order) == "rows"
        return keyboard.rows + keyboard.columns if rows_first else keyboard.columns + keyboard.rows


def stated_unit(text: str) -> str:
    """The key of `MICROVOLTS` for a unit as LSL's metadata spells it; µV where it says nothing known."""
    spellings = {"volts": "V", "millivolts": "mV", "nanovolts": "nV"}
    return (spellings | {unit.lower(): unit for unit in MICROVOLTS}).get(text.lower(), "uV")


def unlabelled_grid(n_rows: int, n_columns: int) -> Keyboard:
    """Keys called R1C1, R1C2, ..."""
    if not 2 <= n_rows * n_columns <= MAX_KEYS:
        raise InputError(f"A grid must have 2 to {MAX_KEYS:,} keys, but is {n_rows} by {n_columns}.")
    return Keyboard(tuple(f"R{r + 1}C{c + 1}" for r in range(n_rows) for c in range(n_columns)), n_columns)


def check_size(n_channels: int, n_samples: int = 1) -> None:
    if n_channels > MAX_CHANNELS or n_channels * n_samples > MAX_VALUES:
        raise InputError(
            f"It claims {n_channels:,} channels of {n_samples:,} samples, but the limits are {MAX_CHANNELS:,} "
            f"channels and {MAX_VALUES:,} values. If its header is not damaged, split it."
        )
