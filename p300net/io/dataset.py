"""Reading any supported file, and several as one data set."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from p300net.channels import renamed
from p300net.errors import InputError, InputWarning, first_line
from p300net.files import encoding_of
from p300net.io.bci2000 import read_bci2000
from p300net.io.matlab import read_matlab
from p300net.io.options import MICROVOLTS, ReadOptions
from p300net.paradigms.keyboard import split_keys
from p300net.recording import Recording

#: How files begin.
_MAGIC = {
    b"MATLAB": "mat",
    b"BCI2000V=": "bci2000",
    b"HeaderLen=": "bci2000",
    b"XDF:": "xdf",
    b"\x00\x00\x00\x64\x00\x00\x00\x1f": "fif",
    b"0       ": "edf",
    b"\xffBIOSEMI": "bdf",
    b"GDF ": "gdf",
}
#: The files of a folder that are taken to be recordings.
_ENDINGS = (".mat", ".dat", ".xdf", ".fif", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".csv")
#: Formats that MNE reads from a folder, or from a text file.
_MNE_ONLY = (".mff", ".ds", ".mefd", ".ahdr", ".lay", ".asc")

#: A path, `moabb:DATASET:PERSON`, an MNE Raw or Epochs, or a recording.
Source = Any


def read(path: str | Path, part: str = "train", **options: Any) -> Recording:
    """Read one file. The keywords are `ReadOptions`."""
    return _read_file(Path(path), ReadOptions(part, **options))


def _read_file(path: Path, options: ReadOptions) -> Recording:
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        recording = _read_by_content(path, options)
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error
    except InputWarning:
        raise
    except Exception as error:  # Third-party parsers raise anything at all on a damaged file.
        raise InputError(
            f"Cannot read {path}: it is cut short, damaged or in an unknown format ({first_line(error)}). "
            "docs/recordings.md lists the formats."
        ) from error
    if not len(recording.flashes):
        raise InputError(f"{path} holds no flashes. Check that it is a P300 recording, and whole.")
    return _named(recording, options)


def _kind(path: Path) -> str:
    if path.suffix.lower() in (".set", *_MNE_ONLY):
        return ""
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise InputError("It is empty. Copy or record it again.")
    if head.startswith(b"PK\x03\x04"):
        raise InputError("It is a workbook or a zip archive. Save the sheet as CSV, or unpack it.")
    if kind := next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None):
        return kind
    text = head.decode(encoding_of(head), errors="replace")
    if re.match("Brain ?Vision.*Header", text):
        return "vhdr"
    return "fif" if path.name.endswith(".fif.gz") else "" if re.search(r"[\x00-\x08]", text) else "text"


def _read_by_content(path: Path, options: ReadOptions) -> Recording:
    """Each reader is imported when it is needed: MNE and pandas take a second apiece."""
    kind = _kind(path)
    if kind in ("mat", "bci2000"):
        recording = (read_matlab if kind == "mat" else read_bci2000)(path, options)
        if options.unit:
            recording.signal[...] *= MICROVOLTS[options.unit]
        return recording
    if kind == "text":
        from p300net.io.text import read_text_recording

        return read_text_recording(path, options)
    if kind == "xdf":
        from p300net.io.xdf import read_xdf

        return read_xdf(path, options)
    from p300net.io.mne_files import read_with_mne

    recording = read_with_mne(path, kind, options)
    if options.rate not in (None, recording.sfreq):
        raise InputError(f"It states its rate, {recording.sfreq:g} Hz. Leave out --rate.")
    return recording


def _named(recording: Recording, options: ReadOptions) -> Recording:
    names = options.channel_names
    if not names or (len(names) > len(recording.channels) and set(recording.channels) <= set(names)):
        return recording  # They named every column of a table.
    if len(names) != len(recording.channels):
        raise InputError(
            f"--channel-names has {len(names)} names, but {recording.name} has {len(recording.channels)} EEG channels."
        )
    return replace(recording, channels=names)


def _files(path: Path) -> list[Path]:
    """A file; the recordings of a folder, BIDS or plain; or those that a pattern matches."""
    if not path.exists():  # Windows' shells leave patterns to the program.
        return sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207
    if not path.is_dir() or path.suffix.lower() in _MNE_ONLY:
        return [path]
    for pattern in ("sub-*/**/*_eeg.*", "**/sub-*_eeg.*", "*"):
        if found := sorted(
            file
            for file in path.glob(pattern)
            if file.suffix.lower() in _ENDINGS and not file.name.startswith(".")
        ):
            return found
    raise InputError(f"The folder {path} holds no recordings ({', '.join(_ENDINGS)}).")


def _read_source(source: Source, options: ReadOptions) -> list[Recording]:
    if isinstance(source, Recording):
        return [source]
    if isinstance(source, str) and source.startswith("moabb:"):
        from p300net.io.moabb import read_moabb

        return [_named(recording, options) for recording in read_moabb(source, options)]
    if isinstance(source, str | os.PathLike):
        return [_read_file(path, options) for path in _files(Path(source))]
    from p300net.io.mne_files import from_object

    return [_named(from_object(source, options), options)]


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
    counts = [len(recording.flashes.trials()) for recording in recordings]
    labels = sorted({key for recording in recordings for key in recording.flashes.keys})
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
    recordings = [
        recording for source in sources for recording in _read_source(source, ReadOptions(**options))
    ]
    if not recordings:
        raise InputError("No recording was given.")
    if rename:
        recordings = [replace(r, channels=renamed(r.channels, rename, r.name)) for r in recordings]
    if trials is not None:
        recordings = pick_trials(recordings, trials)
    return recordings if text is None else with_text(recordings, text)
