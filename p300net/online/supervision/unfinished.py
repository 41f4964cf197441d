"""What a person's folder says of a day that nobody finished, for when no server will start and open it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from p300net.online.supervision.heartbeat import Beat
from p300net.profiles.folders import Folders
from p300net.profiles.store import FACTS, json_object, newest
from p300net.profiles.watch import CALL_SECONDS, FINISHED, MAX_CALL_SECONDS, Place
from p300net.writing.boards.wording import wording_for


def unfinished_day(name: str | None, own_text: Path | None) -> Beat | None:
    """The beat that this person, or the last one, left off with. If that cannot be read, they were typing."""
    folders = Folders()
    if not ((name := name or folders.last) and (folder := folders.find(name))):
        return None
    if os.path.lexists(folder / FINISHED):
        return None
    facts, settings = _read(folder / FACTS, {"typing": "keys"}), _read(folder / "settings.json", {})
    seconds = settings.get("call_seconds", CALL_SECONDS)
    usable = seconds is None or (isinstance(seconds, int | float) and 1 <= seconds <= MAX_CALL_SECONDS)
    beat = Beat(
        person=name,
        place=facts["typing"] if facts.get("typing") in get_args(Place) else None,
        safe_for=0,
        call="asked" if facts.get("calling") else None,
        call_seconds=seconds if usable else CALL_SECONDS,
        words=wording_for(str(settings.get("language"))).calls(name),
        options=None,
        own_text=str(own_text) if own_text else None,
    )
    return beat if beat.place or beat.call else None


def note_finish(name: str | None) -> None:
    """So that the next log-in does not go on. The files themselves may be what no server could read."""
    with suppress(OSError):
        if name and (folder := Folders().find(name)):
            (folder / FINISHED).touch(0o600)


def withdraw_finish(name: str) -> None:
    with suppress(OSError):
        if folder := Folders().find(name):
            (folder / FINISHED).unlink()


def folder_state(name: str | None) -> int | None:
    """Return a value that changes once a speller has opened this person again, or they have been deleted."""
    with suppress(OSError):
        if name and (folder := Folders().find(name)):
            return newest(folder / FACTS).stat().st_mtime_ns
    return None


def _read(path: Path, default: dict[str, Any]) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        return json_object(newest(path))
    return default
