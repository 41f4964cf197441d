"""Streaming files through a session."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from p300net.config import load_config
from p300net.decoding.blank import Model
from p300net.preprocessing.epochs import report_lost
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles import storage
from p300net.recording import Recording
from p300net.session.effects import Message
from p300net.session.events import Connected, Epoch, Event, ExternalFlash, Replay, Samples, TrialEnded
from p300net.session.machine import Session
from p300net.spelling.offline import Decoded, DecodeOptions, Transcriber


def replay(
    model: Model,
    recordings: Sequence[Recording],
    options: DecodeOptions,
    chunk: int = 8,
    speed: float | None = None,
    on_key: Callable[[str], None] = lambda _: None,
) -> tuple[Decoded, list[float]]:
    """Decode as if live: `chunk` samples at a time, at `speed` times real time or as fast as it goes.

    Also give the seconds from the arrival of each chunk that completes an epoch to the updated key probabilities.
    """
    speller, profile, defaults = Transcriber(model, options), storage.unstored(), load_config()
    parts, latencies = [], []
    for recording in recordings:
        flashes, epoched = recording.flashes, recording.epoch_times is not None
        source = SourceInfo(recording.name, recording.sfreq, recording.channels, epoched=epoched)
        session = Session(profile, defaults)
        for event in (Connected(source), Replay(speller, flashes.keys, flashes.sequence_length)):
            deque(session.run(event, 0), 0)
        started = time.perf_counter()
        for moment, events in _arrivals(model, recording, chunk):
            if speed and not epoched:
                time.sleep(max(0, started + moment / speed - time.perf_counter()))
            arrived, n_read, scored = time.perf_counter(), speller.n_read, None
            for effect in (effect for event in events for effect in session.run(event, moment)):
                if speller.n_read > n_read:
                    n_read, scored = speller.n_read, time.perf_counter()
                if isinstance(effect, Message) and effect.type == "selection":
                    on_key(effect.fields["key"] or "")
            latencies += [scored - arrived] if scored else []
        parts.append(speller.end_file(flashes))
        report_lost(recording.name, np.isnan(parts[-1].scores))
    return Decoded.join(parts), latencies


def _arrivals(model: Model, recording: Recording, chunk: int) -> Iterator[tuple[float, list[Event]]]:
    """What arrives at each moment, in seconds from the file's start."""
    flashes, n_samples = recording.flashes, recording.signal.shape[-1]
    due = deque((row, row == rows[-1]) for rows in flashes.trials() for row in rows)

    def next_flash() -> list[Event]:
        row, last = due.popleft()
        return [ExternalFlash(flashes.lit_labels(row), flashes.onset[row]), *[TrialEnded()] * bool(last)]

    if recording.epoch_times is not None:
        epochs = model.epochs(recording)
        yield from ((0.0, [*next_flash(), Epoch(epochs[row])]) for row, _ in [*due])
        return
    for start in range(0, n_samples, chunk):
        stamps, events = np.arange(start, min(start + chunk, n_samples)) / recording.sfreq, []
        while due and (flashes.onset[due[0][0]] <= stamps[-1] or start + chunk >= n_samples):
            events += next_flash()
        yield stamps[-1], [*events, Samples(recording.signal[:, start : start + chunk], stamps)]
    # Whatever still waits for its EEG is cut off.
    nothing = np.full((len(model.extractor.channels), len(model.extractor.times)), np.nan, np.float32)
    yield stamps[-1], [Epoch(nothing)] * len(flashes)
