"""What a server leaves behind when its supervisor is killed. The page may be muted, and nothing else would call."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress

from p300net.online.lookout import Call, Lookout
from p300net.online.processes import python_running
from p300net.online.supervision.heartbeat import Beat

#: Nobody can answer it but by starting the speller, so it does not go on for ever.
_SECONDS = 600


def leave(last: Beat, address: tuple[str, int], on_call: Sequence[str]) -> None:
    if last.place and last.call_seconds:
        wait, nothing = 0 if last.call else last.safe_for + last.call_seconds, subprocess.DEVNULL
        command = python_running(__name__)
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nothing, stderr=nothing)
        assert process.stdin is not None
        with process.stdin:
            process.stdin.write(json.dumps([wait, last.words["fault"], address, on_call]).encode())


def _is_served(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        return True
    return False


def _call(wait: float, words: str, address: tuple[str, int], on_call: Sequence[str]) -> None:
    due = time.monotonic() + wait
    with closing(Lookout(on_call)) as lookout:
        while time.monotonic() < due + _SECONDS:
            time.sleep(1)
            if _is_served(*address):
                return
            lookout.update(True, Call("fault", words) if time.monotonic() > due else None)


if __name__ == "__main__":
    _call(*json.load(sys.stdin))
