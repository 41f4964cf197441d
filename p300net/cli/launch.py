"""The processes of `serve`: a supervisor and its server, or for an experiment, one that is both."""

import asyncio
import os
import signal
import traceback
from argparse import Namespace
from collections.abc import Coroutine
from contextlib import ExitStack, closing, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from p300net.cli.options import is_experiment, language_model, last_person_applies
from p300net.cli.output import emit
from p300net.errors import InputError, explained, first_line, warn
from p300net.files import owner_only
from p300net.home import find_home
from p300net.online.access import Access, address, find_token, token_file
from p300net.online.desktop.terminal import printing_in_background
from p300net.online.desktop.windowless import BROWSER_SECONDS, windowless
from p300net.online.lookout import Lookout
from p300net.online.outputs import on_call
from p300net.online.outputs.browser import open_page, with_token
from p300net.online.server.stand_in import StandIn
from p300net.online.supervision.heartbeat import ORDERS, Beat, Heartbeat, Restart
from p300net.online.supervision.supervisor import Supervisor
from p300net.online.supervision.unfinished import unfinished_day


def launch(args: Namespace) -> None:
    supervised = ORDERS in os.environ
    with (
        owner_only(),
        windowless() if args.windowless and not supervised else nullcontext() as log,
        printing_in_background(),
    ):
        if supervised:
            _serve_for_supervisor(args)
        else:
            _start(args, log)


def _start(args: Namespace, log: IO[str] | None) -> None:
    """A person may be chosen later, on the page, so a plain `serve` is supervised from the first."""
    # A server may not take so long to start. With nobody at the computer, typing must not wait for it at all.
    language_model(args, fetch=not (args.resume or args.windowless))
    if is_experiment(args):
        return serve_here(args)
    access, command = _access(args), _on_call(args)
    with ExitStack() as stack:
        if _claim(args.port, stack):
            stand_in = StandIn(access, not args.no_browser)
            supervisor = Supervisor(
                args.argv, access, command, partial(_announce, args, access), stand_in, log
            )
            resumes = args.resume and (args.person or last_person_applies(args))
            last = unfinished_day(args.person, args.own_text) if resumes else None
            _run(supervisor.run(last and Restart(args.port, last)))
        elif args.windowless:
            open_page(address(access.host, args.port), access.token).join(BROWSER_SECONDS)
        else:
            remedy = "Use its page, or try another --port."
            raise InputError(f"Cannot listen on {access.host}, port {args.port} (a speller has it). {remedy}")


def _claim(port: int, stack: ExitStack) -> bool:
    """The port itself is free while a server is being replaced, and a second supervisor must not take it then."""
    try:
        if port:
            stack.enter_context(FileLock(find_home() / f".port-{port}.lock", timeout=0))
    except OSError as error:
        return not isinstance(error, Timeout)
    return True


def serve_here(args: Namespace, strength: float = 1.0, home: Path | None = None) -> None:
    from p300net.cli.assembly import Server

    def beat(beat: Beat) -> None:
        lookout.update(bool(beat.place), beat.call_after(0))

    access = _access(args)
    with closing(lookout := Lookout(command := _on_call(args))):
        server = Server(args, access, strength=strength, home=home)
        _run(server.run(command, partial(_announce, args, access), beat))


def _serve_for_supervisor(args: Namespace) -> None:
    """The supervisor does the talking."""

    def ready(fields: dict[str, Any]) -> None:
        heartbeat.say(ready=fields)

    heartbeat = Heartbeat()
    try:
        from p300net.cli.assembly import Server

        server, since = Server(args, heartbeat.access, heartbeat.restart), heartbeat.silent_since
        if _run(server.run(heartbeat.on_call, ready, heartbeat.beat, heartbeat.supervisor, since)):
            heartbeat.say(finished=True)
    except (InputError, OSError) as error:
        heartbeat.say(error=explained(error))
    except Exception as error:  # Python's own report would wait for the terminal, and the restart with it.
        traceback.print_exc()
        heartbeat.say(error=f"The speller program failed ({first_line(error)}).")
    except KeyboardInterrupt:
        raise SystemExit(130) from None


def _run(work: Coroutine[Any, Any, None]) -> bool:
    """SIGTERM ends it as tidily as Ctrl-C does. Return whether it ended by itself."""

    async def run() -> None:
        task = asyncio.current_task()
        assert task is not None
        with suppress(NotImplementedError, RuntimeError):  # On Windows, or off the main thread.
            asyncio.get_running_loop().add_signal_handler(
                signal.SIGTERM, lambda: task.cancelling() or task.cancel()
            )
        await asyncio.create_task(work)  # In this task, its timeouts would pass for a stop under way.

    with suppress(asyncio.CancelledError):
        asyncio.run(run())
        return True
    return False


def _access(args: Namespace) -> Access:
    return Access(find_token(args.host), args.host, args.allow_origin)


def _on_call(args: Namespace) -> list[str]:
    """With no terminal nobody could mend a missing program, and the keys and the tone must not wait for it."""
    command = [] if args.on_call is None else on_call.parse(args.on_call)
    if problem := on_call.problem(command):
        if not (args.windowless or args.resume):
            raise InputError(problem)
        warn(problem)
    return command


def _announce(args: Namespace, access: Access, ready: dict[str, Any]) -> None:
    """The token is shown only if no browser gets it."""
    file = token_file()
    ready = ready | {"token_file": file and str(file)}
    if args.no_browser:
        ready["url"] = with_token(ready["url"], access.token)
    whose = f" of {ready['person']}" if ready["person"] else ""
    said = f"The speller{whose} is at {ready['url']}\nRecordings go to {ready['folder']}. Ctrl-C stops it."
    emit(args, ready, said)
