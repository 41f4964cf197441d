"""What every source of EEG provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from p300net.channels import chosen_names
from p300net.errors import InputError
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.recording import Floats

#: `Source.read` waits no longer than about this.
READ_TIMEOUT = 0.1


class Chunk(NamedTuple):
    samples: Floats  #: (channels, samples)
    stamps: Floats  #: a time for each, on the clock of `clocks.now`
    counter: Floats | None = None  #: the packet counter of each, if the amplifier has one


class Source(ABC):
    """An open stream. Opening or reading one raises `InputError` or `ConnectionError` if it is not there."""

    name: str
    sfreq: float
    channels: tuple[str, ...]
    simulated = False
    assumption: str | None = None  #: what was taken for granted about its channels
    ended = False  #: set this to have it closed and opened afresh

    @property
    def info(self) -> SourceInfo:
        return SourceInfo(self.name, self.sfreq, self.channels, self.simulated, self.assumption)

    @abstractmethod
    def read(self) -> Chunk | None:
        """The samples that have arrived since the last call, or None if none come soon."""

    def watch(self, message: Mapping[str, Any]) -> None:  # noqa: B027
        """A message has gone to the clients. Only a simulated person needs telling."""

    def close(self) -> None:  # noqa: B027
        """Release the device."""


class Renamed(Source):
    """Some of a source's channels, under the names that the user gave."""

    def __init__(self, opener: Callable[[], Source], channel_names: Sequence[str]) -> None:
        source = self._source = opener()
        try:
            names = chosen_names(source.channels, channel_names, source.name)
        except InputError:
            source.close()
            raise
        self.name, self.sfreq, self.simulated = source.name, source.sfreq, source.simulated
        self.channels, self._picks = tuple(filter(None, names)), [bool(name) for name in names]

    def read(self) -> Chunk | None:
        chunk = self._source.read()
        return chunk and chunk._replace(samples=chunk.samples[self._picks])

    def watch(self, message: Mapping[str, Any]) -> None:
        self._source.watch(message)

    def close(self) -> None:
        self._source.close()
