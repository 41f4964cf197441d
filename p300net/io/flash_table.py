"""The flash table as text: `<name>_events.tsv`, or the metadata of MNE epochs."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from p300net.errors import InputError
from p300net.files import read_text
from p300net.io.delimited import DELIMITERS, split_cells
from p300net.recording import UNKNOWN, Flashes

FLASH_COLUMNS = ("lit", "attended", "target")
COLUMNS = ("onset", "trial", *FLASH_COLUMNS)
HEADER = "onset\tduration\ttrial\tlit\tattended\ttarget\n"
MISSING = ("", "n/a")
_COMMA_LIST = re.compile(r"[^\s,]+(, ?[^\s,]+)+")
_TARGET_WORDS = {"1": 1, "true": 1, "0": 0, "false": 0, "": UNKNOWN, "n/a": UNKNOWN}


def table_beside(path: Path) -> Path:
    """Where the flash table of `<name>_raw.fif`, `<name>_eeg.edf` or `<name>.edf` belongs."""
    stem = Path(path.name.removesuffix(".gz")).stem
    whole = path.with_name(f"{stem}_events.tsv")
    return whole if whole.is_file() else path.with_name(re.sub(r"[_-](raw|eeg)$", "", stem) + "_events.tsv")


def as_text(cell: str) -> str:
    """A space before a cell such as `=` keeps a spreadsheet from running it, and readers trim it away."""
    return cell if cell[:1].isalnum() else f" {cell}"


def table_row(onset: float, trial: int, lit: Sequence[str], attended: str, target: int) -> str:
    """A line under `HEADER`."""
    labels = [as_text(cell or "n/a") for cell in (" ".join(lit), attended)]
    return (
        "\t".join([f"{onset:.8f}", "n/a", str(trial), *labels, "n/a" if target == UNKNOWN else str(target)])
        + "\n"
    )


def table_rows(flashes: Flashes) -> Iterator[str]:
    for row in range(len(flashes)):
        yield table_row(
            flashes.onset[row],
            flashes.trial[row],
            flashes.lit_labels(row),
            flashes.attended[row],
            flashes.target[row],
        )


def read_columns(path: Path, *headings: str) -> dict[str, list[str]]:
    """The cells under each heading. The header is the first line that has one of those given."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    for index, (_, line) in enumerate(lines):
        for delimiter in DELIMITERS:
            header = [cell.lower() for cell in split_cells(line, delimiter)]
            if set(headings) & set(header):
                return _columns_under(header, lines[index + 1 :], delimiter)
    raise InputError(f"There is no '{headings[0]}' column. Add a header that names it.")


def _columns_under(header: list[str], lines: list[tuple[int, str]], delimiter: str) -> dict[str, list[str]]:
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise InputError(f"There is more than one '{twice[0]}' column. Keep one.")
    width = max(index for index, name in enumerate(header) if name) + 1
    rows = []
    for number, line in lines:
        cells = split_cells(line, delimiter)
        if not any(cells) or (line.startswith("#") and len(cells) < width):
            continue
        if len(cells) < width or any(cells[len(header) :]):
            raise InputError(
                f"Line {number} has {len(cells)} cells, but the header has {width}: {line[:60]!r}."
            )
        rows.append(cells)
    return {name: [row[index] for row in rows] for index, name in enumerate(header[:width])}


def flashes_from_columns(columns: Mapping[str, Sequence[str]], onsets: ArrayLike) -> Flashes:
    """Build flashes from cells of text. Their labels are completed once their trials have been checked."""
    used = {name: cells for name, cells in columns.items() if any(cell not in MISSING for cell in cells)}
    cleared = {name: ["" if cell in MISSING else cell for cell in cells] for name, cells in used.items()}
    return Flashes.build(
        onsets,
        trial=numbers_of("trial", used["trial"]) if "trial" in used else None,
        lit=_lit_keys(cleared["lit"]) if "lit" in used else None,
        attended=cleared.get("attended"),
        target=_targets(used["target"]) if "target" in used else None,
        complete=False,
    )


def numbers_of(name: str, cells: Sequence[str], most: float = 1e12) -> list[float]:
    numbers = []
    for row, cell in enumerate(cells, start=1):
        try:
            number = float(cell.replace(",", "."))
        except ValueError:
            number = math.nan
        if not abs(number) < most:
            raise InputError(f"The '{name}' of flash {row} should be a number, but is '{cell}'.")
        numbers.append(number)
    return numbers


def _lit_keys(cells: Sequence[str]) -> list[list[str]]:
    """Labels are separated by spaces. A comma is a key, unless it stands between the labels of every cell."""
    if all(_COMMA_LIST.fullmatch(cell) for cell in cells if cell):
        return [cell.replace(",", " ").split() for cell in cells]
    return [cell.split() for cell in cells]


def class_of(cell: str) -> int | None:
    """Return 1, 0 or `UNKNOWN` for a cell of a `target` column, or None if it is none of those."""
    return _TARGET_WORDS.get(re.sub(r"[.,]0+$", "", cell.lower()))


def _targets(cells: Sequence[str]) -> list[int]:
    classes = [class_of(cell) for cell in cells]
    if None in classes:
        row = classes.index(None)
        raise InputError(
            f"The 'target' of flash {row + 1} should be 1 or 0, but is '{cells[row]}'. Call a column of keys "
            "'attended', or name the classes with --target and --non-target."
        )
    return [value for value in classes if value is not None]
