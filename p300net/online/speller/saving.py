"""Saving on a thread of its own, so that no disk, however slow or full, holds up typing."""

import threading
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from p300net.errors import first_line

_EVERY_SECONDS = 0.2


class Flushable(Protocol):
    path: Path
    seconds_lost: float

    def flush(self) -> None: ...

    def close(self) -> None: ...


Writer = TypeVar("Writer", bound=Flushable)


class Saver(Generic[Writer]):
    """Keeps flushing a writer, through failures, until it has been told to finish and all is saved."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.problem: str | None = None
        self._finishing, self._abandoned, self._wake = False, False, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while not self._abandoned:
            self._wake.clear()
            last = self._finishing
            try:
                (self.writer.close if last else self.writer.flush)()
            except OSError as error:
                lost = self.writer.seconds_lost
                self.problem = (
                    f"Saving to {self.writer.path.parent} fails ({error.strerror or first_line(error)}). Typing goes "
                    f"on, and {f'{lost:.0f} s of EEG are lost' if lost else 'nothing is lost'} so far. "
                    "Free some space, or close any program that holds its files."
                )
            else:
                self.problem = None
                if last:
                    return
            self._wake.wait(_EVERY_SECONDS)

    def hurry(self) -> None:
        self._wake.set()

    def finish(self, seconds: float) -> None:
        """Nothing more will be added. Wait at most this long for the rest to be saved."""
        self._finishing = True
        self._wake.set()
        self._thread.join(seconds)

    def abandon(self) -> None:
        """Try no more, since the folder may be about to move."""
        self._abandoned = True

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()
