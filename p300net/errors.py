"""The errors and the warning that users' input can cause."""

import difflib
import shlex
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

#: Marks a value for the user to fill in. Left as it is, it stands for no value.
BLANK = "___"


class InputError(ValueError):
    """A mistake that the user can mend. The message names the cause, the value seen and the remedy.

    Messages are shared with the command line, so they may say `--non-target` for the keyword `non_target`.
    """


class OptionsNeededError(InputError):
    """Input that is ambiguous until the user gives some options. Each is suggested with a blank to fill in."""

    def __init__(self, problem: str, suggested: Mapping[str, Sequence[str]], blank: bool = True) -> None:
        super().__init__(problem, suggested, blank)
        self.problem = problem
        self.suggested = suggested
        self.blank = blank

    def __str__(self) -> str:
        return self.with_command([])

    def with_command(self, command: Sequence[str]) -> str:
        """Return the message, which ends in this command with the suggested options added."""
        replaced = {at + step for at, word in enumerate(command) if word in self.suggested for step in (0, 1)}
        words = [word for at, word in enumerate(command) if at not in replaced]
        for option, names in self.suggested.items():
            values = dict.fromkeys(name.replace(",", "") for name in names)
            words += [option, ",".join([*values, BLANK] if self.blank else values)]
        line = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
        action = "Run" if command else "Add these options"
        blanks = f", and fill in each {BLANK} that applies" if self.blank else ""
        return f"{self.problem} {action}{blanks}:\n\n  {line}"


class InputWarning(UserWarning):
    """Input that was usable in part, or only by an assumption that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def heard_warnings() -> Iterator[list[str]]:
    """Afterwards the list holds each warning of the block, and they have been passed on."""
    heard: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield heard
    finally:
        heard += dict.fromkeys(str(each.message) for each in caught)
        for message in heard:
            warn(message)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = list(known)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


def how_to_install(extra: str) -> str:
    return f'In the p300net folder, run: pip install -e ".[{extra}]"'


def first_line(error: BaseException) -> str:
    """A library's complaint, short enough to quote inside a message."""
    lines = str(error).strip().splitlines()
    return lines[0][:200].rstrip(".") if lines else type(error).__name__


def explained(error: InputError | OSError) -> str:
    """What to tell the user of an error that ends a command."""
    if isinstance(error, InputError):
        return str(error)
    reason = str(error.strerror or error).rstrip(".")
    return f"{reason}: {error.filename}." if error.filename else f"{reason}."
