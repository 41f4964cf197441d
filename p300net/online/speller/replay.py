"""Streaming a file through the live engine."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.offline import Decoded, Transcript, cues
from p300net.decoding.runner import Event, Selected, TrialRunner
from p300net.online.acquisition.sources.replay import ReplaySource
from p300net.online.acquisition.timeline import Timeline
from p300net.online.speller.engine import Engine
from p300net.online.speller.latency import Latencies
from p300net.preprocessing.epochs import report_lost
from p300net.recording import Recording


def replay(
    decoder: Decoder,
    recordings: Sequence[Recording],
    *,
    chunk: int = 8,
    speed: float | None = None,
    on_key: Callable[[str], None] = lambda _: None,
) -> tuple[Decoded, Latencies]:
    """Decode as if live: `chunk` samples at a time, at `speed` times real time or as fast as it goes.

    A latency runs from the arrival of the chunk that completes an epoch to the updated key probabilities.
    """
    parts, latencies = [], Latencies()
    for recording in recordings:
        transcript, streamed = Transcript(decoder, recording.flashes), recording.epoch_times is None
        for arrived, events in (
            _stream(decoder, recording, chunk, speed) if streamed else _epochs(decoder, recording)
        ):
            if events:
                latencies.add(time.perf_counter() - arrived)
            transcript.add(events)
            if decoder.learner and not (speed and streamed):
                decoder.learner.wait()  # In real time it would have had a second or more.
            for event in events:
                if isinstance(event, Selected):
                    on_key(event.selection.key or "")
        parts.append(transcript.decoded())
        report_lost(recording.name, np.isnan(parts[-1].scores))
    return Decoded.join(parts), latencies


def _stream(
    decoder: Decoder, recording: Recording, chunk: int, speed: float | None
) -> Iterator[tuple[float, list[Event]]]:
    flashes, due = recording.flashes, deque(cues(recording.flashes))
    engine = Engine(decoder, recording.sfreq, recording.channels, recording.name)
    source, timeline = ReplaySource(recording, chunk, speed), Timeline(recording.sfreq)

    def show_until(moment: float) -> list[Event]:
        events = []
        while due and flashes.onset[due[0][1]] <= moment:
            trial, row, last = due.popleft()
            events += engine.add_flash(trial, flashes.lit[row], flashes.onset[row])
            events += engine.end_trial(trial) if last else []
        return events

    while not source.finished:
        if (piece := source.read()) is not None:
            arrived = time.perf_counter()
            events = show_until(piece.stamps[-1] - source.started)
            yield arrived, events + engine.push(timeline.push(piece.samples, piece.stamps))
    yield time.perf_counter(), show_until(np.inf) + engine.flush()


def _epochs(decoder: Decoder, recording: Recording) -> Iterator[tuple[float, list[Event]]]:
    """A file of epochs has no signal to stream, so they arrive one by one."""
    runner, epochs = TrialRunner(decoder), decoder.model.epochs(recording)
    for trial, row, last in cues(recording.flashes):
        arrived = time.perf_counter()
        yield (
            arrived,
            runner.add(trial, recording.flashes.lit[row], epochs[row]) + (runner.end(trial) if last else []),
        )
