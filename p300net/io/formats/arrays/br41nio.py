"""g.tec's hackathon files, with the variables `y`, `trig` and `fs`."""

import numpy as np

from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.stated import stated_names, stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.triggers import channel_events
from p300net.recording import Flashes, Recording

#: The target's code, by the codes that occur. The vibrotactile files have -1 for a distractor.
_TARGET_CODE = {("-1", "1"): "1", ("-1", "1", "2"): "2"}


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not {"y", "trig", "fs"} <= set(file.arrays):
        return None
    signal, trigger = np.asarray(file.arrays["y"]).T, np.asarray(file.arrays["trig"])
    if signal.ndim != 2 or trigger.shape != signal.shape[1:]:
        return None
    timeline = Timeline(file.name, options, stated_rate(file.arrays))
    events = channel_events("trig", trigger, timeline)
    names = stated_names(len(signal), file.arrays)
    columns = Columns(file.name, signal, timeline, names, events={"trig": events}, as_stated=True)
    target = _TARGET_CODE.get(tuple(sorted(set(events.labels))))
    if target and not (options.target or options.non_target or options.ignore):
        columns.flashes = Flashes.build(events.onsets, target=events.named([target]))
    return assemble(columns, file.path, options)
