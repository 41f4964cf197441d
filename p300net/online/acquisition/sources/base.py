"""What every source of EEG provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from p300net.recording import Floats

#: `Source.read` waits no longer than about this.
READ_TIMEOUT = 0.1


class Chunk(NamedTuple):
    samples: Floats  #: (channels, samples)
    stamps: Floats  #: a time for each, on the clock of `lsl.now`


class Source(ABC):
    """An open stream. Opening or reading one raises `InputError` or `ConnectionError` if it is not there."""

    name: str
    sfreq: float
    channels: tuple[str, ...]
    simulated = False

    @abstractmethod
    def read(self) -> Chunk | None:
        """The samples that have arrived since the last call, or None if none come soon."""

    def watch(self, moment: float, lit: list[str], trial: int, prompt: str) -> None:  # noqa: B027
        """A flash was shown. Only a simulated person needs telling."""

    def close(self) -> None:  # noqa: B027
        """Release the device."""
