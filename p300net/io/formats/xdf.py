"""XDF files, as LabRecorder saves Lab Streaming Layer."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300net.channels import is_eeg, is_sensor
from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.codes import Events
from p300net.io.continuous import THE_FILE, Columns, assemble
from p300net.io.options import ReadOptions, check_size, known_unit
from p300net.io.timeline import Timeline
from p300net.io.triggers import channel_events, exact, is_trigger
from p300net.recording import Floats, Recording

_SAMPLES_CHUNK = 3
_MAX_MARKER_CHANNELS = 32


@dataclass(frozen=True)
class _Stream:
    name: str
    kind: str
    rate: float
    described: dict[str, list[str]]  #: each channel's label, type and unit
    stamps: Floats
    series: np.ndarray  #: (samples, channels); of objects, if they are strings

    @property
    def regular(self) -> bool:
        return bool(self.rate) and self.series.dtype != object


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not file.head.startswith(b"XDF:"):
        return None
    import pyxdf

    _check_chunks(file.data)
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # It logs a traceback for a cut file.
    loaded = pyxdf.load_xdf(file.data, dejitter_timestamps=False)[0]
    streams = _joined([_stream(each) for each in loaded if len(each["time_stamps"])])
    eeg = streams.pop(_choose_eeg(streams, options))
    check_size(*eeg.series.shape[::-1])
    timeline = Timeline(file.name, options, (eeg.rate, THE_FILE) if eeg.rate else None, eeg.stamps)
    columns = Columns(
        file.name,
        eeg.series.T,
        timeline,
        eeg.described["label"],
        eeg.described["type"],
        [known_unit(unit) for unit in eeg.described["unit"]],
        about=f"{eeg.name} {eeg.kind}",
    )
    for name, stream in streams.items():
        columns.events |= _events(name, stream, timeline)
    return assemble(columns, file.path, options)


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


def _stream(loaded: dict[str, Any]) -> _Stream:
    info, series = loaded["info"], loaded["time_series"]
    series = np.array(series, dtype=object) if isinstance(series, list) else series
    try:
        channels = info["desc"][0]["channels"][0]["channel"]
    except (TypeError, IndexError, KeyError):
        channels = []
    channels = channels if len(channels) == series.shape[1] else [None] * series.shape[1]
    described = {
        field: [((channel or {}).get(field) or [""])[0] or "" for channel in channels]
        for field in ("label", "type", "unit")
    }
    name, kind, rate = (
        str((info.get(field) or [""])[0] or "") for field in ("name", "type", "nominal_srate")
    )
    return _Stream(name, kind, float(rate or 0), described, loaded["time_stamps"], series)


def _joined(streams: list[_Stream]) -> dict[str, _Stream]:
    """A stream that was restarted is one. Those of one name that ran side by side are NAME#1 and NAME#2."""
    named: dict[str, list[_Stream]] = defaultdict(list)
    for stream in sorted(streams, key=lambda each: each.stamps[0]):
        same = named[stream.name]
        for at, before in enumerate(same):
            alike = (before.kind, before.rate, before.described) == (
                stream.kind,
                stream.rate,
                stream.described,
            )
            if alike and before.stamps[-1] < stream.stamps[0] + 0.05 * stream.regular:
                stamps, series = (
                    np.append(before.stamps, stream.stamps),
                    np.vstack([before.series, stream.series]),
                )
                same[at] = replace(before, stamps=stamps, series=series)
                break
        else:
            same.append(stream)
    return {
        f"{name}#{number}" if len(same) > 1 else name: stream
        for name, same in named.items()
        for number, stream in enumerate(same, start=1)
    }


def _choose_eeg(streams: dict[str, _Stream], options: ReadOptions) -> str:
    numeric = {name: s for name, s in streams.items() if s.series.dtype != object and len(s.stamps) > 1}
    regular = {name: s for name, s in numeric.items() if s.regular}
    typed = [name for name, s in regular.items() if s.kind.lower() == "eeg"]
    untyped = [name for name, s in regular.items() if is_eeg(s.kind) and not is_sensor(s.name)]
    likely = [name for name in typed if not is_sensor(name)] or typed or untyped or list(regular)
    listing = [f"'{name}' ({s.kind})" for name, s in streams.items()]
    return options.choose_stream(list(numeric), likely, listing)


def _events(name: str, stream: _Stream, timeline: Timeline) -> dict[str, Events]:
    """Each channel is a source, called NAME/LABEL or NAME/2 where there are several."""
    events: dict[str, Events] = {}
    count = stream.series.shape[1]
    if count > _MAX_MARKER_CHANNELS or (stream.series.dtype != object and is_sensor(stream.kind)):
        return events
    for number, (label, values) in enumerate(zip(stream.described["label"], stream.series.T, strict=True), 1):
        source = f"{name}/{label or number}" if count > 1 else name
        if not stream.regular or (
            count <= 4 and (values != 0).all() and np.median(np.diff(stream.stamps, prepend=0)) > 0.05
        ):
            events[source] = Events(timeline.place(stream.stamps, name), list(map(exact, values)))
        elif not is_sensor(label) and ((values == 0).mean() > 0.5 or is_trigger(values)):
            found = channel_events(source, values)
            events[source] = found._replace(
                onsets=timeline.place(stream.stamps[found.onsets.astype(int)], name)
            )
    return events
