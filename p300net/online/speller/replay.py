"""Streaming a file through the live engine."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.offline import Decoded
from p300net.online.acquisition.sources.replay import ReplaySource
from p300net.online.acquisition.timeline import Timeline
from p300net.online.speller.engine import Engine, Event, Scored, Selected, Trial, TrialRunner
from p300net.online.speller.latency import Latencies
from p300net.preprocessing.epochs import report_lost
from p300net.recording import Flashes, Recording

#: A flash's trial, its row in the table, and whether it is the trial's last.
Cue = tuple[Trial, int, bool]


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
        flashes, scores, selections = recording.flashes, [], []
        if not flashes.keys:
            decoder.ignore_options()
        streamed = recording.epoch_times is None
        for arrived, events in (
            _stream(decoder, recording, chunk, speed) if streamed else _epochs(decoder, recording)
        ):
            if events:
                latencies.add(time.perf_counter() - arrived)
            for event in events:
                if isinstance(event, Scored):
                    scores.append(event.score)
                elif isinstance(event, Selected):
                    selections.append(event.selection)
                    on_key(event.selection.key or "")
        in_file_order = np.empty(len(flashes))
        in_file_order[np.concatenate(flashes.trials())] = scores
        report_lost(recording.name, np.isnan(in_file_order))
        parts.append(Decoded(in_file_order, selections if flashes.keys else None, decoder.typist.text))
    return Decoded.join(parts), latencies


def _cues(flashes: Flashes) -> Iterator[Cue]:
    for number, rows in enumerate(flashes.trials(), start=1):
        trial = Trial(number, flashes.keys, flashes.sequence_length)
        yield from ((trial, row, row == rows[-1]) for row in rows)


def _stream(
    decoder: Decoder, recording: Recording, chunk: int, speed: float | None
) -> Iterator[tuple[float, list[Event]]]:
    flashes, cues = recording.flashes, deque(_cues(recording.flashes))
    engine = Engine(decoder, recording.sfreq, recording.channels, recording.name)
    source, timeline = ReplaySource(recording, chunk, speed), Timeline(recording.sfreq)

    def show_until(moment: float) -> list[Event]:
        events = []
        while cues and flashes.onset[cues[0][1]] <= moment:
            trial, row, last = cues.popleft()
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
    runner, epochs = TrialRunner(decoder), decoder.detector.epochs(recording)
    for trial, row, last in _cues(recording.flashes):
        arrived = time.perf_counter()
        yield (
            arrived,
            runner.add(trial, recording.flashes.lit[row], epochs[row]) + (runner.end(trial) if last else []),
        )
