"""The process that runs the server, restarts it, and calls for help while it cannot."""

import asyncio
import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from math import inf
from subprocess import DEVNULL, PIPE
from typing import IO, Any
from urllib.parse import urlsplit

from p300net.errors import InputError, warn
from p300net.online.lookout import Call, Lookout
from p300net.online.supervision.heartbeat import Beat, Restart, orders

#: A server is hung after this long with no beat, or the second before its first. To end, it gets the third.
HUNG_SECONDS, _START_SECONDS, _END_SECONDS = 15, 90, 30
#: The wait after a restart that failed.
_RETRY_SECONDS = 10
#: As in `session.alarm`, which this process does not load.
CARER_SECONDS = 300
_STEP_SECONDS = 0.25


class Supervisor:
    """It alone sounds the calls, so that one goes on unbroken while the server is replaced."""

    def __init__(
        self,
        arguments: Sequence[str],
        lookout: Lookout,
        ready: Callable[[dict[str, Any]], None],
        stand_in: Callable[[int, str, Callable[[], None]], AbstractAsyncContextManager[None]],
        log: IO[str] | None = None,
    ) -> None:
        """`stand_in` serves a port in the server's place. It takes the problem, and what to do at an answer."""
        self._command, self._log = [sys.executable, "-m", "p300net", *arguments], log
        self._lookout, self._ready, self._stand_in = lookout, ready, stand_in
        self._port, self._safe_until = 0, inf
        self._beat: Beat | None = None

    async def run(self) -> None:
        """Until it is cancelled, or the server ends with nobody depending on it."""
        watch, restart = asyncio.create_task(self._watch()), None
        try:
            while True:
                before, problem = self._beat, await self._serve(restart)
                if problem is None:
                    return
                beat, came_up = self._beat, self._beat is not before
                if not (beat and beat.person and (came_up or beat.watching or beat.call)):
                    raise InputError(problem)
                warn(f"{problem} It is being started again.")
                if not came_up:
                    async with self._stand_in(self._port, problem, self._answer):
                        await asyncio.sleep(_RETRY_SECONDS)
                cut_off_for = max(0, time.monotonic() - self._safe_until)
                restart = Restart(self._port, beat.person, beat.options, beat.own_text, cut_off_for)
        finally:
            watch.cancel()
            self._lookout.close()

    async def _watch(self) -> None:
        while True:
            if beat := self._beat:
                overdue = beat.watching and time.monotonic() - self._safe_until > (beat.call_seconds or inf)
                call = Call(**beat.call) if beat.call else Call("fault", beat.cannot) if overdue else None
                self._lookout.update(beat.watching, call)
            await asyncio.sleep(_STEP_SECONDS)

    def _answer(self) -> None:
        self._safe_until = time.monotonic() + CARER_SECONDS
        self._beat = self._beat and self._beat._replace(call=None)

    async def _serve(self, restart: Restart | None) -> str | None:
        """Run one server to its end. Return why it ended, unless it was meant to."""
        try:
            server = await asyncio.create_subprocess_exec(
                *self._command, stdin=DEVNULL, stdout=PIPE, stderr=self._log, env=os.environ | orders(restart)
            )
        except OSError as error:
            return f"The speller program could not be started ({error.strerror})."
        try:
            return await self._listen(server)
        except asyncio.CancelledError:
            with suppress(ProcessLookupError, TimeoutError):
                if sys.platform != "win32":  # There this would kill it, and Ctrl-C has reached it anyway.
                    server.terminate()
                await asyncio.wait_for(server.communicate(), _END_SECONDS)
            raise
        finally:
            with suppress(ProcessLookupError):
                server.kill()
            await server.communicate()

    async def _listen(self, server: asyncio.subprocess.Process) -> str | None:
        assert server.stdout is not None
        left = float(_START_SECONDS)  # Counted in steps, since a clock may go on while the computer sleeps.
        while left > 0 or not (self._beat and self._beat.person):
            try:
                line = await asyncio.wait_for(server.stdout.readline(), _STEP_SECONDS)
            except TimeoutError:
                left -= _STEP_SECONDS
                continue
            if not line:
                return f"The speller program ended with status {await server.wait()}."
            match _parsed(line):
                case {"beat": fields}:
                    self._beat, left = Beat(*fields), HUNG_SECONDS
                    self._safe_until = self._safe_until if self._beat.cut_off else time.monotonic()
                case {"ready": fields} if not self._port:
                    self._port = urlsplit(fields["url"]).port or 80
                    self._ready(fields)
                case {"error": str(error)}:
                    return error
                case {"finished": True}:
                    return None
        return "The speller program hung."


def _parsed(line: bytes) -> object:
    """A library may have printed something before the server took its output over."""
    with suppress(ValueError):
        return json.loads(line)
    return None
