"""The server's side of the watch: what it tells the supervisor, and when the person needs a new page."""

from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any, get_args

from p300net.online.supervision.heartbeat import Beat
from p300net.profiles.profile import FACTS, Place
from p300net.profiles.register import Profiles
from p300net.profiles.settings import Settings
from p300net.profiles.store import json_object
from p300net.session.machine import Session
from p300net.writing.boards.wording import wording_for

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
        call=alarm.state(),
        call_seconds=profile.settings.call_seconds,
        words=profile.wording.calls(profile.name),
        options=profile.options,
        own_text=str(profile.own_text) if profile.own_text else None,
    )


def unfinished_day(name: str | None, own_text: Path | None) -> Beat | None:
    """The beat that this person, or the last one, left off with. Only what can be read of their folder counts."""
    profiles = Profiles()
    if not ((name := name or profiles.last) and (folder := profiles.find(name))):
        return None
    facts, settings = dict[str, Any](typing="keys"), Settings()
    with suppress(OSError, ValueError):
        facts = json_object(folder / FACTS)
        settings = Settings.model_validate(json_object(folder / "settings.json"))
    words = wording_for(settings.language).calls(name)
    beat = Beat(
        name,
        facts.get("typing"),
        0,
        None,
        settings.call_seconds,
        words,
        {},
        str(own_text) if own_text else None,
    )
    return beat if beat.place in get_args(Place) else None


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
