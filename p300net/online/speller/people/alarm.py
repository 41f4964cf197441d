"""Calling for help: when the person asks, and when they cannot."""

from math import inf
from typing import Any

from p300net.online.acquisition.clocks import now
from p300net.online.speller.people.named_user import NamedUser

#: With no page to sound the alarm, the system's voice calls this often.
_SPOKEN_SECONDS = 10
#: A call waits this long to reach the disk, so that one that has been shown outlives a kill.
_SAVING_SECONDS = 1


class Alarm:
    """A call that was asked for lasts until it is answered, through a restart too.

    One for a fault also ends when the person can type again. Once answered, it waits for the next fault.
    """

    def __init__(self, user: NamedUser) -> None:
        self._user, self._person = user, user.person
        self._helpless_since, self._answered, self._fault, self._spoken_at = inf, False, False, -inf

    def state(self) -> dict[str, Any] | None:
        reason = "asked" if self._person.facts["calling"] else "fault" if self._fault else None
        words = self._user.wording.words["calling" if reason == "asked" else "cannot"]
        return {"reason": reason, "message": words.format(self._user.name)} if reason else None

    def call(self) -> None:
        self._person.days.today.calls += 1
        self._person.note(calling=True)
        self._user.wait_for_disk(_SAVING_SECONDS)

    def answer(self) -> None:
        self._answered, self._fault = self._fault, False
        self._person.note(calling=False)

    def heard(self) -> None:
        """The person has selected a key, however bad the signal looks."""
        self._helpless_since, self._fault = inf, False

    def watch(self, helpless: bool) -> bool:
        """Say whether the person is cut off from the keys. Return whether the alarm has changed."""
        self._helpless_since = min(self._helpless_since, now()) if helpless else inf
        self._answered &= helpless
        before, patience = self._fault, self._user.settings.call_seconds or inf
        self._fault = not self._answered and now() - self._helpless_since > patience
        return self._fault != before

    def to_speak(self) -> str | None:
        """The call, if it is time to say it again."""
        if (state := self.state()) and now() > self._spoken_at + _SPOKEN_SECONDS:
            self._spoken_at = now()
            return str(state["message"])
        return None
