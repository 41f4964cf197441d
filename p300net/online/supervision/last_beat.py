"""The server's last beat, which decides the calls, and what a carer changes in it while the server is silent."""

import asyncio
import time
from typing import Any

from p300net.online.lookout import Call, Lookout
from p300net.online.supervision.heartbeat import Beat
from p300net.online.supervision.unfinished import note_finish, withdraw_finish
from p300net.profiles.watch import CARER_SECONDS

REQUESTS = ("answer", "finish", "call")
STEP_SECONDS = 0.25
#: A server that works gives several beats in this time.
_SILENT_SECONDS = 1


class LastBeat:
    def __init__(self, beat: Beat | None = None, heard_at: float | None = None) -> None:
        self.beat = beat
        self.heard_at = heard_at or time.monotonic()  #: by `time.monotonic`, which all processes share
        self.undelivered: list[str] = []  #: the requests that were obeyed here, and that no server knows of
        self._is_calling = False
        self._finished: str | None = None  # the person whose Finish was noted in their folder

    @property
    def silence(self) -> float:
        """The seconds since the beat."""
        return time.monotonic() - self.heard_at

    @property
    def is_depended_on(self) -> bool:
        """Whether a person is meant to be typing, or is calling."""
        return bool(self.beat and (self.beat.place or self.beat.call))

    def hear(self, beat: Beat) -> None:
        self.beat = beat
        self.heard_at = time.monotonic()
        for request in self.undelivered:
            self._amend(request)
        # Once the server knows of a Finish, the note of it would only end the person's next watch.
        if self._finished and not self.undelivered:
            withdraw_finish(self._finished)
            self._finished = None

    def call(self) -> Call | None:
        """Return the call that is due. A beat that took a moment to arrive does not interrupt one."""
        if not self.beat:
            return None
        margin = _SILENT_SECONDS if self._is_calling and self.beat.safe_for < 0 else 0
        call = self.beat.call_after(self.silence + margin)
        self._is_calling = call is not None
        return call

    def obey(self, request: str) -> None:
        """Carry out one of the `REQUESTS`, for a server that cannot."""
        if not self.beat:
            return
        self.undelivered = [*(other for other in self.undelivered if other != request), request]
        self._amend(request)
        if request == "finish":
            self._finished = self.beat.person
            note_finish(self._finished)

    def _amend(self, request: str) -> None:
        changes: dict[str, dict[str, Any]] = {
            "answer": {"call": None, "safe_for": self.silence + CARER_SECONDS},
            "finish": {"call": None, "place": None},
            "call": {"call": "asked"},
        }
        self.beat = self.beat and self.beat._replace(**changes[request])

    async def obey_if_silent(self, request: str) -> bool:
        """A page tells the server too, and one that works answers for itself. Return whether this obeyed."""
        heard_at = self.heard_at
        await asyncio.sleep(_SILENT_SECONDS - self.silence)
        if self.heard_at != heard_at:
            return False
        self.obey(request)
        return True

    async def sound_calls(self, lookout: Lookout) -> None:
        """Keep the computer awake and sounding as the beat demands, until this is cancelled."""
        try:
            while True:
                lookout.update(bool(self.beat and self.beat.place), self.call())
                await asyncio.sleep(STEP_SECONDS)
        finally:
            lookout.close()
