"""Any other MATLAB or NumPy file. `--signal` and `--events` say which arrays are which."""

from contextlib import suppress

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.codes import Events
from p300net.io.continuous import Columns, assemble
from p300net.io.epoched import Stored, assemble_epochs
from p300net.io.formats.arrays.loading import PICKLED, leaves
from p300net.io.formats.arrays.stated import file_kind, stated_names, stated_rate
from p300net.io.options import ReadOptions, check_size
from p300net.io.picking import is_clock
from p300net.io.timeline import Timeline
from p300net.io.triggers import channel_events, exact, is_trigger
from p300net.recording import Recording

Arrays = dict[str, np.ndarray]
_LISTED = 40


def _arrays(file: Candidate) -> Arrays:
    arrays = {}
    for name, value in leaves(file.arrays):
        with suppress(ValueError):  # A cell of unequal arrays is of no use.
            arrays[name] = np.asarray(value)
    return arrays


def _listing(arrays: Arrays) -> str:
    def size(array: np.ndarray) -> str:
        return "x".join(map(str, array.shape)) or (PICKLED if str(array) == PICKLED else "one value")

    return ", ".join(f"{name} ({size(array)})" for name, array in list(arrays.items())[:_LISTED])


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if not file.arrays:
        return None
    arrays = _arrays(file)
    if not options.signal:
        raise InputError(
            f"It is {file_kind(file)} whose variables match no known layout: {_listing(arrays)}. Say which is "
            "the EEG with --signal NAME, and which the events with --events NAME."
        )
    options.use("signal")
    signal = arrays.get(options.signal)
    if signal is None or signal.ndim not in (1, 2, 3) or signal.dtype.kind not in "fiu":
        raise InputError(
            f"--signal must name an array of numbers, but is '{options.signal}'. It has: {_listing(arrays)}."
        )
    others = {name: array for name, array in arrays.items() if name != options.signal}
    # The signal's own struct knows it best.
    parent = options.signal.rpartition(".")[0]
    beside = {
        name.rpartition(".")[2]: array for name, array in others.items() if name.rpartition(".")[0] == parent
    }
    if signal.ndim == 3:
        return _epochs(file, signal, others, beside, options)
    values = np.atleast_2d(signal)
    values = values.T if len(values) > values.shape[1] else values
    check_size(*values.shape)
    vectors = {
        name: each
        for name, each in others.items()
        if each.shape == values.shape[1:] and each.dtype.kind in "fiub"
    }
    times = (
        each
        for each in (*vectors.values(), *values)
        if is_clock(each) and 1e-5 < np.median(np.diff(each)) < 0.1
    )
    timeline = Timeline(file.name, options, stated_rate(beside, file.arrays), next(times, None))
    columns = Columns(file.name, values, timeline, stated_names(len(values), beside, file.arrays))
    for name, vector in vectors.items():
        if name == options.events or is_trigger(vector):
            columns.events[name] = channel_events(name, vector, timeline)
    if options.events and options.events not in vectors and set(options.events.split(",")) <= set(others):
        table = [others[name] for name in options.events.split(",")]
        first = int(file_kind(file) == "a MATLAB file")
        columns.events[options.events] = _listed(options.events, table, timeline, values.shape[1], first)
    elif options.events and not columns.events and not any(map(is_trigger, values)):
        raise InputError(f"--events names '{options.events}', but it has: {_listing(arrays)}.")
    return assemble(columns, file.path, options)


def _listed(name: str, table: list[np.ndarray], timeline: Timeline, n_samples: int, first: int) -> Events:
    """From rows of onset and code, as one array or two. Whole onsets are samples, counted from `first`."""
    if len(table) == 1 and table[0].ndim == 2:
        rows = table[0] if len(table[0]) < table[0].shape[1] else table[0].T
        # MNE has its codes in the last of three columns, and zeros before them.
        table = [rows[0], rows[1] if len(np.unique(rows[1])) > 1 else rows[-1]]
    if (
        len(table) != 2
        or table[0].ndim != 1
        or table[0].shape != table[1].shape
        or table[0].dtype.kind not in "fiu"
    ):
        raise InputError(
            f"--events must name a code for each of the {n_samples:,} samples, rows of onset and code, or two arrays "
            f"ONSETS,CODES; but '{name}' has the shape {' and '.join(str(each.shape) for each in table)}."
        )
    onsets = table[0].astype(np.float64)
    in_samples = (onsets == np.rint(onsets)).all() and onsets.max(initial=0) > n_samples / timeline.sfreq
    seconds = timeline.at(onsets - first) if in_samples else timeline.place(onsets, name)
    return Events(seconds, list(map(exact, table[1].tolist())))


def _epochs(
    file: Candidate, signal: np.ndarray, others: Arrays, beside: Arrays, options: ReadOptions
) -> Recording:
    vectors = {name: each for name, each in others.items() if each.ndim == 1 and len(each) in signal.shape}
    labels = vectors.get(options.events or "")
    if labels is None:
        raise InputError(
            f"--events must name the array with a label for each epoch. It has: {_listing(others)}."
        )
    values = np.moveaxis(signal, signal.shape.index(len(labels)), 0)
    named = [count for count in values.shape[1:] if len(stated_names(count, beside, file.arrays)) == count]
    if values.shape[1] != (named or [min(values.shape[1:])])[0]:
        values = values.swapaxes(1, 2)
    check_size(values.shape[1])
    timeline = Timeline(file.name, options, stated_rate(beside, file.arrays))
    options.use("epoch_start")
    if options.epoch_start is None:
        warn(f"The epochs of {file.name} are taken to start at their flash; --epoch-start says otherwise.")
    stored = Stored(
        file.name,
        values,
        (timeline.sfreq, timeline.origin),
        (options.epoch_start or 0) + np.arange(values.shape[2]) / timeline.sfreq,
        {
            str(options.events): list(
                map(exact, (labels.astype(int) if labels.dtype == bool else labels).tolist())
            )
        },
        stated_names(values.shape[1], beside, file.arrays),
    )
    return assemble_epochs(stored, options)
