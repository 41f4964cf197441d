"""The process that runs the server, restarts it, and calls for help while it cannot."""

import asyncio
import json
import os
import sys
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from subprocess import DEVNULL, PIPE
from typing import IO, Any
from urllib.parse import urlsplit

from p300net.errors import InputError, warn
from p300net.online.lookout import Call, Lookout
from p300net.online.processes import python_running
from p300net.online.supervision.heartbeat import Beat, Restart, orders
from p300net.online.supervision.unfinished import note_finish
from p300net.profiles.watch import CARER_SECONDS

#: A server is hung after this long with no beat, or the second before its first. To end, it gets the third.
HUNG_SECONDS, _START_SECONDS, _END_SECONDS = 15, 90, 30
_STEP_SECONDS = 0.25
#: After this many servers in a row that each gave fewer beats than the second, none is taken to have come up.
_BRIEF_SERVERS, _BRIEF_BEATS = 3, 40


class Supervisor:
    """It alone sounds the calls, so that one goes on unbroken while the server is replaced."""

    def __init__(
        self,
        arguments: Sequence[str],
        on_call: Sequence[str],
        ready: Callable[[dict[str, Any]], None],
        stand_in: Callable[
            [int, str, Mapping[str, Callable[[], None]], Callable[[], Call | None]], Awaitable[None]
        ],
        log: IO[str] | None = None,
    ) -> None:
        """`stand_in` serves the port between two tries. It takes the problem, a carer's requests, and the call."""
        self._command, self._log = [*python_running("p300net"), *arguments], log
        self._on_call, self._lookout, self._ready, self._stand_in = on_call, Lookout(on_call), ready, stand_in
        self._port, self._announced, self._beat_at = 0, False, time.monotonic()
        self._beat: Beat | None = None
        self._n_beats = 0  # of the latest server

    async def run(self, unfinished: Restart | None = None) -> None:
        """Until it is cancelled, or the server ends with nobody depending on it.

        Someone whose day is `unfinished` depends on it even before the first server has started.
        """
        self._port, self._beat = unfinished or (0, None)
        requests = {
            "answer": lambda: self._amend(call=None, safe_for=self._silence + CARER_SECONDS),
            "finish": self._finish,
            "call": lambda: self._amend(call="asked"),
        }
        watch, restart, n_brief = asyncio.create_task(self._watch()), None, 0
        try:
            while True:
                if (problem := await self._serve(restart)) is None:
                    return
                n_brief = n_brief + 1 if self._n_beats < _BRIEF_BEATS else 0
                beat, came_up = self._beat, self._n_beats and n_brief < _BRIEF_SERVERS
                if not (beat and beat.person and (came_up or beat.place or beat.call)):
                    raise InputError(problem)
                # Equal warnings show only once, which suits a problem that lasts.
                when = time.strftime("%Y-%m-%d %H:%M:%S: ") if came_up else ""
                warn(f"{when}{problem} It is being started again.")
                if not came_up:
                    await self._stand_in(self._port, problem, requests, self._call)
                restart = Restart(self._port, self._beat or beat)
        except asyncio.CancelledError:
            if self._beat and self._beat.place:
                warn(
                    f"{self._beat.person} had not finished, and cannot call for help until the speller runs again."
                )
            raise
        finally:
            watch.cancel()
            self._lookout.close()

    @property
    def _silence(self) -> float:
        """The seconds since the last beat."""
        return time.monotonic() - self._beat_at

    def _call(self) -> Call | None:
        return self._beat.call_after(self._silence) if self._beat else None

    async def _watch(self) -> None:
        while True:
            self._lookout.update(bool(self._beat and self._beat.place), self._call())
            await asyncio.sleep(_STEP_SECONDS)

    def _amend(self, **fields: Any) -> None:
        self._beat = self._beat and self._beat._replace(**fields)

    def _finish(self) -> None:
        self._amend(call=None, place=None)
        note_finish(self._beat.person if self._beat else None)

    async def _serve(self, restart: Restart | None) -> str | None:
        """Run one server to its end. Return why it ended, unless it was meant to."""
        environment, self._n_beats = os.environ | orders(restart, self._beat_at, self._on_call), 0
        try:
            server = await asyncio.create_subprocess_exec(
                *self._command, stdin=DEVNULL, stdout=PIPE, stderr=self._log, env=environment
            )
        except OSError as error:
            return f"The speller program could not be started ({error.strerror})."
        try:
            return await self._listen(server)
        except asyncio.CancelledError:
            with suppress(ProcessLookupError, TimeoutError):
                if sys.platform != "win32":  # There this would kill it, and Ctrl-C has reached it anyway.
                    server.terminate()
                async with asyncio.timeout(_END_SECONDS):
                    await server.communicate()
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
                async with asyncio.timeout(_STEP_SECONDS):
                    line = await server.stdout.readline()
            except TimeoutError:
                left -= _STEP_SECONDS
                continue
            if not line:
                return f"The speller program ended with status {await server.wait()}."
            match _parsed(line):
                case {"beat": fields}:
                    self._beat, self._beat_at, left = Beat(*fields), time.monotonic(), HUNG_SECONDS
                    self._n_beats += 1
                case {"ready": fields} if not self._announced:
                    self._port, self._announced = urlsplit(fields["url"]).port or 80, True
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
