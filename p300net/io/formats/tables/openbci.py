"""The text files of OpenBCI's program. Before its version 5 they have no header."""

import re

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.formats.tables.reading import Table, layout_of
from p300net.io.options import ReadOptions
from p300net.recording import Origin, Recording

_LAYOUT = Origin("OpenBCI's layout")
_N_AUX = 3


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (file.layout and "%OpenBCI" in file.layout.preamble):
        return None
    layout, names = layout_of(file), []
    if not layout.header:
        # A counter, the EEG, three aux channels, and then perhaps the time of day and Unix milliseconds.
        first = layout.rows[0]
        clock = next((at for at, cell in enumerate(first) if ":" in cell), len(first))
        stated = re.search(r"Number of channels\s*=\s*(\d+)", layout.preamble)
        count = int(stated[1]) if stated else max((count for count in (4, 8, 16) if count < clock), default=0)
        if not 0 < count < clock:
            raise InputError(f"It should have {count or 4} channels, but its rows have {clock - 1} values.")
        aux = [f"Aux {number}" for number in range(1, clock - count)]
        if len(aux) > _N_AUX and layout.number(0, clock - 1) > 1e9:
            aux[-1] = "Timestamp"
        names = [
            "Sample Index",
            *(f"EXG Channel {number}" for number in range(count)),
            *aux,
            "Time of day",
            "Timestamp",
        ]
    table = Table(file, options, names[: layout.n_columns])
    table.columns.units, table.columns.origins["unit"] = ["uV"], _LAYOUT
    if names:
        table.columns.origins["names"] = Origin("their order", assumed=True)
    return table.recording()
