"""The server's side of the watch: what it tells the supervisor, and when the person needs a new page."""

from collections.abc import Callable
from math import inf
from typing import Any

from p300net.online.supervision.heartbeat import Beat
from p300net.session.machine import Session

#: A page is opened once none has served for this long, and again after the second. A locked screen would otherwise
#: collect tabs all night, so there are only so many tries.
_LOST_SECONDS, _AGAIN_SECONDS, _TRIES = 10, 20, 3
#: With no page and nobody typing for this long, the program is no longer wanted.
_DESERTED_SECONDS = 120


def beat_of(session: Session) -> Beat:
    profile, alarm = session.profile, session.alarm
    return Beat(
        person=profile.name,
        place=(profile.typing or "keys") if alarm.watching else None,
        safe_for=alarm.safe_for,
        call=alarm.reason,
        call_seconds=profile.settings.call_seconds,
        words=profile.wording.calls(profile.name),
        options=profile.options,
        own_text=str(profile.own_text) if profile.own_text else None,
    )


def beating_on_change(session: Session, beat: Callable[[Beat], None]) -> Callable[[dict[str, Any]], None]:
    """A listener to go before the clients. A crash must not undo a start or a Finish that a page has heard of."""
    watching = session.alarm.watching

    def hear(message: dict[str, Any]) -> None:
        nonlocal watching
        if watching != session.alarm.watching:
            watching = session.alarm.watching
            beat(beat_of(session))

    return hear


class PageKeeper:
    def __init__(self, session: Session) -> None:
        self._session, self._tries, self._ready = session, _TRIES, False
        self._open_at = self._alone_since = inf
        self.deserted = False

    def hear(self, message: dict[str, Any]) -> None:
        if message["type"] == "signal":
            self._ready = not message["problem"]
        elif message["type"] == "selection" or self._session.alarm.carer:
            self._tries = _TRIES

    def needs_page(self, n_clients: int, now: float) -> bool:
        """Ask at each tick."""
        session, alarm = self._session, self._session.alarm
        alone = not (n_clients or alarm.watching or alarm.state() or session.busy)
        self._alone_since = min(self._alone_since, now) if alone else inf
        self.deserted = now > self._alone_since + _DESERTED_SECONDS
        wanted = alarm.watching and not alarm.carer
        lost = (wanted and self._neglected()) or (not n_clients and (wanted or alarm.state()))
        if not lost:
            self._open_at = inf
        elif self._open_at == inf:
            self._open_at = now + _LOST_SECONDS
        if now < self._open_at or not self._tries:
            return False
        self._open_at, self._tries = now + _AGAIN_SECONDS, self._tries - 1
        return True

    def _neglected(self) -> bool:
        """Whether a page that works would have gone on by now."""
        if not (task := self._session.task):
            return self._ready
        return task.paused in ("hidden", "page") if task.paused else task.stalled
