"""Placing flashes on the live EEG, recording both, and cutting epochs with the offline filter."""

from collections import deque
from dataclasses import dataclass
from itertools import chain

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


@dataclass(eq=False)
class Shown:
    trial: Trial
    lit: list[str] | None  #: None marks the trial's end
    moment: float | None  #: None for an end that waits only for the flashes before it
    mask: Bools | None  #: which of the trial's keys are lit, made early so that no score waits for it
    onset: float = 0.0  #: in the recording, once it is placed
    positions: Floats | None = None  #: of its wide epoch's samples, likewise
    n_looks: int = 0  #: how many it has had


class EpochQueue:
    """Each flash waits to be placed, then for its EEG, and is `ready` once for each look at its epoch.

    A trial's looks come in the order that they are due, and before any of the next trial's.
    """

    def __init__(self, context: Context, live: LiveSignal, extractor: EpochExtractor | None) -> None:
        """With no extractor, it only records."""
        self._context, self._live, self._first = context, live, live.timeline.n_samples
        self._unplaced: deque[Shown] = deque()
        self._uncut: deque[Shown] = deque()
        self.ready: deque[tuple[Shown, Floats | None]] = deque()
        self._filter, self._extractor = None, extractor
        if extractor and not live.source.epoched:
            picks = extractor.picks(live.channels, live.source.name)
            self._picks = np.array([pick or 0 for pick in picks])
            self._absent = [index for index, pick in enumerate(picks) if pick is None]
            self._filter = StreamFilter(extractor.filter, live.sfreq, len(picks))
            self._buffer = RingBuffer(len(picks), round(BUFFER_SECONDS * live.sfreq))

    def start_with(self, samples: Floats) -> None:
        """Begin the recording with the latest (channels, samples) from before the task, and before any `push`."""
        self._first -= samples.shape[1]
        self.push(samples)

    def add(self, shown: Shown) -> None:
        self._unplaced.append(shown)
        self._place()
        self._cut()

    def push(self, samples: Floats) -> None:
        """Take the (channels, samples) that the timeline has just settled."""
        # The file keeps lost samples as NaN, so that it shows them. Reading it interpolates them again.
        self._context.emit(Record(self._live.timeline.as_received(samples)))
        self._place()
        if self._filter:
            for at in range(0, samples.shape[1], self._buffer.size):
                self._buffer.append(self._filter(samples[self._picks, at : at + self._buffer.size]))
                self._cut()
        self._cut()

    def supply(self, epoch: Floats) -> None:
        """A wide epoch, or the start of one, for the oldest flash that has not had that look."""
        look = self._extractor.widths.index(epoch.shape[1]) if self._extractor else 0
        waiting = (each for each in chain(self._uncut, self._unplaced) if each.lit is not None)
        if shown := next((each for each in waiting if each.n_looks <= look), None):
            self._hand_over(shown, look, epoch)
            self._place()
            self._cut()

    def _hand_over(self, shown: Shown, look: int, epoch: Floats) -> None:
        self.ready.append((shown, epoch))
        shown.n_looks = look + 1
        if not self._extractor or shown.n_looks == len(self._extractor.widths):
            (self._uncut or self._unplaced).remove(shown)

    def clear(self) -> None:
        self._unplaced, self._uncut, self.ready = deque(), deque(), deque()

    def _place(self) -> None:
        """A flash is placed once the EEG has passed it, so that any gap before it is known."""
        timeline, sfreq = self._live.timeline, self._live.sfreq
        while self._unplaced and ((moment := self._unplaced[0].moment) is None or timeline.reached(moment)):
            shown = self._unplaced.popleft()
            if shown.lit is not None and moment is not None:
                # A flash that lies before this recording, or in a break of the timeline, has no EEG.
                shown.onset = onset = max(_NO_EEG, (timeline.position(moment) - self._first) / sfreq)
                trial = shown.trial
                if onset >= 0 and trial.recorded:
                    self._context.emit(Record(flash=(onset, trial.saved_number, shown.lit, trial.attended)))
                if self._filter and self._extractor:
                    shown.positions = epoch_positions(onset, self._extractor.wide_times, sfreq)
            self._uncut.append(shown)

    def _cut(self) -> None:
        while self._uncut:
            if (oldest := self._uncut[0]).positions is None or not (extractor := self._extractor):
                self.ready.append((self._uncut.popleft(), None))
                continue
            own = [each for each in self._uncut if each.trial is oldest.trial and each.positions is not None]
            shown = min(own, key=lambda each: extractor.moment_of(each.onset, each.n_looks))
            assert shown.positions is not None
            if (
                last_sample(positions := shown.positions[: extractor.widths[shown.n_looks]])
                >= self._buffer.stop
            ):
                return
            epoch = cut_epoch(self._buffer.samples, positions - self._buffer.start, extractor.lead)
            epoch[self._absent] = np.nan
            self._hand_over(shown, shown.n_looks, epoch)
