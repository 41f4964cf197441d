"""WebSocket clients. Each has its own queue and its own allowance, so none can hold up the others."""

import asyncio
import json
from contextlib import suppress
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.server import protocol
from p300net.online.speller.sitting import Sitting
from p300net.yaml_files import CONFIGS

_PRESENTER_ONLY = ("trial", "plan", "speak")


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

    def __init__(self, sitting: Sitting, fixed: list[str], finder: StreamFinder | None) -> None:
        self._sitting, self._fixed, self._finder = sitting, fixed, finder
        self._clients: set[_Client] = set()
        self._presenter: _Client | None = None
        # A client may name only these, and so cannot make the server open a file.
        self._shipped = sorted(path.stem for path in (CONFIGS / "keyboards").glob("*.yaml"))
        self._first = sitting.user.settings.keyboard
        sitting.listeners.append(self._broadcast)

    @property
    def _keyboards(self) -> list[str]:
        return list(dict.fromkeys([*self._shipped, self._first, self._sitting.user.settings.keyboard]))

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
        await client.socket.prepare(request)
        self._clients.add(client)
        sender = asyncio.create_task(client.drain())
        client.reply("hello", protocol=protocol.VERSION, keyboards=self._keyboards, fixed=self._fixed)
        client.reply("state", **self._sitting.state())
        try:
            async for message in client.socket:
                if not client.within_rate():
                    await client.socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"Too many messages")
                elif message.type != WSMsgType.ERROR:
                    self._answer(client, message.data)
        finally:
            sender.cancel()
            self._clients.discard(client)
            if client is self._presenter and self._sitting.mode != "markers":
                self._sitting.pause("page")
        return client.socket

    def _answer(self, client: _Client, text: str) -> None:
        asked = {}
        try:
            message = protocol.parse(text)
            if isinstance(message, protocol.Request) and message.id is not None:
                asked = {"id": message.id}
            self._obey(client, message)
        except (InputError, OSError) as error:
            client.reply("error", message=str(error), **asked)
        else:
            if asked:
                client.reply("done", **asked)

    def _signal_check(self) -> dict[str, Any]:
        live, finder = self._sitting.equipment.live, self._finder
        source = finder.source if finder and finder.source and not finder.source.ended else None
        return {
            "traces": live.traces() if live and not live.silent else [],
            "streams": finder and [stream.to_json() for stream in finder.streams],
            "in_use": source and {"id": source.stream.uid, "names": source.names},
        }

    def _obey(self, client: _Client, message: protocol.Incoming) -> None:
        sitting = self._sitting
        match message:
            case protocol.Ping():
                client.reply("pong", sent=message.sent, time=now())
            case protocol.Configure():
                if message.settings.get("keyboard", self._first) not in self._keyboards:
                    raise InputError(f"The keyboard must be one of: {', '.join(self._keyboards)}.")
                sitting.configure(message.settings)
            case protocol.SignalCheck():
                client.reply("signal_check", **self._signal_check())
            case protocol.UseStream():
                if self._finder is None:
                    raise InputError("Streams can be chosen only with --source lsl.")
                sitting.require_idle()
                self._finder.choose(message.stream, message.channel_names)
            case protocol.UseModel():
                sitting.use_model(message.name)
            case protocol.Answer():
                sitting.answer()
            case protocol.Speak():
                sitting.outputs.speak(message.text, sitting.language)
            case protocol.Start():
                self._presenter = self._presenter if sitting.mode else client
                sitting.start(message.mode, message.standby, message.plans)
            case protocol.Control(type="resume"):
                self._presenter = client if sitting.paused else self._presenter
                sitting.resume(message.wake)
            case protocol.Control(type="pause"):
                if message.reason == "user" or (client is self._presenter and sitting.mode != "markers"):
                    sitting.pause(message.reason)
            case protocol.Control():
                sitting.stop(message.discard)
            case _ if client is not self._presenter:
                raise InputError("Only the client that started or resumed may report flashes.")
            case protocol.Flash() if sitting.flow:
                sitting.dropped_frames += message.dropped_frames
                sitting.flow.add_flash(message.trial, message.lit, message.time)
            case protocol.TrialEnd() if sitting.flow:
                sitting.flow.end_trial(message.trial)

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(client.socket.close(code=WSCloseCode.GOING_AWAY) for client in self._clients))
