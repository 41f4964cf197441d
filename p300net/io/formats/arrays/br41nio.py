"""g.tec's hackathon files: `trig` is +1 at a target and -1 at a non-target."""

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.codes import code_onsets
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.stated import stated_names, stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.recording import Flashes, Recording


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not {"y", "trig", "fs"} <= set(file.arrays):
        return None
    signal, trigger = np.asarray(file.arrays["y"]).T, np.asarray(file.arrays["trig"])
    if signal.ndim != 2 or trigger.shape != signal.shape[1:] or set(np.unique(trigger)) != {-1, 0, 1}:
        return None
    timeline, onsets = Timeline(file.name, options, stated_rate(file.arrays)), code_onsets(trigger)
    flashes = Flashes.build(timeline.at(onsets), target=trigger[onsets] > 0)
    names = stated_names(len(signal), file.arrays)
    return assemble(
        Columns(file.name, signal, timeline, names, flashes=flashes, as_stated=True), file.path, options
    )
