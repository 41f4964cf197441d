"""Saving a recording on a thread of its own, so that no disk, however slow or full, holds up typing."""

import threading

from p300net.errors import first_line
from p300net.io.writer import RecordingWriter

_EVERY_SECONDS = 0.2


class Saver:
    """Keeps flushing a writer, through failures, until it has been told to finish and all is saved."""

    def __init__(self, writer: RecordingWriter) -> None:
        self.writer = writer
        self.problem: str | None = None
        self._finishing, self._wake = False, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while True:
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

    def finish(self, seconds: float) -> None:
        """Nothing more will be added. Wait at most this long for the rest to be saved."""
        self._finishing = True
        self._wake.set()
        self._thread.join(seconds)

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()
