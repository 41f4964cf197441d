"""What a server leaves behind when its supervisor is killed. The page may be muted, and nothing else would call."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from math import inf
from urllib.parse import urlsplit

from p300net.online.lookout import Lookout
from p300net.online.processes import python_running
from p300net.online.supervision.heartbeat import Beat

#: Nobody can answer it but by starting the speller, so it does not go on for ever.
_SECONDS = 600


def leave(last: Beat, url: str, on_call: Sequence[str]) -> None:
    if last.call_after(inf):
        command, nothing = python_running(__name__), subprocess.DEVNULL
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nothing, stderr=nothing)
        assert process.stdin is not None
        with process.stdin:
            process.stdin.write(json.dumps([last, url, on_call]).encode())


def _is_served(url: str) -> bool:
    parts = urlsplit(url)
    with suppress(OSError), socket.create_connection((parts.hostname, parts.port or 80), timeout=1):
        return True
    return False


def _call(last: Beat, url: str, on_call: Sequence[str]) -> None:
    since, until = time.monotonic(), inf
    with closing(Lookout(on_call)) as lookout:
        while time.monotonic() < until:
            time.sleep(1)
            if _is_served(url):
                return
            lookout.update(True, call := last.call_after(time.monotonic() - since))
            if call:
                until = min(until, time.monotonic() + _SECONDS)


if __name__ == "__main__":
    fields, *others = json.load(sys.stdin)
    _call(Beat(*fields), *others)
