"""OpenViBE's recordings, converted to MATLAB files: `stims` has a row of time and code for each event."""

import numpy as np

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.codes import Events
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.stated import stated_names, stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.triggers import exact
from p300net.recording import Recording


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not {"samples", "sampleTime", "stims"} <= set(file.arrays):
        return None
    variables, stamps = file.arrays, file.arrays["sampleTime"]
    values, stims = np.atleast_2d(variables["samples"].T), np.atleast_2d(variables["stims"])
    if values.shape[1] != len(stamps):
        raise InputError(f"'samples' has shape {values.T.shape}, but there are {len(stamps)} sample times.")
    timeline = Timeline(file.name, options, stated_rate(variables), stamps)
    events = (
        {"stims": Events(timeline.place(stims[:, 0], "stims"), list(map(exact, stims[:, 1])))}
        if stims.size
        else {}
    )
    columns = Columns(file.name, values, timeline, stated_names(len(values), variables), events=events)
    return assemble(columns, file.path, options)
