"""The HTTP routes."""

import asyncio
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from aiohttp import web

from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.metrics import latency_ms
from p300net.online.access import Access
from p300net.online.host import Host
from p300net.online.people import ProfileSwitcher
from p300net.online.server import protocol
from p300net.online.server.alarm_routes import AlarmRoutes
from p300net.online.server.clients import Clients
from p300net.online.server.people_routes import PeopleRoutes
from p300net.version import __version__

_PAGE = Path(__file__).parent / "page"
#: Windows' registry can map these endings to types that browsers refuse.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_MAX_SCORING = 4


def make_app(
    host: Host, switcher: ProfileSwitcher, access: Access, clients: Clients, on_call: Sequence[str]
) -> web.Application:
    session, scoring = host.session, asyncio.Semaphore(_MAX_SCORING)
    files = {
        path.name: (path.read_bytes(), _TYPES[path.suffix])
        for path in _PAGE.iterdir()
        if path.suffix in _TYPES
    }

    async def page(request: web.Request) -> web.Response:
        if (file := files.get(request.match_info.get("name", "index.html"))) is None:
            raise web.HTTPNotFound
        return web.Response(body=file[0], content_type=file[1], charset="utf-8")

    async def health(_: web.Request) -> web.Response:
        signal = session.signal()
        return web.json_response(
            {
                "version": __version__,
                "protocol": protocol.VERSION,
                "ready": not signal["problem"],
                "mode": session.task and session.task.mode,
                "person": session.profile.name,
                "clients": len(clients),
                "latency_ms": latency_ms(host.latencies),
                "signal": signal,
                "model": session.describe()["model"],
            }
        )

    async def score(request: web.Request) -> web.Response:
        if not isinstance(detector := session.monitor.chosen_model, Detector):
            return web.json_response({"error": "There is no model yet. Calibrate first."}, status=409)
        if scoring.locked():
            return web.json_response(
                {"error": f"At most {_MAX_SCORING} requests may run at once."}, status=429
            )
        async with scoring:
            try:
                return web.json_response(
                    {"scores": await asyncio.to_thread(_score, detector, await request.read())}
                )
            except InputError as error:
                return web.json_response({"error": str(error)}, status=400)

    app = web.Application(middlewares=[access.guard], client_max_size=protocol.MAX_SCORE_BYTES)
    app.add_routes(
        [
            web.get("/v1/ws", clients.serve),
            web.get("/v1/health", health),
            web.post("/v1/score", score),
            *PeopleRoutes(host, switcher).routes(),
            *AlarmRoutes(host, on_call).routes(),
            web.get("/", page),
            web.get("/{name}", page),
        ]
    )
    app.on_shutdown.append(clients.close)
    return app


def _score(detector: Detector, body: bytes) -> list[float | None]:
    shape = (len(detector.info.channels), len(detector.times))
    rule = f'Send JSON of the form {{"epochs": [...]}}, with numbers in the shape (batch, {shape[0]}, {shape[1]})'
    try:
        epochs = np.array(json.loads(body)["epochs"], dtype=np.float64)
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
        raise InputError(f"{rule}.") from None
    if epochs.shape[1:] != shape:
        raise InputError(f"{rule}, not {epochs.shape}.")
    epochs[~(np.abs(epochs) < 1e30).all(axis=(1, 2))] = np.nan
    return [float(value) if np.isfinite(value) else None for value in detector.score(epochs)]
