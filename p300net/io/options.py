"""What the user can say about a file that the file itself does not, and the limits on what is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard

MAX_CHANNELS = 1024
#: Channels times samples: 16 GB as float32.
MAX_VALUES = 4_000_000_000
MAX_KEYS = 10_000
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
#: A compressed file may unpack to this many times its size, but to no less and no more than these bytes.
_MAX_RATIO, _UNPACKED = 100, (64_000_000, 20_000_000_000)
#: The options that only some formats have a use for, and those formats.
_ONLY_FOR = {
    "events": "files whose format leaves the events open",
    "target": "files whose format leaves the events open",
    "non_target": "files whose format leaves the events open",
    "ignore": "files whose format leaves the events open",
    "stream": "files with several streams",
    "signal": "MATLAB and NumPy files",
    "board": "BrainFlow's dumps",
    "clock_offset": "markers with timestamps of their own",
    "epoch_start": "arrays of epochs",
}


@dataclass(frozen=True)
class ReadOptions:
    """Each field that has a `repr` is the command-line option of the same name."""

    part: str = "train"
    rate: float | None = None
    channel_names: tuple[str, ...] = ()
    unit: str | None = None
    grid: str | None = None
    order: str | None = None
    events: str | None = None
    target: tuple[str, ...] = ()
    non_target: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    trial_boundaries: str | int | None = None
    stream: str | None = None
    signal: str | None = None
    board: str | None = None
    transpose: bool = False
    clock_offset: float | None = None
    epoch_start: float | None = None
    flashless: bool = field(default=False, repr=False)  #: a file with no flashes is a warning, not an error
    #: Whether lit keys with no trial boundaries are an error. Otherwise the keys are dropped, with a warning.
    needs_trials: bool = field(default=False, repr=False)
    #: The keyboard and the order of its codes, where a data set is known to have those.
    usual_grid: tuple[Keyboard, str] | None = field(default=None, repr=False)
    used: set[str] = field(default_factory=set, repr=False)  #: the options that a reader has heeded
    #: By each event that was named: None once some file has had it, and until then what there was instead.
    absent: dict[str, str | None] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        choices = {"part": ("train", "test"), "unit": (None, *MICROVOLTS), "order": (None, "rows", "columns")}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"--{name} must be one of {', '.join(filter(None, allowed))}, but is '{getattr(self, name)}'."
                )
        if not re.fullmatch(r"None|stated|pauses|[1-9][0-9]{0,8}", str(self.trial_boundaries)):
            raise InputError(
                "--trial-boundaries must be stated, pauses or the number of flashes in a trial, "
                f"but is '{self.trial_boundaries}'."
            )

    @property
    def code_order(self) -> str:
        return self.order or (self.usual_grid[1] if self.usual_grid else "rows")

    def use(self, *names: str) -> None:
        self.used.update(names)

    def check_used(self) -> None:
        """Once all the files are read: no option may have been ignored, and no name have matched nothing."""
        for name, listing in self.absent.items():
            if listing is not None:
                option = (
                    "target" if name in self.target else "ignore" if name in self.ignore else "non-target"
                )
                raise InputError(f"--{option} names '{name}', but no event is called that.\n\n{listing}")
        for name, formats in _ONLY_FOR.items():
            if (value := getattr(self, name)) not in (None, ()) and name not in self.used:
                shown = ",".join(value) if isinstance(value, tuple) else value
                raise InputError(
                    f"--{name.replace('_', '-')} {shown} would be ignored: it is for {formats}. Leave it out."
                )

    def choose_stream(self, names: Sequence[str], likely: Sequence[str], listing: Sequence[str] = ()) -> str:
        """The one that `--stream` names, or else the only likely one. A number stands for `stream 2` or `player 2`."""
        self.use("stream")
        if asked := self.stream:
            likely = [name for name in names if asked in (name, name.partition("#")[0])]
            likely = likely or [
                name for name in names if asked.lower() in (name.lower(), name.rpartition(" ")[2])
            ]
        if len(likely) != 1:
            problem = (
                f"--stream names '{asked}', which fits {len(likely)} of its streams"
                if asked
                else f"{len(likely)} of its streams could be the EEG"
            )
            found = ", ".join(listing or map(repr, names)) or "none"
            raise InputError(f"{problem}. Choose one with --stream NAME. It has: {found}.")
        return likely[0]

    def keyboard(self, usual: Keyboard | None = None) -> Keyboard | None:
        if self.grid is None:
            return self.usual_grid[0] if self.usual_grid else usual
        self.use("grid")
        if size := re.fullmatch(r"(\d{1,5})[x×](\d{1,5})", self.grid):
            return unlabelled_grid(int(size[1]), int(size[2]))
        return Keyboard.load(self.grid)

    def groups(
        self, keyboard: Keyboard, highest: float, usual_order: str | None = None
    ) -> list[tuple[str, ...]]:
        """The keys that codes 1, 2, ... light: lines, or single keys if the codes run up to their number."""
        if highest == len(keyboard.keys) != keyboard.n_rows + keyboard.n_columns:
            return [(key,) for key in keyboard.keys]
        rows_first = (self.order or usual_order or self.code_order) == "rows"
        return keyboard.rows + keyboard.columns if rows_first else keyboard.columns + keyboard.rows


def known_unit(text: str) -> str | None:
    """The key of `MICROVOLTS` for a unit, however it is spelt."""
    plain = re.sub("micro|[µμ]", "u", text.strip().lower()).replace("milli", "m").replace("nano", "n")
    return {unit.lower(): unit for unit in MICROVOLTS}.get(re.sub("volts?$", "v", plain))


def unpacking_limit(size: int) -> int:
    return min(max(_MAX_RATIO * size, _UNPACKED[0]), _UNPACKED[1])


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
