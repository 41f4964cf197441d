"""Whatever MNE reads or holds: continuous signals, and epochs."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from p300net.channels import is_eeg
from p300net.errors import InputError, InputWarning, warn
from p300net.files import read_text
from p300net.io import bigp3bci
from p300net.io.codes import Events
from p300net.io.continuous import Columns, assemble
from p300net.io.events import interpret
from p300net.io.flash_table import FLASH_COLUMNS, flashes_from_columns, read_columns
from p300net.io.options import MICROVOLTS, ReadOptions, check_size
from p300net.io.writer import SIMULATED
from p300net.recording import Recording

_CUT_SHORT = re.compile(
    r"does not match the file size|Invalid tag|tag directory missing|Omitted ([2-9]|\d\d+) annot",
    re.IGNORECASE,
)
_READERS = {"edf": mne.io.read_raw_edf, "bdf": mne.io.read_raw_bdf, "gdf": mne.io.read_raw_gdf}


@contextmanager
def quiet_mne(name: str) -> Iterator[None]:
    """MNE logs to standard output and warns of file names. Pass on only that a file is cut short."""
    with mne.use_log_level("warning"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mne.utils.logger.disabled = True
        try:
            yield
        finally:
            mne.utils.logger.disabled = False
    for message in dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning):
        warn(message)
    if any(_CUT_SHORT.search(str(each.message)) for each in caught):
        warn(
            f"{name} is shorter than its header or its events say, so it was cut short. Reading what is there."
        )


def read_with_mne(path: Path, kind: str, options: ReadOptions) -> Recording:
    """`kind` is the format that the file's first bytes show, or "" to go by its name."""
    _check_header(path, kind)
    with quiet_mne(path.name):
        if kind == "fif":
            try:
                raw = mne.io.read_raw_fif(path)
            except ValueError as error:
                if "No raw data" not in str(error):
                    raise
                return from_epochs(mne.read_epochs(path, proj=False), path.name, options)
        elif kind in _READERS and path.suffix.lower() != f".{kind}":
            with path.open("rb") as file:
                raw = _READERS[kind](file, preload=True)
        else:
            raw = mne.io.read_raw(path)
        recording = from_raw(raw, path.name, options, path)
    return (
        replace(recording, simulated=True) if kind == "vhdr" and SIMULATED in read_text(path) else recording
    )


def from_object(source: object, options: ReadOptions) -> Recording:
    if isinstance(source, mne.io.BaseRaw):
        with quiet_mne("The Raw"):
            return from_raw(source, "the Raw", options)
    if isinstance(source, mne.BaseEpochs):
        with quiet_mne("The Epochs"):
            return from_epochs(source, "the Epochs", options)
    raise InputError(f"A recording must be a path, or an MNE Raw or Epochs, but is {type(source).__name__}.")


def _check_header(path: Path, kind: str) -> None:
    """MNE makes room for the channels that a header claims, before it finds that they are not there."""
    if kind == "vhdr":
        check_size(int((re.findall(r"NumberOfChannels\s*=\s*(\d+)", read_text(path)) or [0])[0]))
    elif kind in _READERS:
        with path.open("rb") as file:
            head = file.read(256)
        field = head[252 : 254 if head.startswith(b"GDF 2") else 256]
        check_size(int.from_bytes(field, "little") if kind == "gdf" else int(field.strip(b"\0 ")))


def _kinds(info: mne.Info, path: Path | None) -> list[str]:
    """Each channel's type, or "bad". BIDS keeps these in a table of their own."""
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True)) | dict.fromkeys(
        info["bads"], "bad"
    )
    if path and (table := path.with_name(re.sub(r"_eeg$", "", path.stem) + "_channels.tsv")).is_file():
        rows = read_columns(table, "name")
        for index, name in enumerate(rows["name"]):
            stated = rows["type"][index].lower().replace("trig", "stim") if "type" in rows else "eeg"
            if name in kinds:
                kinds[name] = "bad" if "status" in rows and rows["status"][index] == "bad" else stated
    return [kind if kind in ("eeg", "stim", "bad") else "misc" for kind in kinds.values()]


def from_raw(raw: mne.io.BaseRaw, name: str, options: ReadOptions, path: Path | None = None) -> Recording:
    check_size(len(raw.ch_names), raw.n_times)
    values = np.empty((len(raw.ch_names), raw.n_times), dtype=np.float32)
    step = max(1, 4_000_000 // len(raw.ch_names))
    for start in range(0, raw.n_times, step):
        values[:, start : start + step] = raw.get_data(None, start, start + step)
    notes = Events(raw.annotations.onset - raw.first_time, list(map(str, raw.annotations.description)))
    columns = Columns(
        name,
        values,
        float(raw.info["sfreq"]),
        list(raw.ch_names),
        _kinds(raw.info, path),
        "V",
        {"annotations": notes},
    )
    if bigp3bci.is_bigp3bci(columns.names):
        bigp3bci.read_flashes(columns)
    return replace(assemble(columns, path, options), simulated=raw.info["description"] == SIMULATED)


def from_epochs(epochs: mne.BaseEpochs, name: str, options: ReadOptions) -> Recording:
    """The flash table is the metadata. Without one, the events' names tell the targets."""
    pairs = zip(epochs.ch_names, _kinds(epochs.info, None), strict=True)
    picks = [index for index, (channel, kind) in enumerate(pairs) if kind == "eeg" and is_eeg(channel)]
    if not picks:
        raise InputError(f"None of its channels ({', '.join(epochs.ch_names)}) is EEG.")
    signal = epochs.get_data(picks).astype(np.float32) * np.float32(MICROVOLTS[options.unit or "V"])
    columns = {
        str(heading).strip().lower(): [
            str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")
        ]
        for heading, cells in ({} if epochs.metadata is None else epochs.metadata).items()
    }
    if set(columns) & set(FLASH_COLUMNS) and not options.target:
        flashes, convention = flashes_from_columns(columns), ""
    else:
        names = {code: label for label, code in epochs.event_id.items()}
        events = Events(np.arange(len(signal), dtype=float), [names[code] for code in epochs.events[:, 2]])
        flashes, convention = interpret({"the epochs' events": events}, options)
        signal = signal[flashes.onset.astype(int)]
        flashes = replace(
            flashes, onset=np.full(len(flashes), np.nan), trial=np.ones(len(flashes), dtype=int)
        )
    channels = tuple(epochs.ch_names[pick] for pick in picks)
    return Recording(
        name,
        signal,
        float(epochs.info["sfreq"]),
        channels,
        flashes,
        np.array(epochs.times),
        convention=convention,
    )
