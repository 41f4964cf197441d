"""The `p300net` command. Each command's module imports what it needs only when it runs."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from p300net.cli import (
    compare,
    convert,
    decode,
    demo,
    evaluate,
    export,
    inspect,
    people,
    rehearse,
    replay,
    report,
    serve,
    shortcut,
    train,
    windows,
)
from p300net.cli.output import note
from p300net.errors import InputError, InputWarning, OptionsNeededError, explained
from p300net.version import __version__

_COMMANDS = (
    demo,
    inspect,
    train,
    export,
    decode,
    evaluate,
    replay,
    rehearse,
    serve,
    shortcut,
    people,
    report,
    windows,
    compare,
    convert,
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        # Before Python 3.14, argparse takes a list of codes such as -1,1 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="p300net", description="Train P300 detectors on EEG, and spell with them.")
    parser.add_argument("--version", action="version", version=f"p300net {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as one JSON object")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 2 for a user's mistake and 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A Windows pipe cannot encode every key.
    said: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            note(f"Warning: {message}")

    parser = _parser()
    argv = sys.argv[1:] if argv is None else [*argv]
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            args = parser.parse_args(argv, argparse.Namespace(argv=argv))
            if "run" in args:
                args.run(args)
            else:
                parser.print_help()
        except BrokenPipeError:
            return 1
        except OptionsNeededError as error:
            note(f"Error: {error.with_command(['p300net', *argv])}")
            return 2
        except (InputError, OSError) as error:
            note(f"Error: {explained(error)}")
            return 2
        except KeyboardInterrupt:
            note("Stopped.")
            return 130
    return 0
