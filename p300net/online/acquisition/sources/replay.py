"""A recording as a source."""

import time

import numpy as np

from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import READ_TIMEOUT, Chunk, Source
from p300net.recording import Recording


class ReplaySource(Source):
    """Gives `chunk` samples at a time, in real time."""

    def __init__(self, recording: Recording, chunk: int = 8) -> None:
        if recording.epoch_times is not None:
            raise InputError(f"{recording.name} holds epochs, not a signal to stream. Use 'p300net replay'.")
        self.name, self.sfreq, self.channels = recording.name, recording.sfreq, recording.channels
        self.simulated = recording.simulated
        self._signal, self._chunk, self._sent, self._started = recording.signal, chunk, 0, now()

    def read(self) -> Chunk | None:
        stop = min(self._sent + self._chunk, self._signal.shape[1])
        wait = self._started + stop / self.sfreq - now() if stop > self._sent else np.inf
        time.sleep(min(max(wait, 0), READ_TIMEOUT))
        if wait > READ_TIMEOUT:
            return None
        start, self._sent = self._sent, stop
        return Chunk(self._signal[:, start:stop], self._started + np.arange(start, stop) / self.sfreq)
