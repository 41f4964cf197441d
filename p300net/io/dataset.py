"""Reading any supported file, and several as one data set."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from p300net.channels import renamed
from p300net.errors import InputError, first_line
from p300net.io.bci2000 import read_bci2000
from p300net.io.matlab import read_matlab
from p300net.paradigms.keyboard import split_keys
from p300net.recording import Recording

_FIF_MAGIC = b"\x00\x00\x00\x64\x00\x00\x00\x1f"


def read(path: str | Path, part: str = "train") -> Recording:
    """Read one file. `part` chooses between `train` and `test` in a file that holds both."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        recording = _read_by_content(path, part)
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error
    except Exception as error:  # Third-party parsers raise anything at all on a damaged file.
        raise InputError(
            f"Cannot read {path}: it is cut short, damaged or in an unknown format ({first_line(error)}). "
            "p300net reads BCI2000 .dat, the public sets' .mat, and what MNE reads."
        ) from error
    if not len(recording.flashes):
        raise InputError(f"{path} holds no flashes. Check that it is a P300 recording, and whole.")
    return recording


def _read_by_content(path: Path, part: str) -> Recording:
    head = b""
    if not path.is_dir():
        with path.open("rb") as file:
            head = file.read(16)
        if not head:
            raise InputError("It is empty. Copy or record it again.")
    if head.startswith(b"MATLAB") and path.suffix.lower() != ".set":
        return read_matlab(path, part)
    if head.startswith((b"BCI2000V=", b"HeaderLen=")):
        return read_bci2000(path)
    from p300net.io.mne_files import read_continuous, read_fif  # MNE takes a second to import.

    is_fif = head.startswith(_FIF_MAGIC) or path.name.endswith(".fif.gz")
    return read_fif(path) if is_fif else read_continuous(path)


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
        keep = np.isin(recording.flashes.trial + before, list(wanted))
        before += len(recording.flashes.trials())
        if keep.any():
            picked.append(recording.select(keep))
    return picked


def with_text(recordings: Sequence[Recording], text: str) -> list[Recording]:
    """Label the trials with the text that was spelled, a key each."""
    for recording in recordings:
        if not recording.flashes.keys:
            raise InputError(f"--text needs the lit keys, but {recording.name} does not hold them.")
    counts = [len(recording.flashes.trials()) for recording in recordings]
    labels = sorted({key for recording in recordings for key in recording.flashes.keys})
    keys = iter(split_keys(text, labels, sum(counts)))
    return [
        replace(recording, flashes=recording.flashes.labelled([next(keys) for _ in range(count)]))
        for recording, count in zip(recordings, counts, strict=True)
    ]


def read_dataset(
    paths: Sequence[str | Path],
    *,
    part: str = "train",
    trials: str | None = None,
    text: str | None = None,
    rename: Mapping[str, str] | None = None,
) -> list[Recording]:
    """Read files in order, then pick `trials` and label those with `text`."""
    recordings = [read(path, part) for path in paths]
    if rename:
        recordings = [replace(r, channels=renamed(r.channels, rename, r.name)) for r in recordings]
    if trials is not None:
        recordings = pick_trials(recordings, trials)
    return recordings if text is None else with_text(recordings, text)
