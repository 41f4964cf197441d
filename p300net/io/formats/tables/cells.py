"""Reading a table's cells, a piece at a time."""

import io
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import TextIO

import numpy as np
import pandas as pd

from p300net.errors import InputError, first_line, warn
from p300net.io.candidate import Candidate
from p300net.io.formats.tables.layout import Layout
from p300net.io.options import check_size
from p300net.recording import Floats

_FOOTER = r"\s*(total|sum|mean|average)\b"
_ROWS_AT_ONCE = 20_000


def numbers_in(cells: pd.Series, layout: Layout) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    return pd.to_numeric(as_written(cells, layout), errors="coerce").astype(float)


def as_written(cells: pd.Series, layout: Layout) -> pd.Series:
    """Text in which numbers have their usual signs, and an empty cell is empty."""
    text = (
        cells.astype(object)
        .where(cells.notna(), "")
        .astype(str)
        .str.strip()
        .str.replace("\N{MINUS SIGN}", "-")
    )
    return (
        text.str.replace(r"^(-?\d*),(\d+(?:[eE][-+]?\d+)?)$", r"\1.\2", regex=True)
        if layout.decimal == ","
        else text
    )


class _Trimmed(io.TextIOBase):
    """Lines without the separators at their ends, of which a program or a spreadsheet may leave any number."""

    def __init__(self, stream: TextIO, delimiter: str) -> None:
        self._stream, self._ends = stream, delimiter + " \n"

    def read(self, size: int | None = -1) -> str:
        return "".join([line.rstrip(self._ends) + "\n" for line in self._stream.readlines(size or -1)])


def _pieces(file: Candidate, layout: Layout, as_text: Collection[int]) -> Iterator[pd.DataFrame]:
    check_size(layout.n_columns)
    with file.data.open(encoding=file.encoding, errors="replace") as stream:
        for _ in range(layout.skip):
            stream.readline()
        try:
            for frame in pd.read_csv(
                _Trimmed(stream, layout.delimiter),
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                decimal=layout.decimal,
                names=range(layout.n_columns),
                dtype=dict.fromkeys(as_text, str),
                skipinitialspace=True,
                chunksize=_ROWS_AT_ONCE,
                low_memory=False,
            ):
                frame = frame.dropna(how="all")
                if not pd.api.types.is_numeric_dtype(frame[0]):
                    frame = frame[~frame[0].astype(str).str.match(_FOOTER + "|[%#]", case=False)]
                yield frame
        except pd.errors.ParserError as error:
            raise InputError(
                f"Its rows are uneven ({first_line(error)}, counted from the first sample). Mend it."
            ) from error


def read_numbers(file: Candidate, layout: Layout) -> Floats:
    """(columns, samples), with NaN for whatever is no number."""
    return np.hstack([[numbers_in(frame[at], layout) for at in frame] for frame in _pieces(file, layout, ())])


def read_cells(
    file: Candidate,
    layout: Layout,
    names: Sequence[str],
    eeg: list[int],
    others: list[int],
    as_text: Collection[int],
) -> tuple[Floats, dict[int, pd.Series]]:
    """The EEG as float32, and the other columns as they are. Those `as_text` keep every digit."""
    pieces, kept, count = [], defaultdict(list), 0
    for frame in _pieces(file, layout, as_text):
        numbers = [numbers_in(frame[index], layout) for index in eeg]
        for index, column in zip(eeg, numbers, strict=True):
            if (bad := column.isna() & frame[index].notna()).any():
                raise InputError(
                    f"Sample {count + int(bad.to_numpy().argmax()) + 1} of column '{names[index]}' should be a "
                    f"number, but is {str(frame[index][bad].iloc[0])[:40]!r}. Correct or remove it."
                )
        count += len(frame)
        check_size(len(eeg), count)
        with np.errstate(over="ignore"):
            pieces.append(np.array(numbers, dtype=np.float32).reshape(len(eeg), len(frame)))
        for index in others:
            kept[index].append(frame[index])
    values = np.hstack(pieces)
    if (
        values.size
        and np.isnan(values[-1, -1])
        and not np.isnan(values[0, -1])
        and not np.isnan(values[-1, -2:]).all()
    ):
        warn(f"The last row of {file.name} is incomplete, so it was cut short. Reading what is there.")
    return values, {index: pd.concat(parts, ignore_index=True) for index, parts in kept.items()}
