"""Streaming files through a session."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from p300net.config import load_config
from p300net.decoding.blank import Model, wide_epochs
from p300net.paradigms.layout import layout_in
from p300net.preprocessing.epochs import report_lost
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles import storage
from p300net.recording import Recording
from p300net.session.events import Connected, Epoch, Event, ExternalFlash, Replay, Samples, TrialEnded
from p300net.session.machine import Session
from p300net.spelling.offline import Decoded, DecodeOptions, transcribers

_MISSING_CHUNK = 4096


def replay(
    model: Model,
    recordings: Sequence[Recording],
    options: DecodeOptions,
    chunk: int = 8,
    speed: float | None = None,
    on_key: Callable[[str], None] = lambda _: None,
) -> tuple[Decoded, list[float]]:
    """Decode as if live: `chunk` samples at a time, at `speed` times real time or as fast as it goes.

    Also give the seconds from the arrival of each chunk that completes a look to the updated key probabilities.
    """
    profile, defaults = storage.unstored(), load_config()
    parts, latencies = [], []
    for speller, recording in transcribers(model, recordings, options):
        flashes, epoched = recording.flashes, recording.epoch_times is not None
        source = SourceInfo(recording.name, recording.sfreq, recording.channels, epoched=epoched)
        session = Session(profile, defaults)
        for event in (
            Connected(source),
            Replay(speller, flashes.keys, flashes.sequence_length, layout_in(flashes)),
        ):
            deque(session.run(event, 0), 0)
        started = time.perf_counter()
        n_selected = 0
        for moment, events in _arrivals(model, recording, chunk):
            if speed and not epoched:
                time.sleep(max(0, started + moment / speed - time.perf_counter()))
            arrived, n_read, scored = time.perf_counter(), speller.n_read, None
            for _ in (effect for event in events for effect in session.run(event, moment)):
                if speller.n_read > n_read:
                    n_read, scored = speller.n_read, time.perf_counter()
            for selection in speller.selections[n_selected:]:
                on_key(selection.key or "")
            n_selected = len(speller.selections)
            latencies += [scored - arrived] if scored else []
        parts.append(speller.end_file(flashes))
        report_lost(recording.name, np.isnan(parts[-1].scores))
    return Decoded.join(parts), latencies


def _arrivals(model: Model, recording: Recording, chunk: int) -> Iterator[tuple[float, list[Event]]]:
    """What arrives at each moment, in seconds from the file's start."""
    flashes, n_samples = recording.flashes, recording.signal.shape[-1]
    onsets = flashes.onset.copy()
    due = deque((row, row == rows[-1]) for rows in flashes.trials() for row in rows)

    def next_flash() -> list[Event]:
        row, last = due.popleft()
        return [ExternalFlash(flashes.lit_labels(row), onsets[row]), *[TrialEnded()] * bool(last)]

    if recording.epoch_times is not None:
        epochs = wide_epochs(model, recording)
        for rows in flashes.trials():
            shown = [event for _ in rows for event in next_flash()]
            for index, width in model.extractor.looks(flashes.onset[rows]):
                yield 0.0, [*shown, Epoch(epochs[rows[index], :, :width])]
                shown = []
        return
    # Whatever still waits for its EEG at the end of the file gets samples that are missing.
    # A flash that lies far beyond is brought closer, which leaves it as empty.
    times, duration = model.extractor.wide_times, n_samples / recording.sfreq
    onsets[:] = np.minimum(onsets, duration + 1 - times[0])
    last = (onsets.max() + times[-1]) * recording.sfreq
    end = max(n_samples, math.ceil(last) + 2)
    for start, stop in pairwise([*range(0, n_samples, chunk), *range(n_samples, end, _MISSING_CHUNK), end]):
        stamps, events = np.arange(start, stop) / recording.sfreq, []
        while due and (onsets[due[0][0]] <= stamps[-1] or stop == end):
            events += next_flash()
        missing = start >= n_samples
        shape = (len(recording.channels), len(stamps))
        samples = np.full(shape, np.nan, np.float32) if missing else recording.signal[:, start:stop]
        yield min(stop - 1, n_samples) / recording.sfreq, [*events, Samples(samples, stamps)]
