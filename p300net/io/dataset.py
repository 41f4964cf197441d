"""Reading any supported file, and several as one data set."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from p300net.channels import renamed
from p300net.errors import InputError, warn
from p300net.io.companions import is_events_file
from p300net.io.finding import files_of, main_file
from p300net.io.options import ReadOptions
from p300net.io.readers import read_file
from p300net.io.trial_log import describe_left_out
from p300net.paradigms.keyboard import split_keys
from p300net.recording import Recording

#: A path, `moabb:DATASET:PERSON`, an MNE Raw or Epochs, or a recording.
Source = Any


def read(path: str | Path, part: str = "train", **options: Any) -> Recording:
    """Read one file. The keywords are `ReadOptions`."""
    recording = read_file(main_file(Path(path)), chosen := ReadOptions(part, **options))
    chosen.check_used()
    return recording


def _read_sources(sources: Sequence[Source], options: ReadOptions) -> list[Recording]:
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    recordings = []
    for source in sources:
        if isinstance(source, Recording):
            recordings.append(source)
        elif isinstance(source, str) and source.startswith("moabb:"):
            from p300net.io.formats.moabb import read_moabb

            recordings += read_moabb(source, options)
        elif isinstance(source, str | os.PathLike):
            # A shell's pattern brings a recording's companions too.
            main = main_file(path := Path(source))
            if not (main in paths if main != path else is_events_file(path) and len(paths) > 1):
                recordings += [read_file(file, options) for file in files_of(path)]
        else:
            from p300net.io.formats.mne_objects import from_object

            recordings.append(from_object(source, options))
    if not all(isinstance(source, Recording) for source in sources):
        options.check_used()
    return recordings if options.flashless else _with_completed_trials(recordings)


def _with_completed_trials(recordings: list[Recording]) -> list[Recording]:
    """Leave out the live recordings in which no trial was completed."""
    kept = [recording for recording in recordings if len(recording.flashes) or not recording.log]
    for recording in recordings:
        if recording.log and not len(recording.flashes):
            problem = f"{recording.name} has no completed trial, only {describe_left_out(recording.log)}."
            if not kept:
                raise InputError(f"{problem} To use those, move its _trials.jsonl file away.")
            warn(f"{problem} It is left out.")
    return kept


def pick_trials(recordings: Sequence[Recording], spec: str) -> list[Recording]:
    """Keep the trials that a spec such as `1-3,5` names. They are counted on through the files."""
    total = sum(len(recording.flashes.trials()) for recording in recordings)
    wanted: set[int] = set()
    for piece in spec.replace(" ", "").split(","):
        match = re.fullmatch(r"(\d+)(?:(-)(\d*))?", piece)
        if not match:
            raise InputError(f"--trials takes numbers and ranges such as 1-3,5, but got '{spec}'.")
        first = int(match[1])
        last = int(match[3] or total) if match[2] else first
        if not 1 <= first <= last <= total:
            raise InputError(f"--trials asks for {piece}, but the trials are 1-{total}.")
        wanted.update(range(first, last + 1))
    picked, before = [], 0
    for recording in recordings:
        keep = np.isin(recording.flashes.renumbered().trial + before, list(wanted))
        before += len(recording.flashes.trials())
        if keep.any():
            picked.append(recording.select(keep))
    return picked


def split_trials(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """The first two thirds of the trials, and the last third."""
    total = sum(len(recording.flashes.trials()) for recording in recordings)
    if total < 2:
        raise InputError(
            f"{recordings[0].name} is a single trial, so none can be held out. Test on another file."
        )
    last = total - max(1, round(total / 3))
    return pick_trials(recordings, f"1-{last}"), pick_trials(recordings, f"{last + 1}-")


def with_text(recordings: Sequence[Recording], text: str) -> list[Recording]:
    """Label the trials with the text that was spelled, a key each."""
    for recording in recordings:
        if not recording.flashes.keys:
            raise InputError(f"--text needs the lit keys, but {recording.name} does not hold them.")
    labels = sorted({key for recording in recordings for key in recording.flashes.keys})
    counts = [len(recording.flashes.trials()) for recording in recordings]
    keys = iter(split_keys(text, labels, sum(counts)))
    return [
        replace(recording, flashes=recording.flashes.labelled([next(keys) for _ in range(count)]))
        for recording, count in zip(recordings, counts, strict=True)
    ]


def read_dataset(
    sources: Sequence[Source],
    *,
    trials: str | None = None,
    text: str | None = None,
    rename: Mapping[str, str] | None = None,
    **options: Any,
) -> list[Recording]:
    """Read in order, then pick `trials` and label those with `text`. Other keywords are `ReadOptions`."""
    if text is not None:
        options["needs_trials"] = True
    recordings = _read_sources(sources, ReadOptions(**options))
    if not recordings:
        raise InputError("No recording was given.")
    if rename:
        recordings = [replace(r, channels=renamed(r.channels, rename, r.name)) for r in recordings]
    if trials is not None:
        recordings = pick_trials(recordings, trials)
    return recordings if text is None else with_text(recordings, text)


def one_by_one(sources: Sequence[str], **options: Any) -> list[Callable[[], list[Recording]]]:
    """For each file, a function that reads it, so that no two need be in memory together."""
    files = [
        each
        for source in sources
        for each in ([source] if source.startswith("moabb:") else files_of(Path(source)))
    ]
    return [partial(read_dataset, [file], **options) for file in dict.fromkeys(files)]
