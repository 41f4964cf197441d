"""BciPy's sessions: `raw_data.csv`, with `triggers.txt` beside it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from p300net.errors import InputError, first_line
from p300net.files import read_text
from p300net.io.candidate import Candidate
from p300net.io.codes import Events
from p300net.io.flash_table import numbers_of
from p300net.io.formats.tables.reading import Table
from p300net.io.options import ReadOptions
from p300net.io.trials import BCIPY_CUES
from p300net.recording import Flashes, Origin, Recording

_FLASHES = ("target", "nontarget")
_MAX_OFFSET = 10


def _triggers(path: Path) -> tuple[list[str], list[str], np.ndarray]:
    """Each line's label, its type, and its seconds from the first sample."""
    lines = [line.rsplit(maxsplit=2) for line in read_text(path).split("\n") if line.strip()]
    if odd := [line for line in lines if len(line) != 3]:
        raise InputError(
            f"Each line of {path.name} should be a label, a type and a time, but one is {' '.join(odd[0])!r}."
        )
    labels, kinds = [line[0].strip() for line in lines], [line[1] for line in lines]
    times = np.array(numbers_of("time", [line[2] for line in lines]))
    offsets = [
        time
        for label, time in zip(labels, times, strict=True)
        if label in ("starting_offset", "starting_offset_EEG")
    ]
    if not offsets:
        raise InputError(
            f"{path.name} has no starting_offset line, so its times cannot be placed. Add one: "
            "'starting_offset offset -T', where T is the first sample's time on the triggers' clock."
        )
    return labels, kinds, times + offsets[0]


def _static_offset(file: Candidate) -> tuple[float, str] | None:
    """The seconds by which the amplifier lags, and the file that says so. Older versions keep it in a parameter."""
    device = file.text.partition("\n")[0].replace('"', "").partition(",")[2].strip(" ,\r")
    for name in ("devices.json", "parameters.json"):
        if not (path := file.path.with_name(name)).is_file():
            continue
        try:
            stated = json.loads(read_text(path))
            if name == "devices.json":
                eeg = [each for each in stated if str(each.get("content_type", "EEG")).upper() == "EEG"]
                eeg = [each for each in eeg if each.get("name") == device] or eeg
                value = eeg[0].get("static_offset") if eeg else None
            else:
                value = stated.get("static_trigger_offset", {}).get("value")
            if value is not None:
                if not abs(float(value)) < _MAX_OFFSET:
                    raise ValueError(f"an offset of {value} s")
                return float(value), name
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(
                f"{name} does not state the static offset as BciPy does ({first_line(error)}). Mend it, or give "
                "the offset with --clock-offset."
            ) from error
    return None


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (file.text.lstrip('"').startswith("daq_type") and file.path.with_name("triggers.txt").is_file()):
        return None
    labels, kinds, seconds = _triggers(file.path.with_name("triggers.txt"))
    offset = _static_offset(file) if options.clock_offset is None else None  # That option takes its place.
    seconds += offset[0] if offset else 0
    if set(kinds) & set(BCIPY_CUES):  # Several inquiries in a row may have one target.
        options = replace(options, trial_boundaries=options.trial_boundaries or "stated")
    table = Table(file, options)
    columns, rows = table.columns, np.flatnonzero(np.isin(kinds, _FLASHES))
    onsets = columns.timeline.place(columns.timeline.start + seconds, "triggers.txt")
    if options.events or options.target or options.non_target:
        columns.events["triggers.txt"] = Events(onsets, kinds)
        return table.recording()
    trial = np.cumsum(np.isin(kinds, BCIPY_CUES))[rows]
    lit, target = [["_".join(labels[row].split())] for row in rows], np.array(kinds)[rows] == "target"
    # An inquiry may lack its prompt's key.
    prompts = {
        at: label for at, (label, kind) in enumerate(zip(labels, kinds, strict=True)) if kind == "prompt"
    }
    attended = [prompts.get(row - 2, "") for row in rows[np.searchsorted(trial, trial)]]
    keys = {own[0] for own in lit}
    sound = all((own[0] == key) == flag for own, key, flag in zip(lit, attended, target, strict=True) if key)
    columns.flashes = Flashes.build(
        onsets[rows],
        trial=trial if trial.any() else None,
        lit=lit,
        attended=[key if sound and key in keys else "" for key in attended],
        target=target if target.any() else None,
    )
    columns.convention, columns.origins["grid"] = "the symbols of triggers.txt", Origin("triggers.txt")
    if offset:
        columns.convention += ", with a static offset of {:g} s from {}".format(*offset)
    elif options.clock_offset is None:
        columns.convention += ", with no static offset, since no devices.json states one (see --clock-offset)"
    return table.recording()
