"""MNE's Raw and Epochs, whether they come from a file or from a program."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from p300net.errors import InputError, InputWarning, warn
from p300net.io.codes import Events
from p300net.io.companions import bids_sidecar
from p300net.io.continuous import THE_FILE, Columns, assemble
from p300net.io.epoched import Stored, assemble_epochs
from p300net.io.flash_table import FLASH_COLUMNS, flashes_from_columns, numbers_of, read_columns
from p300net.io.formats import bigp3bci
from p300net.io.onsets import consecutive_runs
from p300net.io.options import ReadOptions, check_size, known_unit
from p300net.io.timeline import Timeline
from p300net.io.triggers import channel_events
from p300net.io.writer import SIMULATED
from p300net.recording import Recording

_CUT_SHORT = re.compile(
    r"does not match the file size|Invalid tag|tag directory missing|Omitted ([2-9]|\d\d+) annot",
    re.IGNORECASE,
)
#: MNE turns a channel that is labelled with one of these into volts, even if it holds codes.
_UNDO = {"µv": 1e6, "uv": 1e6, "mv": 1e3}
#: BioSemi's amplifiers keep their own status above these bits.
_BIOSEMI_CODES = 0xFFFF
#: MOABB adds 2 to the flash codes in these channels, to keep them apart from the two classes.
MOABB_FLASH = ("Flash", "Flash stim")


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


def from_object(source: object, options: ReadOptions) -> Recording:
    if isinstance(source, mne.io.BaseRaw):
        with quiet_mne("The Raw"):
            return from_raw(source, "the Raw", options)
    if isinstance(source, mne.BaseEpochs):
        with quiet_mne("The Epochs"):
            return from_epochs(source, "the Epochs", options)
    raise InputError(f"A recording must be a path, or an MNE Raw or Epochs, but is {type(source).__name__}.")


def _kinds(info: mne.Info, path: Path | None) -> list[str]:
    """Each channel's type, or "bad". BIDS keeps these in a table of their own."""
    kinds = dict(zip(info.ch_names, info.get_channel_types(), strict=True)) | dict.fromkeys(
        info["bads"], "bad"
    )
    if path and (table := bids_sidecar(path, "channels")):
        rows = read_columns(table, "name")
        for index, name in enumerate(rows["name"]):
            stated = rows["type"][index].lower().replace("trig", "stim") if "type" in rows else "eeg"
            if name in kinds:
                kinds[name] = "bad" if "status" in rows and rows["status"][index].lower() == "bad" else stated
    return [kind if kind in ("eeg", "stim", "bad") else "misc" for kind in kinds.values()]


def _check_rate(sfreq: float, options: ReadOptions) -> None:
    if options.rate not in (None, sfreq):
        raise InputError(f"It states its rate, {sfreq:g} Hz. Leave out --rate.")


def stated_values(raw: mne.io.BaseRaw, label: str) -> np.ndarray:
    """One channel, in the unit that its file states."""
    pick = [raw.ch_names.index(label)]
    scaled = raw.get_channel_types(pick) != ["stim"] and not isinstance(raw, mne.io.Raw)
    return raw.get_data(pick)[0] * (_UNDO.get(str(raw._orig_units.get(label)).lower(), 1) if scaled else 1)


def from_raw(
    raw: mne.io.BaseRaw,
    name: str,
    options: ReadOptions,
    path: Path | None = None,
    alone: Callable[[str], tuple[np.ndarray, float]] | None = None,
) -> Recording:
    """`alone` reads one channel again: its values, with none cut to a whole number, and its own rate."""
    check_size(len(raw.ch_names), raw.n_times)
    values = np.empty((len(raw.ch_names), raw.n_times), dtype=np.float32)
    step = max(1, 4_000_000 // len(raw.ch_names))
    for start in range(0, raw.n_times, step):
        values[:, start : start + step] = raw.get_data(None, start, start + step)
    if path:
        _check_rate(raw.info["sfreq"], options)

    def timeline_at(sfreq: float) -> Timeline:
        return Timeline(name, ReadOptions(), (float(sfreq), THE_FILE))

    def trigger(index: int) -> Events:
        label = raw.ch_names[index]
        codes, sfreq = alone(label) if alone else (stated_values(raw, label), raw.info["sfreq"])
        if label == "Status" and np.abs(codes).max() > _BIOSEMI_CODES:
            codes = np.rint(codes).astype(np.int64) & _BIOSEMI_CODES
        if (
            label in MOABB_FLASH
            and label.replace("Flash", "Target") in raw.ch_names
            and not np.isin(codes, (1, 2)).any()
        ):
            codes = np.maximum(codes - 2, 0)
        return channel_events(label, codes, timeline_at(sfreq))

    notes = Events(raw.annotations.onset - raw.first_time, list(map(str, raw.annotations.description)))
    names, kinds = list(raw.ch_names), _kinds(raw.info, path)
    columns = Columns(
        name,
        values,
        timeline_at(raw.info["sfreq"]),
        names,
        kinds,
        ["V"],
        {"annotations": notes},
        trigger=trigger,
    )
    if not isinstance(raw, mne.io.Raw | mne.io.RawArray):
        stored = Counter(known_unit(str(unit)) for unit in raw._orig_units.values())
        if unit := next((unit for unit, _ in stored.most_common() if unit), None):
            columns.origins["unit"] = THE_FILE._replace(value=unit)
    if bigp3bci.is_bigp3bci(names):
        bigp3bci.read_flashes(columns)
    return replace(assemble(columns, path, options), simulated=raw.info["description"] == SIMULATED)


def from_epochs(
    epochs: mne.BaseEpochs, name: str, options: ReadOptions, labels: list[str] | None = None
) -> Recording:
    """The flash table is the metadata. Without one, the `labels` or else the events' names tell the targets."""
    _check_rate(epochs.info["sfreq"], options)
    values = epochs.get_data()  # This drops bad epochs, so it comes first.
    columns = {
        str(heading).strip().lower(): [
            str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")
        ]
        for heading, cells in ({} if epochs.metadata is None else epochs.metadata).items()
    }
    names = {code: label for label, code in epochs.event_id.items()}
    stored = Stored(
        name,
        values,
        (float(epochs.info["sfreq"]), THE_FILE),
        np.array(epochs.times),
        {"the epochs' events": labels or [names[code] for code in epochs.events[:, 2]]},
        epochs.ch_names,
        _kinds(epochs.info, None),
        "V",
    )
    if set(columns) & set(FLASH_COLUMNS) and not (options.target or options.non_target):
        timed = set(columns.get("onset", ())) - {"", "n/a"}
        onsets = np.array(numbers_of("onset", columns["onset"])) if timed else np.full(len(values), np.nan)
        stored.flashes = consecutive_runs(flashes_from_columns(columns, onsets))
    return assemble_epochs(stored, options)
