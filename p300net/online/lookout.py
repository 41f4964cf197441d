"""What the computer does for a person with no page: it stays awake, sounds the tone, and runs the carer's program."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from p300net.errors import InputError, warn
from p300net.online.outputs import on_call, tone
from p300net.online.outputs.awake import kept_awake

#: While a call is unanswered, the carer's program is run again this often; and after a failure, this soon.
_AGAIN_SECONDS, _RETRY_SECONDS = 300, 20


class Call(NamedTuple):
    reason: str
    message: str


class Lookout:
    """Each duty has a thread of its own, so that none waits for another, and `update` for none."""

    def __init__(self, command: Sequence[str] = ()) -> None:
        self._command, self._duties = command, dict[Callable[[threading.Event], None], threading.Event]()
        self._call = Call("", "")

    def update(self, watching: bool, call: Call | None) -> None:
        self._call = call or self._call
        self._keep(self._stay_awake, watching or bool(call))
        self._keep(self._sound, bool(call))
        self._keep(self._ring, bool(call and self._command))

    def close(self) -> None:
        self.update(False, None)

    def _keep(self, duty: Callable[[threading.Event], None], wanted: bool) -> None:
        if wanted and duty not in self._duties:
            self._duties[duty] = over = threading.Event()
            threading.Thread(target=duty, args=(over,), daemon=True).start()
        elif not wanted and duty in self._duties:
            self._duties.pop(duty).set()

    def _stay_awake(self, over: threading.Event) -> None:
        with kept_awake():
            over.wait()

    def _sound(self, over: threading.Event) -> None:
        while not over.wait(0.05):
            try:
                tone.play()
            except InputError as error:
                warn(str(error))
                over.wait(1)

    def _ring(self, over: threading.Event) -> None:
        while not over.is_set():
            try:
                on_call.run(self._command, *self._call)
                over.wait(_AGAIN_SECONDS)
            except InputError as error:
                warn(str(error))
                over.wait(_RETRY_SECONDS)
