"""Calling for help: when the person asks, and when they cannot. docs/safety.md states the rule."""

from math import inf

from p300net.profiles.watch import CARER_SECONDS
from p300net.session.context import Context
from p300net.session.effects import Send

#: With no page to show the call, the system's voice says it this often.
_SPOKEN_SECONDS = 10
#: A deliberate pause this soon after an answer is taken for the carer's own.
_ANSWERED_SECONDS = 60


class Alarm:
    """A call that was asked for is in the profile, and lasts until an answer or Finish, through a restart too.

    One for a fault comes only while it is `watching`, and also ends when the person can reach Help again.
    """

    watching: bool  #: a person has started typing, and nobody has said that they have finished
    finished: bool = False  #: someone has said so, as opposed to its never having begun
    carer: bool  #: someone has lately said that they are there

    def __init__(self, context: Context) -> None:
        self._context, self._spoken_at = context, -inf
        self._reset()

    def begin(self, safe_for: float = 0) -> None:
        """The watch lasts through whatever ends the typing, until someone stands it down. `safe_for` is as below."""
        if self._context.profile.name and not self.watching:
            self.watching, self.finished, self.carer = True, False, safe_for > 0
            self._carer_until = self._context.now + safe_for
            self._cut_off_since = inf if self.carer else self._carer_until

    def stand_down(self) -> None:
        """End the watch. A call that was asked for goes on."""
        self._reset()
        self._context.profile.typing = None
        self.finished = bool(self._context.profile.name)

    def finish(self) -> None:
        """A carer has clicked Finish, which also answers any call."""
        self.stand_down()
        self._context.profile.calling = False

    def _reset(self) -> None:
        self.watching = self.carer = self._fault = False
        self._cut_off_since, self._carer_until, self._answered_at = inf, -inf, -inf

    @property
    def safe_for(self) -> float:
        """The seconds that a carer has left; or if negative, those since the person had either a carer or Help."""
        now = self._context.now
        return self._carer_until - now if self.carer else min(0, self._cut_off_since - now)

    @property
    def reason(self) -> str | None:
        """That of the call, if there is one."""
        return "asked" if self._context.profile.calling else "fault" if self._fault else None

    def state(self) -> dict[str, str] | None:
        profile, reason = self._context.profile, self.reason
        return {"reason": reason, "message": profile.wording.calls(profile.name)[reason]} if reason else None

    def answer(self) -> None:
        self._context.profile.calling, self._answered_at = False, self._context.now
        self._attend(self._context.now)

    def paused(self, hold: bool) -> None:
        """Someone has paused on purpose, and with `hold` says that they are there."""
        now = self._context.now
        if self.watching and (hold or now < self._answered_at + _ANSWERED_SECONDS):
            self._attend(now if hold else self._answered_at)

    def _attend(self, since: float) -> None:
        self._carer_until = max(self._carer_until, since + CARER_SECONDS)
        self.watch(in_reach=False)

    def watch(self, in_reach: bool) -> bool:
        """Say whether the person can reach Help. Return whether there is news for the clients."""
        now, before = self._context.now, (self._fault, self.carer)
        if in_reach:  # The carer may go, so the next fault calls again.
            self._carer_until = -inf
        self.carer = self.watching and now < self._carer_until
        safe = in_reach or self.carer or not self.watching
        self._cut_off_since = inf if safe else min(self._cut_off_since, now)
        self._fault = now - self._cut_off_since > (self._context.profile.settings.call_seconds or inf)
        return before != (self._fault, self.carer)

    def speak(self) -> None:
        """Say the call, if there is one and it is time to say it again."""
        context = self._context
        if (state := self.state()) and context.now > self._spoken_at + _SPOKEN_SECONDS:
            self._spoken_at = context.now
            context.emit(Send("voice", state["message"], language=context.profile.wording.code))
