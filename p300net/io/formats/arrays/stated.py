"""What variables say of the rate and the names, and flashes from a code at every sample."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from p300net.channels import is_electrode
from p300net.io.candidate import Candidate
from p300net.io.codes import code_onsets, coded_flashes
from p300net.io.formats.arrays.loading import leaves, structs
from p300net.io.options import ReadOptions
from p300net.io.timeline import Rate, Timeline
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Flashes, Origin

_RATE = re.compile(
    r"(.*\.)?(fs|sr|srate|sfreq|fsample|sampl(e|ing)_?(rate|freq\w*))(\.numericvalue)?", re.IGNORECASE
)
_NAMES = re.compile(
    r"(ch(an(nel)?)?_?(names?|labels?)|channels|chanlocs|sensors|electrodes|clab|labels?)", re.IGNORECASE
)


def file_kind(file: Candidate) -> str:
    return "a NumPy file" if file.head.startswith((b"PK", b"\x93NUMPY")) else "a MATLAB file"


def stated_rate(*places: Mapping[str, Any]) -> Rate | None:
    for name, value in (leaf for variables in places for leaf in leaves(variables)):
        if _RATE.fullmatch(name) and np.size(value) == 1 and np.asarray(value).dtype.kind in "fiu":
            return float(np.asarray(value).item()), Origin(f"{name} in the file")
    return None


def stated_names(count: int, *places: Mapping[str, Any]) -> list[str]:
    """A variable with a name for each channel; or else one that names another number of electrodes."""
    misfit: list[str] = []
    for variables in places:
        for name, value in variables.items():
            if _NAMES.fullmatch(name):
                cells = [each.get("labels") for each in structs(value)] or np.atleast_1d(value).tolist()
                if all(isinstance(each, str) for each in cells):
                    names = ["".join(str(each).split()) for each in cells]
                    if len(names) == count:
                        return names
                    misfit = misfit or names * (sum(map(is_electrode, names)) >= 2)
    return misfit


def line_flashes(
    code: np.ndarray,
    flags: np.ndarray | None,
    timeline: Timeline,
    keyboard: Keyboard | None,
    order: str,
    options: ReadOptions,
) -> Flashes:
    """From a code, and perhaps a target flag, at every sample. With no keyboard the lit keys are unknown."""
    onsets, keyboard = code_onsets(code), options.keyboard(keyboard)
    groups = options.groups(keyboard, code.max(), order) if keyboard else None
    return coded_flashes(timeline.at(onsets), code[onsets], groups, None if flags is None else flags[onsets])


def with_gaps(runs: Sequence[np.ndarray], sfreq: float, fill: float) -> np.ndarray:
    """Runs end to end along their first axis, three seconds apart."""
    gap = np.full((3 * round(sfreq), *runs[0].shape[1:]), fill, np.float32)
    return np.concatenate([part for run in runs for part in (run, gap)][:-1])
