"""Mentalab's Explorepy: `<name>_ExG.csv`, with its events in `_Marker.csv` and its rate and unit in `_Meta.csv`."""

import re

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.flash_table import numbers_of, read_columns
from p300net.io.formats.tables.reading import Table
from p300net.io.options import ReadOptions, known_unit
from p300net.recording import Origin, Recording

_ENDING = re.compile(r"_ExG\.csv(\.gz)?$")


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (_ENDING.search(file.name) and file.layout and "TimeStamp" in (file.layout.header or ())):
        return None
    path = file.path.with_name(_ENDING.sub("_Meta.csv", file.name))
    try:
        meta = read_columns(path, "sr") if path.is_file() else {}
        rates = numbers_of("sr", meta.get("sr", [])[:1])
    except InputError as error:
        raise InputError(f"In {path.name}: {error}") from error
    table = Table(file, options, rate=(rates[0], Origin(path.name)) if rates else None)
    if units := meta.get("exgunits"):
        table.columns.units, table.columns.origins["unit"] = [known_unit(units[0])], Origin(path.name)
    return table.recording()
