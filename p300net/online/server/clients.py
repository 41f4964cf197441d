"""WebSocket clients. Each has its own queue and its own allowance, so none can hold up the others."""

import asyncio
import json
from contextlib import suppress
from functools import partial
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from p300net.errors import InputError, explained
from p300net.online.access import Access, is_loopback
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.host import Host
from p300net.online.server import protocol
from p300net.online.server.scalp import place_of
from p300net.online.server.word_sources import change_settings, check_word_sources
from p300net.profiles.storage import use_saved_model
from p300net.session import events
from p300net.session.effects import Send
from p300net.session.machine import BUSY

_PRESENTER_ONLY = ("trial", "plan", "speak")
#: A setting may take minutes, if it downloads. After this long the client's other messages, pings too, go ahead.
_PATIENCE_SECONDS = 2


class _Client:
    def __init__(self, request: web.Request) -> None:
        self._request = request
        self.socket = web.WebSocketResponse(
            max_msg_size=protocol.MAX_MESSAGE_BYTES, heartbeat=10, compress=False, timeout=1
        )
        self._queue: asyncio.Queue[str] = asyncio.Queue(protocol.MAX_BACKLOG)
        self._allowance, self._counted_at = float(protocol.MESSAGE_BURST), now()

    def send(self, text: str) -> None:
        try:
            self._queue.put_nowait(text)
        except asyncio.QueueFull:
            if self._request.transport:
                self._request.transport.abort()

    def reply(self, kind: str, **fields: Any) -> None:
        self.send(json.dumps({"type": kind, **fields}))

    async def drain(self) -> None:
        with suppress(ConnectionError):
            while True:
                await self.socket.send_str(await self._queue.get())

    def within_rate(self) -> bool:
        earned, self._counted_at = (now() - self._counted_at) * protocol.MESSAGES_PER_SECOND, now()
        self._allowance = min(protocol.MESSAGE_BURST, self._allowance + earned) - 1
        return self._allowance >= 0


