"""Printing that does not wait for a terminal which Ctrl-S, or on Windows a click, has paused."""

import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import IO, Any

#: A write waits this long to be shown. Up to that many are then kept for later, and the rest are dropped.
_WAIT_SECONDS, _MAX_KEPT = 0.1, 2000


@contextmanager
def printing_in_background() -> Iterator[None]:
    """Only the end of the block waits until all has been shown. With no console, a stream is None and stays so."""
    with (
        closing(_Printer()) as printer,
        redirect_stdout(sys.stdout and _Stream(sys.stdout, printer)),
        redirect_stderr(sys.stderr and _Stream(sys.stderr, printer)),
    ):
        yield


class _Printer:
    """One thread writes to both streams, so that their lines keep their order."""

    def __init__(self) -> None:
        self._kept = queue.Queue[tuple[IO[str], str, threading.Event] | None](_MAX_KEPT)
        self._latest: threading.Event | None = None
        self._writer = threading.Thread(target=self._pass_on, daemon=True)
        self._writer.start()

    def show(self, stream: IO[str], text: str) -> None:
        """It waits while the terminal keeps up, so that a line which precedes a crash is not lost."""
        keeps_up = self._latest is None or self._latest.is_set()
        with suppress(queue.Full):
            self._kept.put_nowait((stream, text, shown := threading.Event()))
            self._latest = shown
            shown.wait(_WAIT_SECONDS if keeps_up else 0)

    def close(self) -> None:
        self._kept.put(None)
        self._writer.join()

    def _pass_on(self) -> None:
        for stream, text, shown in iter(self._kept.get, None):
            with suppress(OSError, ValueError):  # The terminal may have closed, or the log's disk be full.
                stream.write(text)
                stream.flush()
            shown.set()


class _Stream:
    def __init__(self, stream: IO[str], printer: _Printer) -> None:
        self._stream, self._printer = stream, printer

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._printer.show(self._stream, text)
        return len(text)

    def flush(self) -> None:
        """Each write is flushed as it is passed on."""
