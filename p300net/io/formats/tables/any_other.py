"""Any other table with a column for each channel: from Muse, Mind Monitor, OpenViBE or a spreadsheet."""

import csv
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.delimited import split_cells
from p300net.io.formats.tables.reading import Table
from p300net.io.options import MAX_CHANNELS, ReadOptions
from p300net.recording import Recording

_MIN_TRANSPOSED = 20  # The fewest samples in a row with --transpose.


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not file.text or (file.layout is None and "\0" in file.text):
        return None  # A binary file may have a header of text.
    if not options.transpose:
        if rows := _channel_rows(file, MAX_CHANNELS + 1):
            raise InputError(
                f"Its rows seem to be channels: {len(rows)} rows of {len(rows[-1]):,} samples. "
                "Read it with --transpose."
            )
        return Table(file, options).recording()
    if not (rows := _channel_rows(file, _MIN_TRANSPOSED)):
        raise InputError(
            f"--transpose is for a row a channel, at most {MAX_CHANNELS:,} of them. Leave it out."
        )
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "transposed.csv")
        with path.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter="\t").writerows(zip_longest(*rows))
        return Table(Candidate(file.path, path), options).recording()


def _channel_rows(file: Candidate, min_cells: int) -> list[list[str]]:
    """Return the rows with at least this many cells, unless they are too many to be channels."""
    if file.layout is None or file.layout.n_columns < min_cells:
        return []
    with file.data.open(encoding=file.encoding, errors="replace") as stream:
        rows = (split_cells(line, file.layout.delimiter) for line in stream)
        long = list(islice((cells for cells in rows if len(cells) >= min_cells), MAX_CHANNELS + 1))
    return long if len(long) <= MAX_CHANNELS else []
