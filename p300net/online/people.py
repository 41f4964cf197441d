"""Changing who is typing."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from p300net.online.host import Host
from p300net.profiles.profile import Profile
from p300net.profiles.register import Profiles


@dataclass(frozen=True)
class ProfileSwitcher:
    host: Host
    profiles: Profiles
    guest: Callable[[], Profile]
    out: Path  #: where guests' recordings and calibrations go
    options: dict[str, Any]  #: the command line's settings, which hold for everyone

    async def switch(
        self, name: str | None, first: Callable[[], None] | None = None, person: str | None = None
    ) -> None:
        """Close the profile, do `first` to its folder, and open that person's or a guest's.

        If that fails, the one who left comes back. The command line's own text is theirs alone.
        `person` is who must be chosen until then, as in `Host.turn`.
        """

        def work(left: Profile) -> Profile:
            self.host.disk.close()
            try:
                if first:
                    first()
                profile = (
                    self._open(name, left.own_text if first else None) if name else self._next_guest(left)
                )
            except Exception as error:  # Whatever it was, nobody may be left with nothing being saved.
                failures.append(error)
                try:
                    profile = self._open(left.name, left.own_text) if left.name else left
                except Exception:
                    profile = self.guest()
            self.host.disk.open(profile)
            if profile.name or left.name:
                self.profiles.set_last(profile.name)
            return profile

        failures: list[Exception] = []
        await self.host.change_profile(work, leaving=True, person=person)
        if failures:
            raise failures[0]

    def _open(self, name: str, own_text: Path | None) -> Profile:
        return self.profiles.open(name, self.options, own_text)

    def _next_guest(self, left: Profile) -> Profile:
        """Start clean. A guest who has not begun passes on the folder that was announced, and the own text."""
        guest = self.guest()
        if not (left.name or left.sitting.exists()):
            guest.sitting = left.sitting
            guest.own_text = left.own_text
        return guest
