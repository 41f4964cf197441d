"""NumPy archives of `data` and `stim`, 1 at a non-target and 2 at a target, with a YAML file that describes them."""

import numpy as np
import yaml

from p300net.errors import InputError, first_line
from p300net.files import read_text
from p300net.io.candidate import Candidate
from p300net.io.continuous import Columns, assemble
from p300net.io.formats.arrays.loading import Variables
from p300net.io.formats.arrays.stated import file_kind, stated_names, stated_rate
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.io.triggers import channel_events, exact
from p300net.recording import Origin, Recording

_MAX_YAML_BYTES = 1_000_000


def _description(file: Candidate) -> Variables:
    path = file.path.with_suffix(".yml")
    if not path.is_file() or path.stat().st_size > _MAX_YAML_BYTES:
        return {}
    try:
        described = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path.name} is not YAML ({first_line(error)}). Mend it, or remove it.") from error
    return described if isinstance(described, dict) else {}


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    data, stim = (file.arrays.get(name, 0) for name in ("data", "stim"))
    if np.ndim(data) != 2 or np.shape(stim) != np.shape(data)[:1]:
        return None
    values, described = data.T, _description(file)
    acquisition, own = described.get("acquisition") or {}, file.path.with_suffix(".yml").name
    rate = acquisition.get("samplingrate")
    stated = (float(rate), Origin(own)) if rate else stated_rate(file.arrays)
    if not (stated or options.rate):
        raise InputError(
            f"It is {file_kind(file)} of data and stim, with no {own} to state the rate. Give --rate."
        )
    timeline = Timeline(file.name, options, stated)
    events = {"stim": channel_events("stim", stim, timeline)}
    words = {
        exact(code): str(word) for word, code in ((described.get("stim") or {}).get("labels") or {}).items()
    }
    if not (options.target or options.non_target):
        events["stim"] = events["stim"]._replace(
            labels=[words.get(code, code) for code in events["stim"].labels]
        )
    names = stated_names(len(values), acquisition, file.arrays)
    columns = Columns(file.name, values, timeline, names, events=events)
    columns.origins = (
        {"names": Origin(own)} if names and names == stated_names(len(values), acquisition) else {}
    )
    return assemble(columns, file.path, options)
