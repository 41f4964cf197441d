"""Neuroelectrics' `.easy`: the EEG, perhaps motion, a marker and Unix milliseconds. Its `.info` says the rest."""

import re

from p300net.channels import numbered_names
from p300net.errors import InputError
from p300net.files import read_text
from p300net.io.candidate import Candidate
from p300net.io.formats.tables.reading import Table, layout_of
from p300net.io.options import ReadOptions, known_unit
from p300net.recording import Origin, Recording

_LAYOUT = Origin("Neuroelectrics' layout")


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if file.suffix != ".easy" or not file.text:
        return None
    path, width = file.path.with_name(f"{file.data.stem}.info"), len(layout_of(file).rows[0])
    info, origin = read_text(path) if path.is_file() else "", Origin(path.name)

    def stated(field: str) -> str:
        return match[1] if (match := re.search(rf"(?im)^\s*{field}\s*:[ \t]*(\S+)", info)) else ""

    usual = max((count for count in (8, 20, 32) if count <= width - 2), default=width - 2)
    listed = len(re.findall(r"(?im)^\s*Channel \d+\s*:", info))
    count = int(stated("Number of EEG channels") or listed or usual)
    if not 0 < count <= width - 2:
        raise InputError(
            f"It should have {count} channels, a marker and a time, but its rows have {width} values."
        )
    names = [stated(f"Channel {number + 1}") for number in range(count)]
    others = [f"Motion {number + 1}" for number in range(width - 2 - count)]
    rate, unit = stated("EEG sampling rate"), known_unit(stated("EEG units"))
    eeg = names if all(names) else numbered_names(count)
    table = Table(
        file, options, [*eeg, *others, "Marker", "Timestamp"], (float(rate), origin) if rate else None
    )
    table.columns.units = [unit or "nV"]
    table.columns.origins |= {
        "unit": origin if unit else _LAYOUT,
        "names": origin if all(names) else Origin("their order", assumed=True),
    }
    return table.recording()
