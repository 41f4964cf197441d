"""The process that runs the server, restarts it, and calls for help while it cannot."""

import asyncio
import json
import os
import sys
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from subprocess import DEVNULL, PIPE
from typing import IO, Any
from urllib.parse import urlsplit

from p300net.errors import InputError, warn
from p300net.online.access import Access
from p300net.online.lookout import Lookout
from p300net.online.processes import python_running
from p300net.online.supervision.control import deliver, serving_control
from p300net.online.supervision.guardian import Guardian
from p300net.online.supervision.heartbeat import Beat, Restart, orders
from p300net.online.supervision.last_beat import STEP_SECONDS, LastBeat

#: A server is hung after this long with no beat, or the second before its first. To end, it gets the third.
HUNG_SECONDS, _START_SECONDS, _END_SECONDS = 15, 90, 30
#: After this many servers in a row that each gave fewer beats than the second, none is taken to have come up.
_BRIEF_SERVERS, _BRIEF_BEATS = 3, 40


class Supervisor:
    """It alone sounds the calls, so that one goes on unbroken while the server is replaced."""

    def __init__(
        self,
        arguments: Sequence[str],
        access: Access,
        on_call: Sequence[str],
        ready: Callable[[dict[str, Any]], None],
        stand_in: Callable[[int, str, LastBeat], Awaitable[None]],
        log: IO[str] | None = None,
    ) -> None:
        """`stand_in` serves the port between two tries. It takes the port, the problem and the last beat."""
        self._command = [*python_running("p300net"), *arguments]
        self._access = access
        self._on_call = on_call
        self._ready = ready
        self._stand_in = stand_in
        self._log = log
        self._port = 0
        self._announced = False
        self._last = LastBeat()
        self._server_pid: int | None = None
        self._n_beats = 0  # of the latest server

    async def run(self, unfinished: Restart | None = None) -> None:
        """Until it is cancelled, or the server ends with nobody depending on it.

        Someone whose day is `unfinished` depends on it even before the first server has started.
        """
        last = self._last
        self._port, last.beat = unfinished or (0, None)
        async with AsyncExitStack() as stack:
            control_port = await stack.enter_async_context(
                serving_control(self._access, lambda: self._port, last)
            )
            self._access = replace(self._access, control_port=control_port)
            self._guardian = Guardian(self._access, self._on_call)
            stack.push_async_callback(self._guardian.dismiss)
            for duty in (last.sound_calls(Lookout(self._on_call)), self._keep_guardian()):
                stack.callback(asyncio.create_task(duty).cancel)
            try:
                await self._keep_serving()
            except asyncio.CancelledError:
                if last.beat and last.beat.place:
                    warn(
                        f"{last.beat.person} had not finished, and cannot call for help until the speller runs again."
                    )
                raise

    async def _keep_guardian(self) -> None:
        while True:
            if self._last.is_depended_on:
                await self._guardian.ensure_running()
            self._tell_guardian()
            await asyncio.sleep(STEP_SECONDS)

    def _tell_guardian(self) -> None:
        self._guardian.tell(self._last, self._port, self._server_pid)

    async def _keep_serving(self) -> None:
        restart = None
        n_brief = 0
        while (problem := await self._serve(restart)) is not None:
            n_brief = n_brief + 1 if self._n_beats < _BRIEF_BEATS else 0
            came_up = self._n_beats and n_brief < _BRIEF_SERVERS
            beat = self._last.beat
            if not (beat and beat.person and (came_up or self._last.is_depended_on)):
                raise InputError(problem)
            # Equal warnings show only once, which suits a problem that lasts.
            when = time.strftime("%Y-%m-%d %H:%M:%S: ") if came_up else ""
            warn(f"{when}{problem} It is being started again.")
            if not came_up:
                await self._stand_in(self._port, problem, self._last)
            restart = Restart(self._port, self._last.beat or beat)

    async def _serve(self, restart: Restart | None) -> str | None:
        """Run one server to its end. Return why it ended, unless it was meant to."""
        environment = os.environ | orders(restart, self._last.heard_at, self._on_call, self._access)
        self._n_beats = 0
        if restart:  # Its orders hold them.
            self._last.undelivered = []
        try:
            server = await asyncio.create_subprocess_exec(
                *self._command, stdin=DEVNULL, stdout=PIPE, stderr=self._log, env=environment
            )
        except OSError as error:
            return f"The speller program could not be started ({error.strerror})."
        self._server_pid = server.pid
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
            self._server_pid = None
            with suppress(ProcessLookupError):
                server.kill()
            await server.communicate()

    async def _listen(self, server: asyncio.subprocess.Process) -> str | None:
        assert server.stdout is not None
        left = float(_START_SECONDS)  # Counted in steps, since a clock may go on while the computer sleeps.
        while left > 0 or not (self._last.beat and self._last.beat.person):
            try:
                async with asyncio.timeout(STEP_SECONDS):
                    line = await server.stdout.readline()
            except TimeoutError:
                left -= STEP_SECONDS
                continue
            if not line:
                return f"The speller program ended with status {await server.wait()}."
            match _parsed(line):
                case {"beat": fields}:
                    self._last.hear(Beat(*fields))
                    self._tell_guardian()
                    self._n_beats += 1
                    left = HUNG_SECONDS
                    if self._last.undelivered and self._port:
                        await deliver(self._access, self._port, self._last)
                case {"ready": fields} if not self._announced:
                    self._port, self._announced = urlsplit(fields["url"]).port or 80, True
                    self._tell_guardian()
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
