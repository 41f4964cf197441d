"""What answers on the speller's port while its server will not start, so that a carer can still silence the call."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from html import escape

from aiohttp import web

from p300net.online.server.access import Access

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="refresh" content="5">
<title>p300net speller</title>
<h1>The speller has stopped</h1>
<p>{}</p>
<p>It is being started again. The text is safe.</p>
<button>I am here: silence the alarm for five minutes</button>
<script src="answer.js"></script>
"""
_SCRIPT = """document.querySelector("button").onclick = () => fetch("/v1/answer", { method: "POST" });"""


@asynccontextmanager
async def standing_in(
    access: Access, port: int, problem: str, answer: Callable[[], None]
) -> AsyncIterator[None]:
    async def page(_: web.Request) -> web.Response:
        return web.Response(text=_PAGE.format(escape(problem)), content_type="text/html")

    async def script(_: web.Request) -> web.Response:
        return web.Response(text=_SCRIPT, content_type="text/javascript")

    async def answered(_: web.Request) -> web.Response:
        answer()
        return web.json_response({})

    app = web.Application(middlewares=[access.guard])
    app.add_routes([web.get("/", page), web.get("/answer.js", script), web.post("/v1/answer", answered)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        with suppress(OSError):  # The port may be the very problem.
            await web.TCPSite(runner, access.host, port).start()
        yield
    finally:
        await runner.cleanup()
