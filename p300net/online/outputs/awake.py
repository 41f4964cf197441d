"""Keeping the computer from sleeping. The request ends with this process, however that ends."""

import ctypes
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from p300net.errors import warn

#: Each holds its request for as long as `cat` runs, which is until its input is closed.
_COMMAND = (
    ("caffeinate", "-dis", "cat")
    if sys.platform == "darwin"
    else ("systemd-inhibit", "--what=idle:sleep", "--who=p300net", "--why=Someone is typing by EEG", "cat")
)
_CONTINUOUS, _SYSTEM_AND_DISPLAY = 0x80000000, 0x3
_CANNOT = "This computer cannot be kept awake by the program. Turn off sleep in its power settings."


@contextmanager
def kept_awake() -> Iterator[None]:
    """Enter and leave it on one thread."""
    if sys.platform == "win32":
        request = ctypes.windll.kernel32.SetThreadExecutionState
        if not request(ctypes.c_uint(_CONTINUOUS | _SYSTEM_AND_DISPLAY)):
            warn(_CANNOT)
        try:
            yield
        finally:
            request(ctypes.c_uint(_CONTINUOUS))
    else:
        with _holding():
            yield


@contextmanager
def _holding() -> Iterator[None]:
    try:
        holder = subprocess.Popen(
            _COMMAND, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
    except OSError:
        warn(_CANNOT)
        yield
        return
    with holder:
        with suppress(subprocess.TimeoutExpired):
            holder.wait(1)
            warn(_CANNOT)
        yield
