"""The HTTP routes for the alarm: testing it, and calling, answering or finishing without a socket."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from aiohttp import web

from p300net.errors import InputError
from p300net.online.host import Host
from p300net.online.outputs import on_call, tone
from p300net.session.events import Answer, Event, Stop, Switch

_REQUESTS: dict[str, Event] = {"answer": Answer(), "finish": Stop(), "call": Switch(call=True)}
_TEST = "This is a test of the alarm."


class AlarmRoutes:
    def __init__(self, host: Host, command: Sequence[str]) -> None:
        self._host, self._command, self._testing = host, command, asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/v1/alarm", self._describe),
            web.post("/v1/alarm/test", self._test),
            web.post("/v1/{request:answer|finish|call}", self._obey),
        ]

    def _report(self, *problems: str | None) -> web.Response:
        return web.json_response(
            {"problem": " ".join(filter(None, problems)) or None, "on_call": bool(self._command)}
        )

    async def _describe(self, _: web.Request) -> web.Response:
        return self._report(
            await asyncio.to_thread(tone.problem), await asyncio.to_thread(on_call.problem, self._command)
        )

    async def _test(self, _: web.Request) -> web.Response:
        if self._testing.locked():
            return web.json_response({"error": "The alarm is being tested already."}, status=429)
        parts: list[Callable[[], None]] = [tone.play]
        if self._command:
            parts.append(partial(on_call.run, self._command, "test", _TEST))
        async with self._testing:
            return self._report(
                *await asyncio.gather(*(asyncio.to_thread(_problem_of, part) for part in parts))
            )

    async def _obey(self, request: web.Request) -> web.Response:
        self._host.send(_REQUESTS[request.match_info["request"]])
        return web.json_response({})


def _problem_of(part: Callable[[], None]) -> str | None:
    try:
        part()
    except InputError as error:
        return str(error)
    return None
