"""The carer's own program, which `serve --on-call` runs to ring somewhere else."""

import os
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from p300net.errors import InputError

_TIMEOUT_SECONDS = 60


def parse(command: str) -> list[str]:
    """A program and its arguments, split at spaces outside quotes. No shell reads it."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":  # Paths there have backslashes, and may have apostrophes.
        words.escape, words.quotes = "", '"'
    try:
        program, *arguments = [command] if shutil.which(command) else words
    except ValueError:
        raise InputError(
            f"--on-call must be a program and its arguments, with matching quotes, but is '{command}'."
        ) from None
    program = os.path.expanduser(program)  # noqa: PTH111  (A Path would drop a leading ./)
    return [shutil.which(program) or program, *arguments]


def problem(command: Sequence[str]) -> str | None:
    """What is known to be amiss without running it."""
    if not command or shutil.which(command[0]):
        return None
    return f"--on-call names '{command[0]}', which is not a program that can be run. Check its path and permissions."


def run(command: Sequence[str], reason: str, message: str) -> None:
    """The message holds the person's name, so it goes by standard input, where not even a batch file expands it."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW  # A console would cover the keys.
    try:
        with _relayed() as stderr:
            status = subprocess.run(
                command,
                input=f"{message}\n".encode(),
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                env={**os.environ, "P300NET_CALL": reason},
                timeout=_TIMEOUT_SECONDS,
                creationflags=flags,
                check=False,
            ).returncode
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The --on-call program did not finish within {_TIMEOUT_SECONDS} s, and was ended."
        ) from None
    except OSError as error:
        raise InputError(
            f"The --on-call program {command[0]} could not be run ({error.strerror})."
        ) from error
    if status:
        raise InputError(f"The --on-call program {command[0]} failed, with status {status}.")


@contextmanager
def _relayed() -> Iterator[int]:
    """A pipe to our standard error. A program that wrote to a paused terminal itself would never ring."""

    def relay() -> None:
        with os.fdopen(source, errors="replace") as lines:
            for line in lines:
                print(line, end="", file=sys.stderr, flush=True)

    source, sink = os.pipe()
    try:
        threading.Thread(target=relay, daemon=True).start()
        yield sink
    finally:
        os.close(sink)
