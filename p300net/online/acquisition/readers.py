"""The threads that read from devices. They only read and hand on, so nothing else can stall them."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing

import numpy as np

from p300net.errors import InputError, first_line, warn
from p300net.io.continuous import VOLTS_BELOW, typical_step
from p300net.online.acquisition import lsl
from p300net.online.acquisition.discovery import find_markers
from p300net.online.acquisition.sources.base import READ_TIMEOUT, Chunk, Source

_RETRY_SECONDS = 0.2
_UNIT_SAMPLES = 32


class Reader:
    """Runs a generator on a thread, and starts it again whenever its device fails."""

    def __init__(
        self, connection: Callable[[], Iterator[None]], on_problem: Callable[[InputError], None]
    ) -> None:
        self._connection, self._on_problem = connection, on_problem
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self) -> None:
        while not self.stopping.is_set():
            try:
                for _ in self._connection():
                    if self.stopping.is_set():
                        return
            except InputError as error:
                self._on_problem(error)
            except (
                Exception
            ) as error:  # Whatever a driver raises, the person must be told, and it is retried.
                self._on_problem(InputError(f"{first_line(error)}. Trying to connect again."))
            self.stopping.wait(_RETRY_SECONDS)


def stop_all(readers: Sequence[Reader]) -> None:
    for reader in readers:
        reader.stopping.set()
    for reader in readers:
        reader.thread.join(timeout=5)


def read_eeg(
    opener: Callable[[], Source], on_open: Callable[[Source], None], on_chunk: Callable[[Chunk, float], None]
) -> Iterator[None]:
    """Hand on each chunk in µV, with the time of its arrival."""
    with closing(opener()) as source:
        on_open(source)
        units = UnitFixer(source.name)
        while not source.ended:
            chunk = source.read()
            arrived = time.perf_counter()
            if chunk is not None and (chunk := units.convert(chunk)) is not None:
                on_chunk(chunk, arrived)
            yield


def read_markers(
    name: str, on_open: Callable[[], None], on_marker: Callable[[str, float], None]
) -> Iterator[None]:
    with closing(lsl.Inlet(find_markers(name).info)) as inlet:
        on_open()
        while True:
            for sample, stamp in zip(*inlet.pull(READ_TIMEOUT), strict=True):
                on_marker(sample[0].decode(errors="replace"), float(stamp))
            yield


class UnitFixer:
    """Tells volts from microvolts by the first samples that vary, which it holds back until then."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._gain: float | None = None
        self._held: list[Chunk] = []

    def convert(self, chunk: Chunk) -> Chunk | None:
        if self._gain is None:
            self._held.append(chunk)
            if sum(len(held.stamps) for held in self._held) < _UNIT_SAMPLES:
                return None
            samples, stamps, counters = zip(*self._held, strict=True)
            counter = None if chunk.counter is None else np.hstack(counters)
            chunk = Chunk(np.hstack(samples), np.hstack(stamps), counter)
            self._held = []
            if (step := typical_step(chunk.samples)) is None:
                return chunk
            self._gain = 1e6 if step < VOLTS_BELOW else 1.0
            if self._gain != 1:
                warn(f"The values of {self._name} are so small that they are taken to be volts.")
        return chunk if self._gain == 1 else chunk._replace(samples=chunk.samples * np.float32(self._gain))
