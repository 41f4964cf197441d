"""Wiring a sitting to its devices and its clients."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any

from aiohttp import web

from p300net.errors import InputError, warn
from p300net.online.acquisition.readers import Reader, read_eeg, read_markers, stop_all
from p300net.online.acquisition.sources.base import Source
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.server.access import Access
from p300net.online.server.markers import MarkerInput, MarkerOutput
from p300net.online.server.routes import make_app
from p300net.online.speller.people.register import People
from p300net.online.speller.people.seating import Seating
from p300net.online.speller.sitting import Sitting
from p300net.preprocessing.filtering import signal_module

_TICK_SECONDS = 0.25


@asynccontextmanager
async def serving(
    sitting: Sitting,
    opener: Callable[[], Source],
    access: Access,
    port: int = 0,
    *,
    markers_in: str | None = None,
    markers_out: bool | None = None,
    seating: Seating | None = None,
    fixed: Sequence[str] = (),
) -> AsyncIterator[str]:
    """Serve while the block runs, and yield the page's address. Port 0 takes a free one.

    Unless `markers_out` says, LSL markers go out only while no person is chosen.
    """
    loop = asyncio.get_running_loop()

    def on_loop(function: Callable[..., None]) -> Callable[..., None]:
        def call(*args: Any) -> None:
            with suppress(RuntimeError):  # A reader may outlive the loop by a moment.
                loop.call_soon_threadsafe(function, *args)

        return call

    async with AsyncExitStack() as stack:
        finder = opener if isinstance(opener, StreamFinder) else None
        runner = web.AppRunner(
            make_app(sitting, seating or Seating(sitting, People()), access, list(fixed), finder),
            access_log=None,
            shutdown_timeout=2,
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        stack.push_async_callback(sitting.close)
        try:
            await web.TCPSite(runner, access.host, port).start()
        except OSError as error:
            raise InputError(
                f"Cannot listen on {access.host}, port {port} ({error.strerror}). Try another --port."
            ) from error

        readers: list[Reader] = []
        stack.push_async_callback(asyncio.to_thread, stop_all, readers)
        eeg = partial(read_eeg, opener, on_loop(sitting.connect), on_loop(sitting.receive))
        readers.append(Reader(eeg, on_loop(sitting.equipment.disconnect)))
        chores = [sitting.check_signal]
        if finder:
            finder.held = lambda: sitting.mode is not None
            readers.append(Reader(finder.watch, on_loop(warn)))
            chores.append(lambda: sitting.advice.give("streams", finder.advice()))
        if markers_in:
            bridge = MarkerInput(sitting, markers_in)
            chores.append(bridge.tick)
            markers = partial(read_markers, markers_in, on_loop(bridge.connect), on_loop(bridge.receive))
            readers.append(Reader(markers, on_loop(bridge.disconnect)))
        if markers_out is not False:
            sitting.listeners.append(MarkerOutput(lambda: markers_out or not sitting.user.name))
            stack.callback(sitting.listeners.pop)

        async def tick() -> None:
            while True:
                for chore in chores:
                    loop.call_soon(chore)  # So that one failure is logged, and does not end the ticking.
                await asyncio.sleep(_TICK_SECONDS)

        stack.callback(asyncio.create_task(tick()).cancel)
        loop.run_in_executor(None, signal_module)  # Ready by the time that anyone has read the notice.
        host = f"[{access.host}]" if ":" in access.host else access.host
        yield f"http://{host}:{runner.addresses[0][1]}/"
