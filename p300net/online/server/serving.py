"""Wiring a session's host to its devices and its clients."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any

from aiohttp import web

from p300net.errors import InputError, warn
from p300net.online.access import Access, address
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.lsl import UnusableStream
from p300net.online.acquisition.readers import Reader, read_eeg, read_markers, stop_all
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.host import Host
from p300net.online.people import ProfileSwitcher
from p300net.online.server.clients import Clients
from p300net.online.server.markers import MarkerInput, MarkerOutput
from p300net.online.server.routes import make_app
from p300net.preprocessing.filtering import signal_module
from p300net.session.events import Advise, Connected, Disconnected, Samples

_TICK_SECONDS = 0.25


@asynccontextmanager
async def serving(
    host: Host,
    switcher: ProfileSwitcher,
    opener: Callable[[], Source],
    access: Access,
    port: int = 0,
    *,
    markers_in: str | None = None,
    markers_out: bool = False,
    fixed: Sequence[str] = (),
    on_call: Sequence[str] = (),
    ticked: Callable[[int], None] = lambda n_clients: None,
    pid: int | None = None,
) -> AsyncIterator[str]:
    """Serve while the block runs, and yield the page's address. Port 0 takes a free one.

    `pid` is in the source ids of the LSL markers that go out. It is the supervisor's, and an experiment has none.
    `ticked` follows each tick that the session has taken without failing.
    """
    loop, session = asyncio.get_running_loop(), host.session

    def on_loop(function: Callable[..., None]) -> Callable[..., None]:
        def call(*args: Any) -> None:
            with suppress(RuntimeError):  # A reader may outlive the loop by a moment.
                loop.call_soon_threadsafe(function, *args)

        return call

    def lost(error: InputError) -> None:
        host.send(Disconnected(str(error), unusable=isinstance(error, UnusableStream)))

    def opened(source: Source) -> None:
        signal_module()  # So that the loop never waits for this import.
        on_loop(connect)(source)

    def connect(source: Source) -> None:
        watchers[:] = [source.watch]
        host.send(Connected(source.info))

    def receive(chunk: Chunk, arrived: float) -> None:
        host.send(Samples(*chunk), arrived)

    def report() -> None:
        for event in host.disk.report():
            host.send(event)
        ticked(len(clients))

    async def tick() -> None:
        while True:
            for chore in chores:
                loop.call_soon(chore)  # So that one failure is logged, and does not end the ticking.
            await asyncio.sleep(_TICK_SECONDS)

    async def make_room() -> None:
        while True:
            await asyncio.sleep(1)
            await asyncio.to_thread(host.disk.make_room)

    watchers: list[Callable[[dict[str, Any]], None]] = []
    chores: list[Callable[[], None]] = [report]
    host.listeners.append(lambda message: watchers[0](message) if watchers else None)
    finder = opener if isinstance(opener, StreamFinder) else None
    clients = Clients(host, list(fixed), finder, access, experiment=pid is None)
    async with AsyncExitStack() as stack:
        after_saving = stack.enter_context(ExitStack())  # Closing an outlet can crash liblsl.
        app = make_app(host, switcher, access, clients, on_call)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=2)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        stack.push_async_callback(host.close)
        try:
            await web.TCPSite(runner, access.host, port).start()
        except OSError as error:
            raise InputError(
                f"Cannot listen on {access.host}, port {port} ({error.strerror}). Try another --port."
            ) from error

        readers: list[Reader] = []
        stack.push_async_callback(asyncio.to_thread, stop_all, readers)
        eeg = partial(read_eeg, opener, opened, on_loop(receive))
        readers.append(Reader(eeg, on_loop(lost)))
        if finder:
            finder.held = lambda: session.task is not None
            readers.append(Reader(finder.watch, on_loop(lambda error: warn(str(error)))))
            chores.append(lambda: host.send(Advise("streams", finder.advice())))
        if markers_in:
            bridge = MarkerInput(session, host.send, markers_in)
            chores.append(lambda: bridge.tick(now()))
            heard = on_loop(lambda text, moment: bridge.receive(text, moment, now()))
            markers = partial(read_markers, markers_in, on_loop(bridge.connect), heard)
            readers.append(Reader(markers, on_loop(bridge.disconnect)))
        if markers_out:
            outlets = MarkerOutput(pid)
            host.listeners.append(outlets)
            after_saving.callback(outlets.close)
        for chore in (tick, make_room):
            stack.callback(asyncio.create_task(chore()).cancel)
        loop.run_in_executor(None, signal_module)  # It loads while the amplifier is being looked for.
        yield address(access.host, runner.addresses[0][1])
