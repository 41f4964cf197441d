"""Put the speller on the desktop, so that a carer needs no terminal. It runs `serve` with any of its options."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli import serve
from p300net.cli.output import emit
from p300net.errors import InputError, warn

_OWN = ("--at-login", "--remove", "--json")


def add_arguments(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--at-login", action="store_true", help="also start it whenever this user logs in")
    what.add_argument("--remove", action="store_true", help="take away the shortcut and the start at log-in")
    serve.add_arguments(parser)


def run(args: Namespace) -> None:
    from p300net.online.desktop import shortcuts
    from p300net.online.outputs import on_call

    if args.remove:
        paths = shortcuts.remove()
        said = "\n".join(f"Removed {path}" for path in paths) or "There was no shortcut."
        return emit(args, {"removed": [*map(str, paths)]}, said)
    if args.resume:
        raise InputError(
            "A start by hand always shows the notice about flashing. Use --at-login in place of --resume."
        )
    if args.on_call is not None and (problem := on_call.problem(on_call.parse(args.on_call))):
        raise InputError(problem)
    from p300net.cli.assembly import check_options  # It loads all that a server does.

    check_options(args)
    options = [word for word in args.argv[1:] if word not in _OWN]
    paths = shortcuts.make(options, Path.cwd(), args.at_login)
    for name in ("P300NET_HOME", "P300NET_TOKEN"):
        if name in os.environ:
            warn(
                f"The shortcut does not carry {name}. Set that for the whole desktop, not just for this terminal."
            )
    made = "".join(f"Made {path}\n" for path in paths) + f"Its options: {shlex.join(options) or 'none'}\n"
    login = (
        "It also starts at log-in." if args.at_login else "It does not start at log-in; --at-login does that."
    )
    emit(args, {"made": [*map(str, paths)]}, f"{made}Double-click '{shortcuts.NAME}' to try it. {login}")
