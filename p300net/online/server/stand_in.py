"""What answers on the speller's port while its server will not start, so that a carer can still silence the call."""

import asyncio
from contextlib import suppress
from html import escape
from pathlib import Path

from aiohttp import web

from p300net.online.access import Access, address
from p300net.online.outputs.browser import open_page
from p300net.online.supervision.last_beat import REQUESTS, LastBeat

_SECONDS, _MAX_PAGES = 10, 3
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>P300 speller</title>
<link rel="stylesheet" href="stand-in.css">
<main class="screen narrow">
<h1>The speller has stopped</h1>
<p id="calling" role="alert" dir="auto"></p>
<div id="trying" class="panel">
<p>It is being started again, and the text is safe. Until then the person cannot call for help, so stay with them.</p>
<div class="row">
<button value="answer" class="primary large">I am here: silence the alarm for five minutes</button>
<button value="finish">Finish: stop trying, and call nobody</button>
</div>
</div>
<p id="said" role="status"></p>
<details><summary>Details, for whoever set the speller up</summary><p>{}</p></details>
</main>
<script src="stand-in.js"></script>
"""
_STYLE = (
    (Path(__file__).parent / "page/base.css").read_text(encoding="utf-8")
    + """
body { padding-top: 12vh; overflow-wrap: anywhere; }
#trying, #trying .row { gap: 2rem; }
#said { font-size: 1.2rem; }
#calling:not(:empty) { padding: 1rem; background: var(--alarm); border-radius: 0.8rem; font: bold 1.5rem system-ui; }
"""
)
#: The port is closed during each try, so a click is sent until it arrives. The speller's own tab hears of it too.
_SCRIPT = """history.replaceState(null, "", "/");
let clicked = "";
const DONE = { answer: "The alarm is silenced.", finish: "Finished. The person cannot call until it runs again." };
const ask = (path, method) => fetch(`/v1/${path}`, { method }).catch(() => null);
onclick = ({ target }) => {
  if (!target.value) return;
  new BroadcastChannel("p300net").postMessage((clicked = target.value));
  said.textContent = "One moment.";
};
setInterval(async () => {
  const sent = clicked;
  if (sent && (await ask(sent, "POST"))?.ok && sent === clicked) {
    [clicked, said.textContent, trying.hidden] = ["", DONE[sent], sent === "finish"];
  }
  const health = await ask("health", "GET");
  if (health?.ok) return location.reload();
  if (health) calling.textContent = (await health.json()).call ?? "";
  if (calling.textContent && health && !clicked) [said.textContent, trying.hidden] = ["", false];
}, 1000);
"""


class StandIn:
    def __init__(self, access: Access, opens_pages: bool) -> None:
        self._access, self._pages_left = access, _MAX_PAGES * opens_pages

    async def __call__(self, port: int, problem: str, last: LastBeat) -> None:
        """Serve for the time between two tries. If no page asks whether the server is back, open one."""

        async def handle(request: web.Request) -> web.Response:
            asked.set()
            if request.method == "POST" and (name := request.path.removeprefix("/v1/")) in REQUESTS:
                last.obey(name)
                return web.json_response({})
            if request.path == "/":
                return web.Response(text=_PAGE.format(escape(problem)), content_type="text/html")
            if request.path == "/stand-in.js":
                return web.Response(text=_SCRIPT, content_type="text/javascript")
            if request.path == "/stand-in.css":
                return web.Response(text=_STYLE, content_type="text/css")
            return web.json_response(
                {"error": problem, "call": due.message if (due := last.call()) else None}, status=503
            )

        app, asked = web.Application(middlewares=[self._access.guard]), asyncio.Event()
        app.add_routes([web.route("*", "/{path:.*}", handle)])
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            with suppress(OSError):  # The port may be the very problem.
                await web.TCPSite(runner, self._access.host, port).start()
            await asyncio.sleep(_SECONDS / 3)
            if runner.addresses and self._pages_left and not asked.is_set():
                self._pages_left -= 1
                open_page(address(self._access.host, port), self._access.token)
            await asyncio.sleep(2 * _SECONDS / 3)
        finally:
            await runner.cleanup()
