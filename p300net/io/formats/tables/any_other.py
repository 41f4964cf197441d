"""Any other table with a column for each channel: from Muse, Mind Monitor, OpenViBE or a spreadsheet."""

import csv
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from p300net.channels import numbered_names
from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.formats.tables.layout import DELIMITERS
from p300net.io.formats.tables.reading import Table, layout_of
from p300net.io.options import MAX_CHANNELS, ReadOptions
from p300net.recording import Recording


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not file.text or (
        file.layout is None and "\0" in file.text
    ):  # A binary file may have a header of text.
        return None
    if options.transpose:
        with TemporaryDirectory() as scratch:
            return _read(_transposed(file, Path(scratch, "transposed.csv")), options)
    if (rows := _wide_rows(file)) and len(rows[-1]) > len(rows):
        raise InputError(
            f"Its rows seem to be channels: {len(rows)} rows of {len(rows[-1]):,} samples. Read it with --transpose."
        )
    return _read(file, options)


def _read(file: Candidate, options: ReadOptions) -> Recording:
    layout = layout_of(file)
    if not layout.header and len(options.channel_names) not in (layout.n_columns, len(layout.rows[0])):
        raise InputError(
            f"It has no header. Name its {layout.n_columns} columns with --channel-names, such as "
            f"time,{','.join(numbered_names(2))},marker."
        )
    return Table(file, options).recording()


def _wide_rows(file: Candidate, least: int = 300) -> list[list[str]]:
    """All its cells, if it has few rows and they are long."""
    longest = max(file.text.splitlines()[:20], key=len)
    delimiter = next((each for each in DELIMITERS if longest.count(each) >= least), None)
    if delimiter is None:
        return []
    rows: list[list[str]] = []
    with file.data.open(encoding=file.encoding, errors="replace") as stream:
        for line in stream:
            if line.count(delimiter) >= least:
                cells = line.split() if delimiter == " " else line.split(delimiter)
                rows.append([cell.strip().strip('"') for cell in cells])
            if len(rows) > MAX_CHANNELS:
                return []
    return rows


def _transposed(file: Candidate, path: Path) -> Candidate:
    if not (rows := _wide_rows(file, least=20)):
        raise InputError(
            f"--transpose is for a row a channel, at most {MAX_CHANNELS:,} of them. Leave it out."
        )
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter="\t").writerows(zip_longest(*rows))
    return Candidate(file.path, path)
