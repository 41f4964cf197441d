"""A buffer of the latest samples."""

import numpy as np

from p300net.recording import Floats


class RingBuffer:
    """The latest samples, contiguous in memory. It moves them down when it runs out of room."""

    def __init__(self, n_channels: int, size: int) -> None:
        # With each moment's channels side by side, both appending and cutting touch little memory.
        self._data, self.size = np.empty((n_channels, 2 * size), dtype=np.float32, order="F"), size
        self.start = self.stop = 0

    def append(self, samples: Floats) -> None:
        """Add at most `size` samples. The `size` before them are kept."""
        if self.stop - self.start + samples.shape[1] > 2 * self.size:
            self._data[:, : self.size] = self.samples[:, -self.size :]
            self.start = self.stop - self.size
        at = self.stop - self.start
        self._data[:, at : at + samples.shape[1]] = samples
        self.stop += samples.shape[1]

    @property
    def samples(self) -> Floats:
        return self._data[:, : self.stop - self.start]
