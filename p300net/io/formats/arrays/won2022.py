"""Won et al. 2022: cells of runs, in which `markers_target` is 1 at a target and 2 at a non-target."""

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.loading import structs
from p300net.io.formats.arrays.stated import line_flashes, stated_names, stated_rate, with_gaps
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Origin, Recording

_FIELDS = {"data", "srate", "markers_seq", "markers_target"}


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    parts = file.arrays
    runs = structs(parts.get(options.part, parts.get("train", parts.get("test"))))
    if not (runs and all(set(run) >= _FIELDS for run in runs)):
        return None
    timeline = Timeline(file.name, options, stated_rate(runs[0]))
    signal = with_gaps([run["data"].T for run in runs], timeline.sfreq, np.nan).T
    code, kind = (
        with_gaps([run[field] for run in runs], timeline.sfreq, 0)
        for field in ("markers_seq", "markers_target")
    )
    keyboard = Keyboard.load("classic") if code.max() == 12 else None
    # The text that was spelled shows whether rows or columns are counted first.
    text = "".join(str(run.get("text_to_spell", "")) for run in runs).replace(" ", "_")
    readings = [
        line_flashes(code, kind == 1, timeline, keyboard, order, options) for order in ("rows", "columns")
    ]
    borne_out = [each for each in readings if text and "".join(each.attended_keys) == text]
    grid = Origin("text_to_spell") if borne_out else Origin("the layout of Won et al. 2022", assumed=True)
    names, flashes = stated_names(len(signal), runs[0]), (borne_out or readings)[0]
    columns = Columns(
        file.name, signal, timeline, names, flashes=flashes, origins={"grid": grid}, as_stated=True
    )
    return assemble(columns, file.path, options)
