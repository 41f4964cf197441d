"""The control port, on which a page answers a call or finishes when the server's own port is hung or closed."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from aiohttp import ClientError, ClientSession, ClientTimeout, web

from p300net.online.access import Access, address
from p300net.online.supervision.last_beat import REQUESTS, LastBeat


@asynccontextmanager
async def serving_control(
    access: Access, page_port: Callable[[], int], last: LastBeat
) -> AsyncIterator[int | None]:
    """Listen on the control port of `access`, or on a free one. Yield it, or None if it cannot be had."""

    async def handle(request: web.Request) -> web.Response:
        access.check(request, page_port())
        response = web.json_response({"obeyed": await last.obey_if_silent(request.path.removeprefix("/v1/"))})
        if origin := request.headers.get("Origin"):
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Allow-Credentials"] = "true"
        return response

    app = web.Application()
    app.add_routes([web.post(f"/v1/{name}", handle) for name in REQUESTS])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        with suppress(OSError):  # A bad --host is for the server to report.
            await web.TCPSite(runner, access.host, access.control_port or 0).start()
        yield runner.addresses[0][1] if runner.addresses else None
    finally:
        await runner.cleanup()


async def deliver(access: Access, port: int, last: LastBeat) -> None:
    """Pass on what was obeyed for a server while it was starting or stalled. Whatever fails stays to be tried again."""
    headers = {"Authorization": f"Bearer {access.token}"}
    with suppress(ClientError, TimeoutError):
        async with ClientSession(
            address(access.host, port), headers=headers, timeout=ClientTimeout(2)
        ) as http:
            for request in list(last.undelivered):
                await http.post(f"/v1/{request}")
                last.undelivered = [other for other in last.undelivered if other != request]
