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
    """Only the end of the block waits until all has been shown."""
    with (
        closing(_Background(sys.stdout)) as out,
        closing(_Background(sys.stderr)) as errors,
        redirect_stdout(out),
        redirect_stderr(errors),
    ):
        yield


class _Background:
    def __init__(self, stream: IO[str] | None) -> None:
        self._stream, self._kept = stream, queue.Queue[tuple[str, threading.Event] | None](_MAX_KEPT)
        self._writer = threading.Thread(target=self._pass_on, daemon=True)
        self._writer.start()
        self._latest: threading.Event | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """While the terminal keeps up, lines keep their order, and one that precedes a crash is not lost."""
        keeps_up = self._latest is None or self._latest.is_set()
        with suppress(queue.Full):
            self._kept.put_nowait((text, shown := threading.Event()))
            self._latest = shown
            shown.wait(_WAIT_SECONDS if keeps_up else 0)
        return len(text)

    def flush(self) -> None:
        """Each write is flushed as it is passed on."""

    def close(self) -> None:
        self._kept.put(None)
        self._writer.join()

    def _pass_on(self) -> None:
        for text, shown in iter(self._kept.get, None):
            with suppress(OSError, ValueError):  # The terminal may have closed, or the log's disk be full.
                if self._stream:
                    self._stream.write(text)
                    self._stream.flush()
            shown.set()
