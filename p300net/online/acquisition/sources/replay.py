"""A recording as a source."""

import time

import numpy as np

from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import READ_TIMEOUT, Chunk, Source
from p300net.recording import Recording


class ReplaySource(Source):
    """Gives `chunk` samples at a time, at `speed` times real time, or with no waiting if that is None."""

    def __init__(self, recording: Recording, chunk: int = 8, speed: float | None = 1.0) -> None:
        if recording.epoch_times is not None:
            raise InputError(f"{recording.name} holds epochs, not a signal to stream. Use 'p300net replay'.")
        self.name, self.sfreq, self.channels = recording.name, recording.sfreq, recording.channels
        self.simulated = recording.simulated
        self._signal, self._chunk, self._speed, self._sent = recording.signal, chunk, speed, 0
        self.started = now()

    @property
    def finished(self) -> bool:
        return self._sent >= self._signal.shape[1]

    def read(self) -> Chunk | None:
        stop = min(self._sent + self._chunk, self._signal.shape[1])
        if self._speed is not None:
            wait = np.inf if self.finished else self.started + stop / self.sfreq / self._speed - now()
            time.sleep(min(max(wait, 0), READ_TIMEOUT))
            if wait > READ_TIMEOUT:
                return None
        start, self._sent = self._sent, stop
        return Chunk(self._signal[:, start:stop], self.started + np.arange(start, stop) / self.sfreq)
