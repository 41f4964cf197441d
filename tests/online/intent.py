"""What a simulated person means to do, going by what the server tells any client."""

import asyncio
import threading
from contextlib import suppress

import aiohttp

from tests.helpers import wait_for
from tests.online.clients import client


class Intent:
    """Attends to whatever `step` makes of the latest state, through restarts of the server too."""

    def __init__(self, url, headset):
        self._url, self._headset, self._step = url, headset, lambda state: "nothing"
        self.state, self.n_flashes, self.calls, headset.wants = None, 0, [], "nothing"
        self.text, self._leaving = "", threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._follow()))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._leaving.set()
        self._thread.join()

    async def _follow(self):
        async with client(self._url) as http:
            while not self._leaving.is_set():
                with suppress(aiohttp.ClientError, TimeoutError, TypeError):
                    async with await asyncio.wait_for(http.ws_connect("/v1/ws"), 5) as socket:
                        while not self._leaving.is_set():
                            self._hear(await socket.receive_json(timeout=5))
                self.state = None
                await asyncio.sleep(0.2)

    def _hear(self, message):
        self.n_flashes += message["type"] == "flash"
        if message["type"] == "state":
            self.state, self._headset.wants = message, self._step(message) or "nothing"
            self.calls += filter(None, [message["alarm"]])
            self.text = message["text"]

    def pursue(self, step):
        """Until it gives None."""
        self._step = step
        self._headset.wants = step(wait_for(lambda: self.state)) or "nothing"
        try:
            wait_for(lambda: (state := self.state) and step(state) is None, 150)
        except AssertionError:
            raise AssertionError(self.state) from None
        self._step = lambda state: "nothing"

    def write(self, text):
        def step(state):
            typed = state["text"].lower()
            if state["standby"]:
                return state["standby"]["target"]
            if not text.startswith(typed):
                return "Backspace"
            return text[len(typed) : len(typed) + 1].upper().replace(" ", "_") or None

        self.pursue(step)

    def select(self, key, done):
        self.pursue(lambda state: None if done(state) else key)
