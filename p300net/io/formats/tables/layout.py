"""Finding the header, the delimiter and the decimal mark of a table of samples."""

import csv
import math
import re
from dataclasses import dataclass

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?|[nN]a[nN]")
DELIMITERS = ("\t", ";", ",", "|", " ")
_LOOKED_AT = 30


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    header: list[str] | None
    n_columns: int
    skip: int  #: lines before the first sample
    preamble: str
    rows: list[list[str]]  #: the cells of the first samples
    units: list[str]  #: the cells of a row of units under the header

    def number(self, row: int, column: int) -> float:
        try:
            return float(self.rows[row][column].replace(self.decimal, "."))
        except (ValueError, IndexError):
            return math.nan

    @property
    def starts_with_time(self) -> bool:
        return 0 < self.number(1, 0) - self.number(0, 0) < 0.1


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _is_samples(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    return numbers >= 2 and 2 * numbers > len(filled)


def find_layout(start: str) -> Layout | None:
    """From the first lines of a file. The samples begin at the first run of lines that are mostly numbers."""
    lines = re.split(r"\r\n|\r|\n", start)
    for delimiter in DELIMITERS:
        rows = [
            (at, cells)
            for at, line in enumerate(lines[:500])
            if any(cells := _cells(line[:100_000], delimiter))
        ]
        numeric = [_is_samples(cells) and not cells[0].startswith(("#", "%")) for _, cells in rows]
        first = next((index for index in range(len(rows) - 1) if all(numeric[index : index + 2])), None)
        if first is None:
            continue
        header, units = rows[first - 1][1] if first else None, []
        if header and header[0].startswith("%"):
            header = None
        if (
            header
            and first > 1
            and all(re.fullmatch(r"[(\[].*[)\]]|[mnµμu]?[vs]|sec|-?", cell.lower()) for cell in header)
        ):
            header, units = rows[first - 2][1], header
        sample = [cells for _, cells in rows[first : first + _LOOKED_AT]]
        width = max(index for cells in sample for index, cell in enumerate(cells) if cell) + 1
        if header and 2 * sum(map(bool, header)) <= width:
            header = None  # That was a title.
        # Some programs add a marker column only once the first marker has come.
        n_columns = max(len(header or ()), *(len(cells) for _, cells in rows[first:]))
        if delimiter != " " and '"' not in start:
            n_columns = max(n_columns, *(line.count(delimiter) + 1 for line in lines[rows[first][0] :]))
        commas = any("," in cell and _NUMBER.fullmatch(cell) for cells in sample for cell in cells)
        return Layout(
            delimiter,
            "," if commas else ".",
            header,
            n_columns,
            rows[first][0],
            "\n".join(lines[: rows[first][0]]),
            sample,
            units,
        )
    return None
