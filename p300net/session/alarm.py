"""Calling for help: when the person asks, and when they cannot."""

from math import inf
from typing import Literal

from p300net.session.context import Context
from p300net.session.effects import Send

#: With no page to sound the alarm, the system's voice calls this often.
_SPOKEN_SECONDS = 10


class Alarm:
    """A call that was asked for is in the profile, and lasts until it is answered, through a restart too.

    One for a fault also ends when the person can type again. Once answered, it waits for the next fault.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._helpless_since, self._spoken_at = context, inf, -inf
        self._fault: Literal["none", "calling", "answered"] = "none"

    def state(self) -> dict[str, str] | None:
        profile = self._context.profile
        reason = "asked" if profile.calling else "fault" if self._fault == "calling" else None
        words = profile.wording.words["calling" if profile.calling else "cannot"]
        return {"reason": reason, "message": words.format(profile.name)} if reason else None

    def answer(self) -> None:
        self._fault, self._context.profile.calling = "none" if self._fault == "none" else "answered", False

    def heard(self) -> None:
        """The person has selected a key, however bad the signal looks."""
        self._helpless_since, self._fault = inf, "none" if self._fault == "calling" else self._fault

    def watch(self, helpless: bool) -> bool:
        """Say whether the person is cut off from the keys. Return whether the alarm has changed."""
        now, before = self._context.now, self._fault == "calling"
        self._helpless_since = min(self._helpless_since, now) if helpless else inf
        if not (helpless and self._fault == "answered"):
            patience = self._context.profile.settings.call_seconds or inf
            self._fault = "calling" if now - self._helpless_since > patience else "none"
        return before != (self._fault == "calling")

    def speak(self) -> None:
        """Say the call, if there is one and it is time to say it again."""
        context = self._context
        if (state := self.state()) and context.now > self._spoken_at + _SPOKEN_SECONDS:
            self._spoken_at = context.now
            context.emit(Send("voice", state["message"], language=context.profile.wording.code))
