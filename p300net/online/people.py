"""Changing who is typing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from p300net.errors import InputError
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
                own_text = left.own_text if first else None
                profile = self.profiles.open(name, self.options, own_text) if name else self.guest()
            except (InputError, OSError) as error:
                failures.append(error)
                profile = self.guest() if left.name else left
                if left.name:
                    with suppress(InputError, OSError):
                        profile = self.profiles.open(left.name, self.options, left.own_text)
            self.host.disk.open(profile)
            self.profiles.set_last(profile.name)
            return profile

        failures: list[Exception] = []
        await self.host.change_profile(work, leaving=True)
        if failures:
            raise failures[0]
