"""The text header of a BCI2000 `.dat` file: sizes, state definitions and parameters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from p300net.errors import InputError
from p300net.paradigms.keyboard import SPACE

#: The state PhaseInSequence has this value through all the flashes of a trial.
FLASHING = 2
#: The labels of the checkerboard speller's editing keys, and what p300net calls those.
CHECKERBOARD_LABELS = {"Sp": SPACE, "Prd": ".", "Ret": "Enter", "Bs": "Backspace"}
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)")
#: Factors to Hz and to µV.
_UNITS = {"": 1.0, "Hz": 1.0, "kHz": 1e3, "muV": 1.0, "uV": 1.0, "nV": 1e-3, "mV": 1e3, "V": 1e6}


@dataclass(frozen=True)
class Header:
    length: int
    n_channels: int
    state_bytes: int
    sample_type: str
    states: dict[str, tuple[int, int]]  #: name: (first bit, number of bits)
    parameters: dict[str, list[str]]  #: name: the words after it, still escaped
    lists: set[str]  #: the parameters whose words start with their number

    def value(self, name: str) -> str:
        """A scalar parameter, the first entry of a list, or "" if absent."""
        if name in self.lists:
            return next(iter(self.values(name)), "")
        return _unescape(next(iter(self.parameters.get(name, [])), ""))

    def values(self, name: str) -> list[str]:
        """A list parameter, or [] if absent."""
        words = iter(self.parameters.get(name) or ["0"])
        return [_unescape(word) for _, word in zip(range(_dimension(words)), words, strict=False)]

    def matrix(self, name: str) -> list[list[str]]:
        """A matrix parameter's rows, or [] if it is absent or holds nested matrices."""
        words = iter(self.parameters.get(name) or ["0", "0"])
        n_rows, n_columns = _dimension(words), _dimension(words)
        cells = list(words)[: n_rows * n_columns]
        if not n_columns or len(cells) < n_rows * n_columns or cells[:2] == ["{", "matrix"]:
            return []
        return [
            [_unescape(cell) for cell in cells[at : at + n_columns]] for at in range(0, len(cells), n_columns)
        ]


def quantity(text: str, name: str) -> float:
    """A number with an optional unit, such as `256Hz` or `0.1mV`, in Hz or µV."""
    match = _QUANTITY.fullmatch(text)
    if not match or match[2] not in _UNITS:
        raise InputError(f"Its parameter {name} should be a number, but is '{text}'.")
    return float(match[1]) * _UNITS[match[2]]


def _unescape(word: str) -> str:
    if word in ("%", "%0", "%00"):
        return ""
    return "%".join(unquote(piece, encoding="latin-1") for piece in word.split("%%"))


def _dimension(words: Iterator[str]) -> int:
    """Consume a count, or a `{ label list }`."""
    word = next(words, "0")
    if word in ("{", "["):
        closing = "}" if word == "{" else "]"
        return len(list(iter(lambda: next(words, closing), closing)))
    if not word.isdecimal():
        raise InputError(f"A parameter's size should be a count, but is '{word}'. The header is damaged.")
    return int(word)


def read_header(path: Path) -> Header:
    size = path.stat().st_size
    with path.open("rb") as file:
        fields = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(500).decode("latin-1")))
        sizes = [fields.get(name, "") for name in ("HeaderLen", "SourceCh", "StatevectorLen")]
        if not all(text.isdecimal() for text in sizes):
            raise InputError("Its first line lacks HeaderLen, SourceCh or StatevectorLen. It is damaged.")
        length, n_channels, state_bytes = map(int, sizes)
        if not n_channels or length + 2 * n_channels + state_bytes > size:
            raise InputError(
                f"It claims a header of {length:,} bytes and {n_channels:,} channels, but the whole file is "
                f"{size:,} bytes. It is cut short or damaged."
            )
        lines = re.split(r"[\r\n]+", file.read(max(0, length - file.tell())).decode("latin-1"))
    sample_type = fields.get("DataFormat", "int16")
    if sample_type not in _SAMPLE_TYPES:
        raise InputError(f"Its DataFormat is '{sample_type}', not one of {', '.join(_SAMPLE_TYPES)}.")
    states, parameters, lists = {}, {}, set()
    for words in (line.split() for line in lines):
        if len(words) == 5 and all(word.isdecimal() for word in words[1:]):
            states[words[0]] = (8 * int(words[3]) + int(words[4]), int(words[1]))
        elif len(words) > 3 and words[2].endswith("="):
            parameters[words[2][:-1]] = words[3 : words.index("//") if "//" in words else None]
            if words[1].endswith("list"):
                lists.add(words[2][:-1])
    return Header(length, n_channels, state_bytes, _SAMPLE_TYPES[sample_type], states, parameters, lists)
