"""XDF files, as LabRecorder saves Lab Streaming Layer."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from p300net.channels import UNICORN, UNICORN_ASSUMED, is_unicorn, numbered_names
from p300net.errors import InputError, warn
from p300net.io.codes import Events, channel_events
from p300net.io.continuous import Columns, assemble, rate_of, sample_slots, spread_over
from p300net.io.flash_table import table_beside
from p300net.io.options import ReadOptions, check_size, stated_unit
from p300net.recording import Floats, Recording

Stream = dict[str, Any]
_SAMPLES_CHUNK = 3


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    _check_chunks(path)
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # It logs a traceback for a cut file.
    streams = [s for s in pyxdf.load_xdf(path, dejitter_timestamps=False)[0] if len(s["time_stamps"])]
    eeg = _choose_eeg(streams, options.stream)
    stamps, sfreq = (
        eeg["time_stamps"],
        options.rate or float(_field(eeg, "nominal_srate")) or rate_of(eeg["time_stamps"]),
    )
    check_size(eeg["time_series"].shape[1], len(stamps))
    slots = sample_slots(stamps, rate_of(stamps), np.inf if table_beside(path).is_file() else 10)
    smooth = _dejittered(stamps, slots)

    def place(moments: Floats) -> Floats:
        inside = np.interp(moments, smooth, slots) / sfreq
        return inside + moments - np.clip(moments, smooth[0], smooth[-1])

    events: dict[str, Events] = {}
    for stream in (stream for stream in streams if stream is not eeg and len(stream["time_series"][0]) <= 4):
        series, moments = stream["time_series"], stream["time_stamps"]
        if isinstance(series, list):
            labels = [sample[0] for sample in series]
        elif float(_field(stream, "nominal_srate")) and (series[:, 0] == 0).mean() > 0.5:
            rows, labels = channel_events(series[:, 0], 1)
            moments = moments[rows.astype(int)]
        else:
            labels = [f"{value:.7g}" for value in series[:, 0]]
        name = _field(stream, "name")
        events[name if name not in events else f"{name} {len(events) + 1}"] = Events(place(moments), labels)

    names, kinds, units = (_described(eeg, field) for field in ("label", "type", "unit"))
    about = f"{_field(eeg, 'name')} {_field(eeg, 'type')}"
    if is_unicorn(names, sfreq, about):
        warn(f"{path.name}: {UNICORN_ASSUMED}")
        names, kinds = [*UNICORN, *numbered_names(len(names))[8:]], ["eeg"] * 8 + ["misc"] * 9
    elif not all(names):
        names = list(numbered_names(len(names)))
    values = spread_over(np.asarray(eeg["time_series"].T, dtype=np.float32), slots)
    return assemble(
        Columns(path.name, values, sfreq, names, kinds, stated_unit(units[0]), events),
        path,
        options,
    )


def _check_chunks(path: Path) -> None:
    """Walk the chunk lengths, since pyxdf allocates what a chunk claims before reading it."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(4)
        while width := file.read(1):
            length, start = int.from_bytes(file.read(min(width[0], 8)), "little"), file.tell()
            head = file.read(15)
            claimed = 0
            if int.from_bytes(head[:2], "little") == _SAMPLES_CHUNK and len(head) > 6:
                claimed = int.from_bytes(head[7 : 7 + head[6]], "little")
            if width[0] not in (1, 4, 8) or length > max(size, 2**26) or claimed > length:
                raise InputError(
                    f"It is damaged: the chunk at byte {start:,} claims {length:,} bytes and {claimed:,} samples."
                )
            if start + length > size:
                warn(
                    f"{path.name} ends in the middle of a chunk, so it was cut short. Reading what is there."
                )
            file.seek(start + length)


def _field(stream: Stream, name: str) -> str:
    return str(stream["info"][name][0] or "")


def _described(stream: Stream, field: str) -> list[str]:
    count = stream["time_series"].shape[1]
    try:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (TypeError, IndexError, KeyError):
        channels = []
    if len(channels) != count:
        return [""] * count
    return [((channel or {}).get(field) or [""])[0] or "" for channel in channels]


def _choose_eeg(streams: list[Stream], name: str | None) -> Stream:
    numeric = [s for s in streams if not isinstance(s["time_series"], list) and len(s["time_stamps"]) > 1]
    if name:
        fits = [s for s in numeric if _field(s, "name") == name]
    else:
        regular = [s for s in numeric if float(_field(s, "nominal_srate"))]
        fits = [s for s in regular if _field(s, "type").lower() == "eeg"] or regular
    if len(fits) != 1:
        found = ", ".join(f"'{_field(s, 'name')}' ({_field(s, 'type')})" for s in streams) or "none"
        raise InputError(
            f"{len(fits)} of its streams could be the EEG. Choose one with --stream NAME. It has: {found}."
        )
    return fits[0]


def _dejittered(stamps: Floats, slots: np.ndarray) -> Floats:
    """A straight line through the stamps of each unbroken stretch."""
    smooth = stamps.copy()
    for rows in np.split(np.arange(len(stamps)), np.flatnonzero(np.diff(slots) > 1) + 1):
        if len(rows) > 1:
            smooth[rows] = np.polynomial.Polynomial.fit(rows, stamps[rows], 1)(rows)
    return np.maximum.accumulate(smooth)
