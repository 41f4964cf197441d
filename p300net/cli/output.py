"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any


def note(message: str) -> None:
    with suppress(OSError):  # A log on a full disk, or a terminal that has closed, must not stop the work.
        print(message, file=sys.stderr, flush=True)


def emit(args: Namespace, result: Mapping[str, Any], text: str) -> None:
    print(json.dumps(result, allow_nan=False) if args.json else text, flush=True)


def fields(rows: Mapping[str, object]) -> str:
    """Names and values in two columns."""
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows.items())


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def logging_as_notes() -> Iterator[None]:
    """Show what the package logs, such as each fit of a training run."""
    logger, handler = logging.getLogger("p300net"), _Notes()
    before = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before[0])
        logger.propagate = before[1]


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Off a terminal, it prints a line at each tenth."""
    if not sys.stderr.isatty():
        shown = -1

        def print_line(done: float) -> None:
            nonlocal shown
            if int(10 * done) > shown:
                shown = int(10 * done)
                note(f"{label}: {10 * shown}%")

        yield print_line
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)
