"""Hoffmann et al. 2008: six pictures, one at a time. The last two channels, the mastoids, are the reference."""

from datetime import datetime, timedelta

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.stated import stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.recording import Flashes, Origin, Recording

_CHANNELS = """
    Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4
    Fp2 Fz Cz"""
_LAYOUT = Origin("the layout of EPFL's set", assumed=True)
#: Seconds of a file before its first event.
_LEAD = 0.4


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    variables = file.arrays
    data, events = (variables.get(name, 0) for name in ("data", "events"))
    if "stimuli" not in variables or np.shape(data)[:-1] != (34,) or np.shape(events)[-1:] != (6,):
        return None
    stimuli, events = np.atleast_1d(variables["stimuli"]), np.atleast_2d(events)
    data = data[:, : np.flatnonzero(data.any(axis=0)).max(initial=-1) + 1]
    moments = [
        datetime(int(year), int(month), int(day)) + timedelta(hours=hour, minutes=minute, seconds=second)
        for year, month, day, hour, minute, second in events[: len(stimuli)].tolist()
    ]
    onsets = [(moment - moments[0]).total_seconds() + _LEAD for moment in moments]
    attended = [str(int(variables["target"]))] * len(onsets) if "target" in variables else None
    flashes = Flashes.build(
        onsets,
        trial=np.ones(len(onsets)),
        lit=[[str(int(n))] for n in stimuli[: len(onsets)]],
        attended=attended,
    )
    columns = Columns(
        file.name,
        data[:32] - data[32:].mean(axis=0),
        Timeline(file.name, options, stated_rate(variables) or (2048.0, _LAYOUT)),
        _CHANNELS.split(),
        flashes=flashes,
        origins={"names": _LAYOUT},
        as_stated=True,
    )
    return assemble(columns, file.path, options)