class Clients:
    """The client that last started or resumed is the presenter: it alone draws and reports flashes."""

    def __init__(
        self, host: Host, fixed: list[str], finder: StreamFinder | None, access: Access, experiment: bool
    ) -> None:
        """`fixed` names the settings that the command line set, which a page should not restore over.

        An `experiment` needs no person.
        """
        self._hello = {
            "protocol": protocol.VERSION,
            "fixed": fixed,
            "local": is_loopback(access.host),  # Every page is then on the person's screen.
            "experiment": experiment,
            "control_port": access.control_port,
        }
        self._host, self._session, self._finder = host, host.session, finder
        self._clients: set[_Client] = set()
        self._presenter: _Client | None = None
        self._configuring: set[asyncio.Task[None]] = set()
        self._first = host.session.profile.settings.keyboard
        host.listeners.append(self._broadcast)

    @property
    def _keyboards(self) -> list[str]:
        return list(
            dict.fromkeys([*protocol.KEYBOARDS, self._first, self._session.profile.settings.keyboard])
        )

    def __len__(self) -> int:
        return len(self._clients)

    def _broadcast(self, message: dict[str, Any]) -> None:
        text = json.dumps(message)
        for client in self._clients:
            if client is self._presenter and message["type"] == "state":
                client.send(json.dumps({**message, "presenter": True}))
            elif client is self._presenter or message["type"] not in _PRESENTER_ONLY:
                client.send(text)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._clients) >= protocol.MAX_CLIENTS:
            raise web.HTTPServiceUnavailable(text=f"At most {protocol.MAX_CLIENTS} clients may connect.")
        client = _Client(request)
        try:
            await client.socket.prepare(request)
        except ConnectionError:  # It gave up while the server was stalled.
            raise web.HTTPRequestTimeout from None
        self._clients.add(client)
        sender = asyncio.create_task(client.drain())
        client.reply("hello", keyboards=self._keyboards, **self._hello)
        self._reply(client, "state", **self._session.describe())
        try:
            async for message in client.socket:
                if not client.within_rate():
                    await client.socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"Too many messages")
                elif message.type != WSMsgType.ERROR:
                    await self._take(client, message.data)
        finally:
            sender.cancel()
            self._clients.discard(client)
            if client is self._presenter:
                self._host.send(events.Pause("page"))
        return client.socket

    def _reply(self, client: _Client, kind: str, **fields: Any) -> None:
        self._host.when_saved(partial(client.reply, kind, **fields))

    async def _take(self, client: _Client, text: str) -> None:
        try:
            message = protocol.parse(text)
        except InputError as error:
            return self._reply(client, "error", message=str(error))
        if not isinstance(message, protocol.Configure):
            return await self._answer(client, message)
        self._configuring.add(task := asyncio.create_task(self._answer(client, message)))
        task.add_done_callback(self._configuring.discard)
        await asyncio.wait([task], timeout=_PATIENCE_SECONDS)

    async def _answer(self, client: _Client, message: protocol.Incoming) -> None:
        asked = {"id": message.id} if isinstance(message, protocol.Request) and message.id is not None else {}
        try:
            await self._obey(client, message)
        except (InputError, OSError) as error:
            self._reply(client, "error", message=explained(error), **asked)
        else:
            if asked:
                self._reply(client, "done", **asked)

    def _signal_check(self) -> dict[str, Any]:
        live, finder = self._session.monitor.live, self._finder
        source = finder.source if finder and finder.source and not finder.source.ended else None
        return {
            "traces": live.traces() if live and not live.silent(now()) else [],
            "places": {name: place_of(name) for name in live.channels} if live else {},
            "streams": finder and [stream.to_json() for stream in finder.streams],
            "in_use": source and {"id": source.stream.uid, "names": source.names},
        }

    async def _obey(self, client: _Client, message: protocol.Incoming) -> None:
        host, session, task = self._host, self._session, self._session.task
        match message:
            case protocol.Ping():
                client.reply("pong", sent=message.sent, time=now())
            case protocol.Configure():
                if message.settings.get("keyboard", self._first) not in self._keyboards:
                    raise InputError(f"The keyboard must be one of: {', '.join(self._keyboards)}.")
                await change_settings(host, message.settings, message.person)
            case protocol.SignalCheck():
                client.reply("signal_check", **self._signal_check())
            case protocol.UseStream():
                if self._finder is None:
                    raise InputError("Streams can be chosen only with --source lsl.")
                async with host.turn():
                    if session.busy:
                        raise InputError(BUSY)
                    self._finder.choose(message.stream, message.channel_names)
            case protocol.UseModel():
                await host.change_profile(partial(use_saved_model, name=message.name), person=message.person)
            case protocol.Answer():
                host.send(events.Answer())
            case protocol.Switch():
                host.send(events.Switch(message.call))
            case protocol.Speak():
                if message.text:
                    host.carry_out(Send("voice", message.text, language=session.profile.language))
            case protocol.Start():
                async with host.turn(message.person):
                    if not session.busy:
                        await asyncio.to_thread(host.disk.measure)
                    if message.mode == "free":
                        await check_word_sources(host)
                    self._presenter = self._presenter if session.task else client
                    host.send(events.Start(message.mode, message.standby, message.plans, message.wait))
            case protocol.Control(type="resume"):
                self._presenter = client if task and (task.paused or task.stalled) else self._presenter
                host.send(events.Resume(message.wake))
            case protocol.Control(type="pause"):
                if message.reason == "user" or client is self._presenter:
                    host.send(
                        events.Pause(message.reason, message.hold and message.reason == "user", message.stray)
                    )
            case protocol.Control():
                host.send(events.Stop(message.discard))
            case _ if client is not self._presenter:
                raise InputError("Only the client that started or resumed may report flashes.")
            case protocol.Flash():
                host.send(events.FlashShown(message.trial, message.lit, message.time, message.dropped_frames))
            case protocol.TrialEnd():
                host.send(events.TrialEnded(message.trial))

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(client.socket.close(code=WSCloseCode.GOING_AWAY) for client in self._clients))
