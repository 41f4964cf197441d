"""Placing flashes on the live EEG, recording both, and cutting epochs with the offline filter."""

from collections import deque
from typing import NamedTuple

import numpy as np

from p300net.decoding.extractor import EpochExtractor
from p300net.preprocessing.epochs import cut_epoch, epoch_positions, last_sample
from p300net.preprocessing.filtering import StreamFilter
from p300net.preprocessing.ring import RingBuffer
from p300net.preprocessing.streaming.live_signal import LiveSignal
from p300net.recording import Bools, Floats
from p300net.session.context import Context
from p300net.session.effects import Record
from p300net.session.states import Trial

#: A flash may be reported this long after it was shown.
BUFFER_SECONDS = 10
_NO_EEG = -100.0


class Shown(NamedTuple):
    trial: Trial
    lit: list[str] | None  #: None marks the trial's end
    moment: float | None  #: None for an end that waits only for the flashes before it
    mask: Bools | None  #: which of the trial's keys are lit, made early so that no score waits for it


class EpochQueue:
    """Each flash waits to be placed, then for its EEG, and is then `ready` with its epoch. They keep their order."""

    def __init__(self, context: Context, live: LiveSignal, extractor: EpochExtractor | None) -> None:
        """With no extractor, it only records."""
        self._context, self._live, self._first = context, live, live.timeline.n_samples
        self._unplaced: deque[Shown] = deque()
        self._uncut: deque[tuple[Shown, Floats | None]] = deque()  # with the positions of its samples
        self.ready: deque[tuple[Shown, Floats | None]] = deque()
        self._filter = None
        if extractor and not live.source.epoched:
            picks, self._times = extractor.picks(live.channels, live.source.name), extractor.times
            self._picks = np.array([pick or 0 for pick in picks])
            self._absent = [index for index, pick in enumerate(picks) if pick is None]
            self._filter = StreamFilter(extractor.filter, live.sfreq, len(picks))
            self._buffer = RingBuffer(len(picks), round(BUFFER_SECONDS * live.sfreq))

    def add(self, shown: Shown) -> None:
        self._unplaced.append(shown)
        self._place()
        self._cut()

    def push(self, samples: Floats) -> None:
        """Take the (channels, samples) that the timeline has just settled."""
        self._context.emit(Record(samples))
        self._place()
        if self._filter:
            for at in range(0, samples.shape[1], self._buffer.size):
                self._buffer.append(self._filter(samples[self._picks, at : at + self._buffer.size]))
                self._cut()
        self._cut()

    def supply(self, epoch: Floats) -> None:
        if self._uncut or self._unplaced:
            self.ready.append((self._uncut.popleft()[0] if self._uncut else self._unplaced.popleft(), epoch))
            self._place()
            self._cut()

    def clear(self) -> None:
        self._unplaced, self._uncut, self.ready = deque(), deque(), deque()

    def _place(self) -> None:
        """A flash is placed once the EEG has passed it, so that any gap before it is known."""
        timeline, sfreq = self._live.timeline, self._live.sfreq
        while self._unplaced and ((moment := self._unplaced[0].moment) is None or timeline.reached(moment)):
            (trial, lit, *_), positions = self._unplaced[0], None
            if lit is not None and moment is not None:
                # A flash that lies before this recording, or in a break of the timeline, has no EEG.
                onset = max(_NO_EEG, (timeline.position(moment) - self._first) / sfreq)
                if onset >= 0 and not trial.standby:  # Standby's marks are not keys.
                    self._context.emit(Record(flash=(onset, trial.number, lit, trial.attended)))
                positions = epoch_positions(onset, self._times, sfreq) if self._filter else None
            self._uncut.append((self._unplaced.popleft(), positions))

    def _cut(self) -> None:
        while self._uncut:
            (shown, positions), epoch = self._uncut[0], None
            if positions is not None:
                if last_sample(positions) >= self._buffer.stop:
                    return
                if (epoch := cut_epoch(self._buffer.samples, positions - self._buffer.start)) is None:
                    epoch = np.full((len(self._picks), len(self._times)), np.nan, dtype=np.float32)
                elif self._absent:
                    epoch[self._absent] = np.nan
            self._uncut.popleft()
            self.ready.append((shown, epoch))
