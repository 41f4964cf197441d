"""The offline filter, epoching and decoder, fed in chunks."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.runner import Event, Trial, TrialRunner
from p300net.preprocessing.epochs import cut_epoch, epoch_positions, last_sample
from p300net.preprocessing.filtering import StreamFilter
from p300net.preprocessing.ring import RingBuffer
from p300net.recording import Bools, Floats

#: A flash may be reported this long after it was shown.
BUFFER_SECONDS = 10


class Engine:
    """Flashes queue until their EEG has arrived. Every method returns what it made happen."""

    def __init__(self, decoder: Decoder, sfreq: float, channels: Sequence[str], source: str) -> None:
        cutter = decoder.cutter
        picks = cutter.picks(channels, source)
        self._picks = np.array([pick or 0 for pick in picks])
        self._absent = [index for index, pick in enumerate(picks) if pick is None]
        self._sfreq, self._times = sfreq, cutter.times
        self._filter = StreamFilter(cutter.filter, sfreq, len(self._picks))
        self._buffer = RingBuffer(len(self._picks), round(BUFFER_SECONDS * sfreq))
        self._spoilt = np.full((len(self._picks), len(self._times)), np.nan, dtype=np.float32)
        self._runner = TrialRunner(decoder)
        #: Each flash's trial, lit keys and sample positions; a trial's end has neither of the last two.
        self._waiting: deque[tuple[Trial, tuple[Bools, Floats] | None]] = deque()

    def push(self, samples: Floats) -> list[Event]:
        """Take the next (channels, samples), evenly spaced, with NaN for any that were lost."""
        events = []
        for at in range(0, samples.shape[1], self._buffer.size):
            self._buffer.append(self._filter(samples[self._picks, at : at + self._buffer.size]))
            events += self._advance()
        return events

    def add_flash(self, trial: Trial, lit: Bools, onset: float) -> list[Event]:
        """Queue a flash, `onset` seconds of samples after the first one."""
        self._waiting.append((trial, (lit, epoch_positions(onset, self._times, self._sfreq))))
        return self._advance()

    def end_trial(self, trial: Trial) -> list[Event]:
        self._waiting.append((trial, None))
        return self._advance()

    def cancel(self) -> None:
        """Forget what is waiting, so that nothing is selected from it."""
        self._waiting.clear()

    def flush(self) -> list[Event]:
        """The signal has ended: what still waits is cut off."""
        return self._advance(ended=True)

    def _advance(self, ended: bool = False) -> list[Event]:
        events = []
        while self._waiting:
            trial, flash = self._waiting[0]
            if flash is None:
                events += self._runner.end(trial)
            elif ended or last_sample(flash[1]) < self._buffer.stop:
                epoch = cut_epoch(self._buffer.samples, flash[1] - self._buffer.start)
                if epoch is not None and self._absent:
                    epoch[self._absent] = np.nan
                events += self._runner.add(trial, flash[0], self._spoilt if epoch is None else epoch)
            else:
                break
            self._waiting.popleft()
        return events
