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


def _is_units(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|[mnµμu]?[vs]|sec|-?", cell.lower()) for cell in cells)


def _is_under_header(cells: list[str], width: int, measured: list[int]) -> bool:
    """A lone sample; or an event, which leaves most cells empty or has only its time and its name."""
    filled, timed = sum(map(bool, cells)), re.fullmatch(r"\d[\d\s:.,/TZ+-]*", cells[0])
    worded = any(cells[at] and not _NUMBER.fullmatch(cells[at]) for at in measured if at < len(cells))
    if (worded and not timed) or cells[0].startswith("%") or _is_units(cells):
        return False
    return bool(2 * filled <= width < 2 * len(cells) or (timed and (filled <= 2 or _is_samples(cells))))


def _header(above: list[list[str]], sample: list[list[str]]) -> tuple[list[str] | None, list[str], int]:
    """The headings, the units under them, and how many of the rows above the run of samples are not the table's.

    Rows that hold only an event may come straight after the header, or between the first samples.
    """
    width = max(index for cells in sample for index, cell in enumerate(cells) if cell) + 1
    columns = enumerate(zip(*sample, strict=False))
    measured = [at for at, cells in columns if len({*cells}) > 3 and all(map(_NUMBER.fullmatch, cells))]
    end = len(above)
    while end > 1 and _is_under_header(above[end - 1], width, measured):
        end -= 1
    units = above[end - 1] if end > 1 and _is_units(above[end - 1]) else []
    header = above[end - 1 - bool(units)] if end else []
    titled = 2 * sum(map(bool, header)) <= width or header[0].startswith("%") or _is_samples(header)
    return (None, [], len(above)) if titled else (header, units, end)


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
        sample = [cells for _, cells in rows[first : first + _LOOKED_AT]]
        header, units, skipped = _header([cells for _, cells in rows[:first]], sample)
        skip = rows[skipped][0]
        # Some programs add a marker column only once the first marker has come.
        n_columns = max(len(header or ()), *(len(cells) for _, cells in rows[skipped:]))
        if delimiter != " " and '"' not in start:
            n_columns = max(n_columns, *(line.count(delimiter) + 1 for line in lines[skip:]))
        commas = any("," in cell and _NUMBER.fullmatch(cell) for cells in sample for cell in cells)
        return Layout(
            delimiter,
            "," if commas else ".",
            header,
            n_columns,
            skip,
            "\n".join(lines[:skip]),
            sample,
            units,
        )
    return None
