"""Changing who is typing."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from p300net.errors import InputError
from p300net.files import dated_folder
from p300net.online.speller.people.named_user import NamedUser
from p300net.online.speller.people.names import checked
from p300net.online.speller.people.register import People
from p300net.online.speller.sitting import Sitting
from p300net.online.speller.user import User


class Seating:
    """`options` are the command line's settings, which hold for everyone. Its own text is the first user's alone."""

    def __init__(self, sitting: Sitting, people: People, options: dict[str, Any] | None = None) -> None:
        self._sitting, self.people, self._options = sitting, people, options or {}
        equipment = sitting.equipment
        self.guests_folder, self._guests_model = equipment.folder, equipment.detector
        self._guests_settings = sitting.user.settings

    @property
    def user(self) -> NamedUser:
        if not isinstance(user := self._sitting.user, NamedUser) or self._sitting.changing_user:
            raise InputError("This needs a person. Choose who is typing first.")
        return user

    def seat(
        self, name: str, own_text: Path | None = None, options: dict[str, Any] | None = None
    ) -> NamedUser:
        person = self.people.open(name)
        try:
            user = NamedUser(self._sitting.equipment, person, options or self._options, own_text)
        except BaseException:
            person.close()
            raise
        self.people.set_last(person.name)
        self._sitting.seat(user)
        return user

    def _seat_guest(self) -> None:
        equipment = self._sitting.equipment
        equipment.use(self._guests_model, self.guests_folder)
        self.people.set_last(None)
        self._sitting.seat(
            User(equipment, self._guests_settings, dated_folder(self.guests_folder, "sitting"), None)
        )

    @asynccontextmanager
    async def _emptied(self) -> AsyncIterator[None]:
        """If the block fails, the one who left comes back."""
        sitting, before = self._sitting, self._sitting.user
        sitting.require_idle()
        sitting.changing_user = True
        try:
            await sitting.leave()
            yield
        except (InputError, OSError):
            if before.name:
                self._seat_guest()
                self.seat(before.name, before.own_text)
            raise
        finally:
            sitting.changing_user = False

    async def choose(self, name: str | None) -> None:
        if (name and checked(name)) != self._sitting.user.name:
            async with self._emptied():
                self.seat(name) if name else self._seat_guest()

    async def rename(self, new: str) -> None:
        user = self.user
        async with self._emptied():
            self.people.rename(user.person.name, new)
            self.seat(new, user.own_text)

    async def delete(self, name: str) -> None:
        if name != self.user.name:
            raise InputError(f"To delete {self.user.name}, give their name exactly, not '{name}'.")
        async with self._emptied():
            self.people.delete(name)
            self._seat_guest()
