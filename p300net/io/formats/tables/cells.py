"""Load the columns of a table of samples with pandas, a chunk of rows at a time."""

import io
import re
from collections.abc import Mapping
from typing import TextIO

import numpy as np
import pandas as pd

from p300net.errors import InputError, first_line
from p300net.io.candidate import Candidate
from p300net.io.delimited import escape_bare_quotes
from p300net.io.formats.tables.layout import COMMENT, Layout
from p300net.io.options import check_size
from p300net.recording import Floats

FLOAT32_EXACT = 2**24  # Larger whole numbers lose digits as float32.
_NOT_A_SAMPLE = re.compile(rf"{COMMENT}|(?i:total|sum|mean|average)\b")
_CHUNK_ROWS = 20_000


class _CleanLines(io.TextIOBase):
    """Lines with ASCII minus signs, and without the separators that a spreadsheet may leave at their ends."""

    def __init__(self, stream: TextIO, layout: Layout) -> None:
        self._stream = stream
        self._delimiter = layout.delimiter
        for _ in range(layout.skip):
            stream.readline()

    def read(self, size: int | None = -1) -> str:
        padding = self._delimiter + " \n"
        text = "".join([line.rstrip(padding) + "\n" for line in self._stream.readlines(size or -1)])
        if '""' in text:  # Empty cells that are quoted.
            text = re.sub(f'(?:[{self._delimiter}]"")++(\n?)', lambda match: match[1] or match[0], text)
            text = re.sub('(?m)^""$', "", text)
        return escape_bare_quotes(text, self._delimiter).replace("\N{MINUS SIGN}", "-")


def read_cells(file: Candidate, layout: Layout, types: Mapping[int, type | None]) -> dict[int, pd.Series]:
    """Return the columns in `types`: `str` keeps every digit, `np.float32` is for EEG, and None infers a type."""
    chunks: dict[int, list[pd.Series]] = {at: [] for at in types}
    with file.data.open(encoding=file.encoding, errors="replace") as stream:
        try:
            for chunk in pd.read_csv(
                _CleanLines(stream, layout),
                sep=layout.delimiter,
                decimal=layout.decimal,
                names=range(layout.n_columns),
                index_col=False,
                dtype={at: str for at in types if types[at] is str},
                skipinitialspace=True,
                chunksize=_CHUNK_ROWS,
                low_memory=False,
            ):
                check_size(len(types), chunk.index.stop)
                if not pd.api.types.is_numeric_dtype(chunk[0]):
                    chunk = chunk.loc[[not _NOT_A_SAMPLE.match(str(cell)) for cell in chunk[0].tolist()]]
                for at, parts in chunks.items():
                    parts.append(_compact(chunk[at]) if types[at] is np.float32 else chunk[at])
        except pd.errors.ParserError as error:
            raise InputError(
                f"Its rows are uneven ({first_line(error)}, counted from the first sample). Correct that row."
            ) from error
    return {at: pd.concat(chunks.pop(at), ignore_index=True) for at in types}


def _compact(cells: pd.Series) -> pd.Series:
    """Use four bytes a sample or fewer, unless the cells could be event codes that would lose digits."""
    if cells.dtype.kind == "f" and cells.abs().max() < FLOAT32_EXACT:
        return cells.astype(np.float32)
    return pd.to_numeric(cells, downcast="integer") if cells.dtype.kind == "i" else cells


def numbers_in(cells: pd.Series, layout: Layout) -> pd.Series:
    """Return the cells as numbers, with NaN for any other cell."""
    if cells.dtype.kind in "iuf":
        return cells
    return pd.to_numeric(cells.astype(str).str.replace(layout.decimal, "."), errors="coerce")


def read_numbers(file: Candidate, layout: Layout) -> Floats:
    """Return all the cells as (columns, samples), with NaN for any that is not a number."""
    table = read_cells(file, layout, dict.fromkeys(range(layout.n_columns)))
    return np.array([numbers_in(table[at], layout) for at in table], dtype=float)
