"""A process that calls for help if the supervisor is killed. The page may be muted, and nothing else would call.

It reads the supervisor's state, as JSON lines, from its standard input. A supervisor that ends tidily kills it first,
so the end of that input means that the supervisor was killed.
"""

import asyncio
import json
import os
import signal
import socket
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from subprocess import DEVNULL, PIPE
from typing import Any

from p300net.online.access import Access
from p300net.online.lookout import Lookout
from p300net.online.processes import python_running
from p300net.online.supervision.control import serving_control
from p300net.online.supervision.heartbeat import Beat
from p300net.online.supervision.last_beat import LastBeat
from p300net.online.supervision.unfinished import folder_state


class Guardian:
    """The supervisor's side. The process is started when someone first depends on the speller."""

    def __init__(self, access: Access, on_call: Sequence[str]) -> None:
        self._constants = {"access": asdict(access), "on_call": on_call}
        self._process: asyncio.subprocess.Process | None = None

    async def ensure_running(self) -> None:
        if not self._is_running:
            with suppress(OSError):
                # In a session of its own, so that it outlives a terminal that is closed.
                self._process = await asyncio.create_subprocess_exec(
                    *python_running(__name__),
                    stdin=PIPE,
                    stdout=DEVNULL,
                    stderr=DEVNULL,
                    start_new_session=True,
                )

    def tell(self, last: LastBeat, port: int, server_pid: int | None) -> None:
        if self._process and self._process.stdin and self._is_running:
            state = {"beat": last.beat, "heard_at": last.heard_at, "port": port, "server_pid": server_pid}
            self._process.stdin.write(f"{json.dumps(state | self._constants)}\n".encode())

    @property
    def _is_running(self) -> bool:
        return self._process is not None and self._process.returncode is None

    async def dismiss(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()
            await self._process.communicate()


def _is_served(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        return True
    return False


async def _take_over(state: dict[str, Any]) -> None:
    """Call as the supervisor would have, until Finish, or until a speller has the port or the person again."""
    if state["server_pid"]:  # If it is hung, it would keep the port and the person's folder.
        with suppress(OSError):
            os.kill(state["server_pid"], getattr(signal, "SIGKILL", signal.SIGTERM))
    access = Access(**state["access"])
    beat = Beat(*state["beat"])
    last = LastBeat(beat, state["heard_at"])
    if not last.is_depended_on:
        return
    calling = asyncio.create_task(last.sound_calls(Lookout(state["on_call"])))
    await asyncio.sleep(0.5)  # For the server to end.
    left_as = folder_state(beat.person)
    async with serving_control(access, lambda: state["port"], last):
        while last.is_depended_on and folder_state(beat.person) == left_as:
            if await asyncio.to_thread(_is_served, access.host, state["port"]):
                break
            await asyncio.sleep(1)
    calling.cancel()


if __name__ == "__main__":
    for line in deque(sys.stdin, maxlen=1):
        asyncio.run(_take_over(json.loads(line)))
