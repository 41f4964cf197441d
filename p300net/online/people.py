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

    async def switch(self, name: str | None, first: Callable[[], None] | None = None) -> None:
        """Close the profile, do `first` to its folder, and open that person's or a guest's.

        If that fails, the one who left comes back. The command line's own text is theirs alone.
        """

        def work(left: Profile) -> Profile:
            self.host.disk.close()
            try:
                if first:
                    first()
                profile = self._open(name, left.own_text if first else None)
            except Exception as error:  # Whatever it was, nobody may be left with nothing being saved.
                failures.append(error)
                try:
                    profile = self._open(left.name, left.own_text) if left.name else left
                except Exception:
                    profile = self.guest()
            self.host.disk.open(profile)
            if profile is not left:
                self.profiles.set_last(profile.name)
            return profile

        failures: list[Exception] = []
        await self.host.change_profile(work, leaving=True)
        if failures:
            raise failures[0]

    def _open(self, name: str | None, own_text: Path | None) -> Profile:
        return self.profiles.open(name, self.options, own_text) if name else self.guest()
