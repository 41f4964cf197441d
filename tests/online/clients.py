"""A server in this process, and scripted clients for it."""

import asyncio
import functools
from contextlib import asynccontextmanager
from types import SimpleNamespace

import aiohttp

from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.simulator import SimulatorSource
from p300net.online.server.access import Access
from p300net.online.server.serving import serving
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.settings import Settings
from p300net.online.speller.sitting import Sitting


def asynchronous(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 120))

    return run


async def until(condition):
    while not condition():
        await asyncio.sleep(0.02)


@asynccontextmanager
async def server(folder, detector=None, source=None, access=None, opener=None, **options):
    sitting = Sitting(Equipment(detector, folder, {}), Settings(repetitions=2), folder / "sitting")
    source = source or SimulatorSource(strength=4)
    async with (
        serving(sitting, opener or (lambda: source), access or Access(), **options) as url,
        aiohttp.ClientSession(url) as http,
    ):
        await until(lambda: not sitting.signal()["problem"])
        yield SimpleNamespace(sitting=sitting, http=http, source=source, url=url)


async def receive(socket, kind, condition=lambda message: True):
    while True:
        message = await socket.receive_json()
        assert message["type"] != "error" or kind == "error", message
        if message["type"] == kind and condition(message):
            return message


async def present(socket, trial):
    """Show a trial as a front end would, and return what was selected."""
    selection = asyncio.create_task(receive(socket, "selection"))
    for lit in trial["flashes"]:
        await socket.send_json({"type": "flash", "trial": trial["trial"], "lit": lit, "time": now()})
        if (await asyncio.wait([selection], timeout=0.1))[0]:
            break
    await socket.send_json({"type": "trial_end", "trial": trial["trial"]})
    return await selection
