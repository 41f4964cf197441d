"""OpenViBE's own `.ov` files, which are EBML: nested nodes, each an id, a size and a body."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.codes import Events
from p300net.io.continuous import THE_FILE, Columns, assemble
from p300net.io.options import ReadOptions, check_size
from p300net.io.timeline import Timeline
from p300net.recording import Recording

_STREAMS, _TYPE, _SIGNAL, _STIMULATIONS = (
    0xF59505AB3684C8D8,
    0x732EC1D1FE904087,
    0x5BA36127195FEAE1,
    0x6F752DD0082A321E,
)
_BUFFER, _INDEX, _START, _CONTENT = (
    0x2E60AD1887A29BDF,
    0x30A56D8AB9C12238,
    0x093E6A0AC5A9467B,
    0x8D4B0BE87051265C,
)
_HEADER, _DATA = 0x002B395F108ADFAE, 0x00CF210102375310
_RATE = (_HEADER, 0x007855DE3748D375, 0x00141C430C37006B)
_DIMENSIONS, _SIZE, _LABEL = (
    (_HEADER, 0x0072F5607ED2CBED, 0x0000E3C03A7D5141),
    0x001302F736D8438A,
    0x00153E40190227E0,
)
_SAMPLES = (_DATA, 0x0012066308FBC165, 0x00B18C10427D098C)
_EVENTS, _CODE, _DATE = (
    (_DATA, 0x006DEABE7FC05A20, 0x0016EAC629FBCAA1),
    0x006FA5DB4BAC31E9,
    0x00B866D814DA5374,
)
#: Times are fixed-point numbers.
_SECOND = 2**32
_MAX_VINT = 10

Buffers = list[tuple[float, memoryview]]


class _CutShortError(InputError):
    pass


def _vint(data: memoryview, at: int) -> tuple[int, int]:
    """A number whose leading zeros give its length, and the place after it."""
    length = 17 - int.from_bytes(bytes(data[at : at + 2]).ljust(2, b"\0")).bit_length()
    if at + length > len(data):
        raise _CutShortError("It is damaged: a node runs past the end of the one that holds it.")
    if length > _MAX_VINT:
        raise InputError(f"It is damaged: a number in it claims {length} bytes.")
    return int.from_bytes(data[at : at + length]) & ((1 << 7 * length) - 1), at + length


def _nodes(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        name, at = _vint(data, at)
        size, at = _vint(data, at)
        if at + size > len(data):
            raise _CutShortError(f"It is damaged: a node claims {size:,} bytes, of {len(data) - at:,}.")
        yield name, data[at : (at := at + size)]


def _find(data: memoryview, *path: int) -> list[memoryview]:
    bodies = [body for name, body in _nodes(data) if name == path[0]]
    return [each for body in bodies for each in _find(body, *path[1:])] if path[1:] else bodies


def _number(data: memoryview, *path: int) -> int:
    if len(found := _find(data, *path)) != 1 or len(found[0]) > 8:
        raise InputError(f"It is damaged: the number {path[-1]:016X} is missing from a node.")
    return int.from_bytes(found[0])


def _streams(file: Candidate) -> list[tuple[int, Buffers]]:
    """Each stream's type, and the start and content of each of its buffers."""
    kinds: list[int] = []
    buffers: dict[int, Buffers] = defaultdict(list)
    nodes = _nodes(memoryview(file.data.read_bytes()))
    while True:
        try:
            name, body = next(nodes)
        except _CutShortError:
            warn(f"{file.name} ends in the middle of a node, so it was cut short. Reading what is there.")
            break
        except StopIteration:
            break
        if name == _STREAMS:
            kinds = [int.from_bytes(each) for each in _find(body, _TYPE)]
        elif name == _BUFFER:
            start = _number(body, _START) / _SECOND
            buffers[_number(body, _INDEX)] += [(start, content) for content in _find(body, _CONTENT)]
    return [(kind, buffers[index]) for index, kind in enumerate(kinds) if buffers[index]]


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not (file.head.startswith(b"\x1a\x45\xdf\xa3") and b"OpenViBE" in file.head[:64]):
        return None
    streams = {f"stream {number}": stream for number, stream in enumerate(_streams(file), 1)}
    signals = [name for name, (kind, _) in streams.items() if kind == _SIGNAL]
    if not signals:
        raise InputError(
            "It has no signal stream. Connect the EEG to the Generic stream writer, and record again."
        )
    columns = _signal(file.name, streams[options.choose_stream(signals, signals)][1], options)
    for name, (kind, buffers) in streams.items():
        if kind == _STIMULATIONS:
            events = [event for _, content in buffers for event in _find(content, *_EVENTS)]
            dates = np.array([_number(event, _DATE) / _SECOND for event in events])
            codes = [str(_number(event, _CODE)) for event in events]
            columns.events[name] = Events(columns.timeline.place(dates, name), codes)
    return assemble(columns, file.path, options)


def _signal(name: str, buffers: Buffers, options: ReadOptions) -> Columns:
    header = buffers[0][1]
    rate, dimensions = _number(header, *_RATE), _find(header, *_DIMENSIONS)
    if len(dimensions) != 2 or not rate:
        raise InputError(f"It is damaged: its signal has {len(dimensions)} dimensions, at {rate} Hz.")
    n_channels, n_samples = (_number(each, _SIZE) for each in dimensions)
    check_size(n_channels, n_samples)
    blocks = [(start, body) for start, content in buffers for body in _find(content, *_SAMPLES)]
    if not n_channels * n_samples or {len(body) for _, body in blocks} != {8 * n_channels * n_samples}:
        raise InputError(
            f"It has no samples, or not in blocks of the {n_channels} by {n_samples} that it states."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.hstack(
            [np.frombuffer(body, "<f8").reshape(n_channels, -1).astype(np.float32) for _, body in blocks]
        )
    stamps = np.concatenate([start + np.arange(n_samples) / rate for start, _ in blocks])
    labels = [bytes(label).decode(errors="replace").strip("\0 ") for label in _find(dimensions[0], _LABEL)]
    timeline = Timeline(name, options, (float(rate), THE_FILE), stamps)
    return Columns(name, values, timeline, labels)
