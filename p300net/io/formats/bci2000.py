"""BCI2000 `.dat` files (Schalk et al. 2004). MNE's own reader ignores their gains and channel names."""

from collections.abc import Mapping
from itertools import takewhile

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.codes import code_onsets, coded_flashes
from p300net.io.continuous import THE_FILE, Columns, assemble
from p300net.io.formats.bci2000_header import CHECKERBOARD_LABELS, FLASHING, Header, quantity, read_header
from p300net.io.options import ReadOptions, check_size, unlabelled_grid
from p300net.io.timeline import Timeline
from p300net.io.trials import with_trials
from p300net.paradigms.keyboard import SPACE, Keyboard
from p300net.recording import Flashes, Ints, Recording


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not file.head.startswith((b"BCI2000V=", b"HeaderLen=")):
        return None
    header = read_header(path := file.data)
    check_size(header.n_channels, path.stat().st_size // (2 * header.n_channels + header.state_bytes))
    layout = np.dtype(
        [("eeg", header.sample_type, (header.n_channels,)), ("states", "u1", (header.state_bytes,))]
    )
    n_samples, left_over = divmod(path.stat().st_size - header.length, layout.itemsize)
    if left_over:
        warn(f"{path.name} ends in the middle of a sample, so it was cut short. Reading what is there.")
    samples = np.fromfile(path, layout, count=n_samples, offset=header.length)
    signal = np.ascontiguousarray(samples["eeg"].T, dtype=np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        signal -= _per_channel(header, "SourceChOffset", 0.0)
        signal *= _per_channel(header, "SourceChGain", 1.0)

    stated = None if options.rate else (quantity(header.value("SamplingRate"), "SamplingRate"), THE_FILE)
    timeline, names = Timeline(file.name, options, stated), header.values("ChannelNames")
    flashes = _flashes(header, samples["states"], timeline, options)
    if (phase := _state(header, samples["states"], "PhaseInSequence")) is not None:
        flashes = with_trials(flashes, timeline.at(code_onsets(phase == FLASHING)))
    columns = Columns(
        file.name,
        signal,
        timeline,
        names if all(names) and names != ["auto"] else [],
        units=["uV"] if header.values("SourceChGain") not in ([], ["auto"]) else [],
        flashes=flashes,
        as_stated=True,
    )
    return assemble(columns, file.path, options)


def _flashes(header: Header, vectors: np.ndarray, timeline: Timeline, options: ReadOptions) -> Flashes:
    code, begins = (_state(header, vectors, name) for name in ("StimulusCode", "StimulusBegin"))
    if code is None or not code.any():
        return Flashes.build([])
    # StimulusBegin separates two flashes of one code that follow each other with no gap.
    onsets = code_onsets(code)
    if begins is not None:
        again = code_onsets(begins)
        onsets = np.union1d(onsets, again[code[again] > 0])
    codes, listed = code[onsets], _listed_keys(header, vectors[onsets])
    groups, keyboard = None, options.keyboard() or _keyboard(header, CHECKERBOARD_LABELS if listed else {})
    if keyboard and listed and all(group and max(group) <= len(keyboard.keys) for group in listed):
        groups = [tuple(keyboard.keys[place - 1] for place in group) for group in listed]
        codes = np.arange(len(groups)) + 1
    elif listed or (_is_checkerboard(header) and not options.grid):
        warn(
            "Its flashes are groups of keys, but its Targ states do not list those among the keys of its grid, so "
            "the lit keys are unknown: this file can train and test a detector, but not spell."
        )
    elif keyboard:
        groups = options.groups(keyboard, codes.max(), "rows")
    return coded_flashes(timeline.at(onsets), codes, groups, _state(header, vectors[onsets], "StimulusType"))


def _is_checkerboard(header: Header) -> bool:
    """Whether a parameter says that the stimulus code is no row or column."""
    if header.value("Standard") in ("0", "1"):
        return header.value("Standard") == "0"
    return "1" in map(header.value, ("UseCheckerboard", "UseParadigmFile", "UseAdaptiveParadigm"))


def _listed_keys(header: Header, vectors: np.ndarray) -> list[list[int]]:
    """For each flash, the places from 1 of the keys that it lit, if states list them; else nothing.

    Targ00 counts them, and Targ01 and so on hold them. Those beyond the count hold what an earlier flash left.
    """
    counts = _state(header, vectors, "Targ00")
    if counts is None or not counts.any() or header.value("Standard") == "1":
        return []
    states = (_state(header, vectors, f"Targ{number:02}") for number in range(1, counts.max() + 1))
    places = np.array([*takewhile(lambda state: state is not None, states)]).reshape(-1, len(counts))
    return [
        [place for place in own[:count] if place] if count <= len(own) else []
        for own, count in zip(places.T.tolist(), counts, strict=True)
    ]


def _per_channel(header: Header, name: str, default: float) -> np.ndarray:
    values = header.values(name)[: header.n_channels]
    if not values or values == ["auto"]:
        return np.array(default)
    if len(values) < header.n_channels:
        raise InputError(f"It has {header.n_channels} channels, but {len(values)} values of {name}.")
    return np.array([[quantity(value, name)] for value in values])


def _state(header: Header, vectors: np.ndarray, name: str) -> Ints | None:
    """A state's value at every sample. States are packed bit fields, least significant bit first."""
    if name not in header.states:
        return None
    first, n_bits = header.states[name]
    if not 0 < n_bits <= 32 or first + n_bits > 8 * header.state_bytes:
        raise InputError(f"Its state {name} ({n_bits} bits from bit {first}) lies outside the state vector.")
    value = np.zeros(len(vectors), dtype=np.int64)
    for place, byte in enumerate(range(first // 8, (first + n_bits + 7) // 8)):
        value |= vectors[:, byte].astype(np.int64) << (8 * place)
    return (value >> (first % 8)) & ((1 << n_bits) - 1)


def _keyboard(header: Header, renamed: Mapping[str, str]) -> Keyboard | None:
    """The speller's grid, or None for a plain oddball."""
    sizes = [header.value("NumMatrixRows"), header.value("NumMatrixColumns")]
    if not all(size.isdecimal() for size in sizes):
        return None
    n_rows, n_columns = map(int, sizes)
    plain, definitions = unlabelled_grid(n_rows, n_columns), header.matrix("TargetDefinitions")
    if len(definitions) != len(plain.keys):
        warn(
            f"The file does not label its {len(plain.keys)} keys, so they are called R1C1 and so on. See --grid."
        )
        return plain
    labels: list[str] = []
    for number, (shown, *typed) in enumerate(definitions, start=1):
        label = SPACE if typed[:1] == [" "] else SPACE.join((shown or "".join(typed[:1])).split())
        label = renamed.get(label, label)
        labels.append(label if label and label not in labels else f"{label}#{number}")
    return Keyboard(tuple(labels), n_columns)
