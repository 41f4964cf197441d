"""Finding people's folders by name, without opening them."""

from contextlib import suppress
from pathlib import Path

from p300net.errors import InputError
from p300net.files import patiently, read_text, replacing
from p300net.home import find_home
from p300net.profiles.store import checked, from_file_name


class Folders:
    """Names match in any letter case."""

    def __init__(self, home: Path | None = None) -> None:
        self.folder = (home or find_home()).absolute() / "people"

    def names(self) -> dict[str, Path]:
        """Each with its folder."""
        found = sorted(path for path in self.folder.glob("[!.]*") if path.is_dir())
        return {from_file_name(path.name): path for path in found}

    def find(self, name: str) -> Path | None:
        wanted = checked(name).casefold()
        return next((path for known, path in self.names().items() if known.casefold() == wanted), None)

    @property
    def last(self) -> str | None:
        with suppress(OSError, InputError):
            folder = self.find(patiently(lambda: read_text(self.folder / ".last")))
            return from_file_name(folder.name) if folder else None
        return None

    def set_last(self, name: str | None) -> None:
        with suppress(OSError), replacing(self.folder / ".last") as temporary:
            temporary.write_text(name or "", encoding="utf-8")
