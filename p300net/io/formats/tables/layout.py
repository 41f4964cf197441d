"""Find the delimiter, the decimal mark and the header of a table of samples."""

import math
import re
from dataclasses import dataclass
from itertools import compress, pairwise
from statistics import median_high

from p300net.channels import is_electrode
from p300net.files import with_plain_newlines
from p300net.io.delimited import DELIMITERS, split_cells

#: The start of a comment line. A spreadsheet's error, such as `#VALUE!`, is a cell.
COMMENT = r"%|#(?![A-Z/0]+[!?]|N/A|#{3,}$)"
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)
_WORD = re.compile(r"(?![-+]?\.?\d|n/?a$|null$).", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[mnµμu]?[vs]|sec(onds?)?|(micro|milli)?volts?|n/a|-?", re.IGNORECASE)
_MAX_PREAMBLE_LINES = 500
_N_ROWS = 30


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    header: list[str] | None
    units: list[str]  #: the cells of a row of units under the header
    rows: list[list[str]]  #: the cells of the first samples
    n_columns: int  #: not counting empty ones at the end
    n_cells: int  #: in the first sample, counting those
    skip: int  #: the number of lines before the first sample
    preamble: str

    def number(self, row: int, column: int) -> float:
        try:
            return float(self.rows[row][column].replace(self.decimal, "."))
        except (ValueError, IndexError):
            return math.nan

    def is_counter(self, column: int) -> bool:
        """Whether the column counts the first samples. It may wrap around, and skip lost ones."""
        steps = [self.number(row + 1, column) - self.number(row, column) for row in range(len(self.rows))]
        return steps.count(1) > 0.7 * len(steps)

    @property
    def starts_with_time(self) -> bool:
        return 0 < self.number(1, 0) - self.number(0, 0) < 0.1


def find_layout(start: str) -> Layout | None:
    """Return the layout of a file that starts with this text, or None if it has no rows of numbers."""
    lines = with_plain_newlines(start).replace("\N{MINUS SIGN}", "-").split("\n")
    filled = [at for at, line in enumerate(lines[:_MAX_PREAMBLE_LINES]) if re.search(r"\w", line)]
    # The delimiter is the one that gives a typical row the most numbers.
    typical = {
        each: median_high([_count_numbers(_row(lines[at], each)) for at in filled[-_N_ROWS:]] or [0])
        for each in (*DELIMITERS, " ")
    }
    delimiter = max(typical, key=typical.__getitem__)
    if typical[delimiter] < 2:
        return None
    rows = [_row(lines[at], delimiter) for at in filled]
    is_sample = (2 * _count_numbers(cells) > typical[delimiter] for cells in rows)
    first = next((at for at, pair in enumerate(pairwise(is_sample)) if all(pair)), len(rows) - 1)
    samples = rows[first : first + _N_ROWS]
    header, units, first = _find_header([lines[at] for at in filled[:first]], delimiter, samples)
    skip = filled[first]
    if header and _lacks_first_heading(header, samples):
        header = ["", *header]
    # Some programs add a marker column only once the first marker has come.
    widest = max(lines[skip:], key=lambda line: line.rstrip(delimiter + " ").count(delimiter))
    n_columns = max(map(len, [header or [], _row(widest, delimiter), rows[first], *samples]))
    spread = [_row(line, delimiter) for line in lines[skip :: 1 + len(lines) // _N_ROWS]]
    numbers = "".join(cell for cells in samples + spread for cell in cells if _NUMBER.fullmatch(cell))
    decimal = max(".,", key=numbers.count)
    n_cells = len(split_cells(lines[skip], delimiter))
    return Layout(
        delimiter, decimal, header, units, samples, n_columns, n_cells, skip, "\n".join(lines[:skip])
    )


def _row(line: str, delimiter: str) -> list[str]:
    cells = split_cells(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    """Count a row's measurements. A comment has none."""
    is_other = _is_numbering(cells) or re.match(COMMENT, "".join(cells[:1]))
    return 0 if is_other else sum(1 for _ in filter(_NUMBER.fullmatch, cells))


def _is_numbering(cells: list[str]) -> bool:
    """Whether the row's numbers are 1, 2, 3, ... or 0, 1, 2, ..., as in a header that numbers its channels."""
    numbers = list(filter(str.isdigit, cells))
    counts = any(numbers == list(map(str, range(first, first + len(numbers)))) for first in (0, 1))
    return counts and len(numbers) > max(2, len(cells) / 2)


def _lacks_first_heading(header: list[str], samples: list[list[str]]) -> bool:
    """Whether the first column holds row numbers with no heading of their own, as R writes them."""
    is_numbered = all(cells[:1] == [str(row)] for row, cells in enumerate(samples, 1))
    names_data = is_electrode(header[0]) or re.match(r"(?i)time|eeg|ch\D{0,6}\d|[vx]\d", header[0])
    return bool(is_numbered and names_data and all(len(cells) == len(header) + 1 for cells in samples))


def _is_units(cells: list[str]) -> bool:
    """Whether the row holds units. That of one column, such as the markers', may be any word."""
    others = [cell for cell in cells if not _UNIT.fullmatch(cell)]
    return not others or (len(others) == 1 and not _NUMBER.fullmatch(others[0]) and sum(map(bool, cells)) > 3)


def _find_header(
    lines: list[str], delimiter: str, samples: list[list[str]]
) -> tuple[list[str] | None, list[str], int]:
    """Return the header among the lines above the samples, its units, and the index of the table's first row.

    The header is the last row that names the columns. The rows under it may hold units, events or incomplete
    samples. A row that spans half the table or less is a title, and then there is no header.
    """
    width = len(samples[0])
    varies = [len(set(column)) > len(samples) / 10 for column in zip(*samples, strict=False)]
    for at, line in reversed(list(enumerate(lines))):
        cells = _row(line.lstrip("#% "), delimiter)
        if _is_units(cells) or (re.match(COMMENT, line.lstrip('"')) and len(cells) != width):
            continue
        is_word = [bool(_WORD.match(cell)) for cell in cells]
        # An event's row begins with its time, or has its name in a column that is otherwise constant.
        has_names = not cells[0][:1].isdigit() and any(compress(is_word, varies))
        if has_names or sum(is_word) > width / 2 or (any(is_word) and _is_numbering(cells)):
            if len(cells) <= width / 2 and not cells[0].lower().startswith("timestamp"):
                break
            header = split_cells(line.lstrip("#% "), delimiter)[: max(width, len(cells))]
            units = [row for below in lines[at + 1 : at + 2] if _is_units(row := _row(below, delimiter))]
            return header, units[0] if units else [], at + 1 + len(units)
    return None, [], len(lines)
