"""A server in this process, and scripted clients for it."""

import asyncio
import functools
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urljoin

import aiohttp

from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.online.access import Access
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.simulator import SimulatorSource
from p300net.online.host import Host
from p300net.online.people import ProfileSwitcher
from p300net.online.server.serving import serving
from p300net.profiles.register import Profiles
from p300net.profiles.storage import unstored
from p300net.session.machine import Session
from tests.helpers import authorization, token
from tests.rig import MODEL


def asynchronous(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 240))

    return run


def client(url):
    return aiohttp.ClientSession(urljoin(url, "/"), headers=authorization())


async def until(condition):
    while not condition():
        await asyncio.sleep(0.02)


@asynccontextmanager
async def server(folder, source=None, origins=(), opener=None, keystrokes=None, **options):
    """It starts with a guest, who has a model."""
    guest = functools.partial(unstored, folder, model=Detector.load(MODEL), options={"repetitions": 2})
    host = Host(session := Session(guest(), load_config(), keystrokes=keystrokes))
    source, switcher = (
        source or SimulatorSource(strength=4),
        ProfileSwitcher(host, Profiles(), guest, folder, {}),
    )
    async with (
        serving(
            host, switcher, opener or (lambda: source), Access(token(), origins=origins), **options
        ) as url,
        client(url) as http,
    ):
        await until(lambda: not session.signal()["problem"])
        yield SimpleNamespace(host=host, session=session, http=http, source=source, url=url)


async def receive(socket, kind, condition=lambda message: True):
    while True:
        message = await socket.receive_json()
        assert message["type"] != "error" or kind == "error", message
        if message["type"] == kind and condition(message):
            return message


async def state_at(url):
    """What a client that connects now is told, or None if it cannot connect."""
    with suppress(aiohttp.ClientError):
        async with client(url) as http, http.ws_connect("/v1/ws") as socket:
            return await receive(socket, "state")


async def next_key(socket):
    """Show trials as a front end would, until a key is selected. A busy machine may spoil one, or pause it."""

    async def show(trial):
        for lit in trial["flashes"]:
            await socket.send_json({"type": "flash", "trial": trial["trial"], "lit": lit, "time": now()})
            await asyncio.sleep(0.1)
        await socket.send_json({"type": "trial_end", "trial": trial["trial"]})

    showing = asyncio.Future()
    try:
        while (message := await socket.receive_json())["type"] != "selection" or not message["key"]:
            assert message["type"] != "error", message
            if message["type"] == "trial":
                showing.cancel()
                showing = asyncio.create_task(show(message))
    finally:
        showing.cancel()
    return message["key"]
