"""What passes between the supervisor and its server: orders in the environment, and JSON lines on standard output."""

import json
import os
import queue
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from math import inf
from typing import Any, NamedTuple

from p300net.online.access import Access
from p300net.online.lookout import Call

ORDERS = "P300NET_SUPERVISED"
_SEND_SECONDS = 1


class Beat(NamedTuple):
    """The server sends one after each tick that its session has taken without failing, and when the watch changes."""

    person: str | None
    place: Any  #: as the profile's `typing`: None unless they are meant to be typing
    safe_for: float  #: as the alarm's
    call: str | None  #: the reason of the one that is on
    call_seconds: float | None
    words: dict[str, str]  #: of a call, by its reason
    #: With `own_text`, what the command line still sets for this person. None stands for all that it says.
    options: dict[str, Any] | None
    own_text: str | None

    def call_after(self, seconds: float) -> Call | None:
        """The call that is due, if this is still the last beat that many seconds later."""
        cut_off = self.place and seconds - self.safe_for > (self.call_seconds or inf)
        reason = self.call or ("fault" if cut_off else None)
        return Call(reason, self.words[reason]) if reason else None


class Restart(NamedTuple):
    """It holds the last beat, since the disk may have failed."""

    port: int
    last: Beat


def orders(
    restart: Restart | None, silent_since: float, on_call: Sequence[str], access: Access
) -> dict[str, str]:
    """`silent_since` is the time of the last beat, by `time.monotonic`, which all processes share."""
    return {ORDERS: json.dumps([os.getpid(), restart, silent_since, on_call, asdict(access)])}


class Heartbeat:
    """The server's side. It exits as soon as nobody listens, so that killing `serve` frees its port and person."""

    def __init__(self) -> None:
        self.supervisor, restart, self.silent_since, self.on_call, access = json.loads(os.environ.pop(ORDERS))
        self.restart = Restart(restart[0], Beat(*restart[1])) if restart else None
        self.access = Access(**access)
        self._pipe = os.dup(1)  # No browser that is started from here inherits this one.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
        self._beats, self._watching = queue.Queue[tuple[Beat, threading.Event]](), False
        self._writing = threading.Lock()
        threading.Thread(target=self._pass_on, daemon=True).start()

    def beat(self, beat: Beat) -> None:
        """It replaces any that is unsent. Only one that begins or ends the watch is waited for, and not for long."""
        with suppress(queue.Empty):
            self._beats.get_nowait()
        self._beats.put((beat, sent := threading.Event()))
        if self._watching != bool(beat.place):
            self._watching = bool(beat.place)
            sent.wait(_SEND_SECONDS)

    def _pass_on(self) -> None:
        while True:
            beat, sent = self._beats.get()
            self.say(beat=beat)
            sent.set()

    def say(self, **fields: Any) -> None:
        """`ready` has what `serve` prints, and `error` why it cannot go on. `finished` says that it is meant to end."""
        with self._writing:
            try:
                os.write(self._pipe, f"\n{json.dumps(fields)}\n".encode())
            except OSError:
                os._exit(1)
