"""Whatever MNE reads: continuous files with a flash table beside them, and epochs with metadata."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from p300net.errors import InputError, warn
from p300net.io.flash_table import COLUMNS, flashes_from_columns, read_flash_table, table_beside
from p300net.io.writer import marked_simulated
from p300net.recording import Recording

_MICROVOLTS = 1e6


@contextmanager
def _quiet_mne() -> Iterator[None]:
    """MNE logs to standard output, and trips deprecation warnings in pandas."""
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        yield


def read_fif(path: Path) -> Recording:
    with _quiet_mne():
        try:
            raw = mne.io.read_raw_fif(path)
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            return _from_epochs(path.name, mne.read_epochs(path, proj=False))
        return _from_raw(path, raw)


def read_continuous(path: Path) -> Recording:
    with _quiet_mne():
        return _from_raw(path, mne.io.read_raw(path))


def _eeg_channels(info: mne.Info) -> list[int]:
    picks = list(mne.pick_types(info, eeg=True, exclude="bads"))
    if not picks:
        raise InputError(f"None of its channels ({', '.join(info.ch_names)}) is a good channel of type EEG.")
    return picks


def _from_raw(path: Path, raw: mne.io.BaseRaw) -> Recording:
    table = table_beside(path)
    if not table.is_file():
        raise InputError(f"Its flashes are unknown. Put a flash table called {table.name} beside it.")
    flashes, picks, sfreq = read_flash_table(table), _eeg_channels(raw.info), float(raw.info["sfreq"])
    signal = np.empty((len(picks), raw.n_times), dtype=np.float32)
    step = max(1, 4_000_000 // len(raw.ch_names))
    for start in range(0, raw.n_times, step):
        signal[:, start : start + step] = raw.get_data(picks, start, start + step) * _MICROVOLTS
    if outside := int(((flashes.onset < 0) | (flashes.onset > raw.n_times / sfreq)).sum()):
        warn(
            f"{outside} of the {len(flashes)} flashes in {table.name} lie outside the "
            f"{raw.n_times / sfreq:.1f} s of {path.name}. Is it cut short, or are the onsets not in seconds?"
        )
    channels = tuple(raw.ch_names[pick] for pick in picks)
    return Recording(path.name, signal, sfreq, channels, flashes, simulated=marked_simulated(path))


def _from_epochs(name: str, epochs: mne.BaseEpochs) -> Recording:
    metadata = {} if epochs.metadata is None else dict(epochs.metadata.items())
    columns = {
        str(heading).strip().lower(): [
            str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")
        ]
        for heading, cells in metadata.items()
    }
    if not set(columns) & set(COLUMNS):
        raise InputError(f"Its metadata should be the flash table, with some of: {', '.join(COLUMNS)}.")
    picks = _eeg_channels(epochs.info)
    return Recording(
        name,
        (epochs.get_data(picks) * _MICROVOLTS).astype(np.float32),
        float(epochs.info["sfreq"]),
        tuple(epochs.ch_names[pick] for pick in picks),
        flashes_from_columns(columns),
        epoch_times=np.array(epochs.times),
    )
