"""Adding, opening, renaming, moving and deleting people."""

import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from filelock import FileLock, Timeout

from p300net.archives import open_archive
from p300net.errors import InputError, suggest
from p300net.files import replacing
from p300net.profiles import storage
from p300net.profiles.budget import is_eeg
from p300net.profiles.folders import Folders
from p300net.profiles.profile import Profile
from p300net.profiles.store import FACTS, Store, checked, from_file_name, to_file_name

MAX_FILES, MAX_BYTES = 100_000, 20_000_000_000


class Profiles(Folders):
    def _existing(self, name: str) -> Path:
        if (folder := self.find(name)) is None:
            hint = suggest(name, self.names()) if self.names() else "Nobody has been added yet."
            raise InputError(f"There is nobody called '{name}'. {hint}")
        return folder

    def _free(self, name: str, but: Path | None = None) -> Path:
        if self.find(name) not in (None, but):
            raise InputError(f"There is already someone called '{checked(name)}'. Choose another name.")
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        return self.folder / to_file_name(name)

    def _hold(self, name: str) -> Store:
        """The lock lies beside the folder, which Windows could not otherwise rename. A killed process holds none."""
        name = from_file_name((folder := self._existing(name)).name)
        file = self.folder / ".locks" / sha256(name.casefold().encode()).hexdigest()[:16]
        try:
            return Store(folder, FileLock(file, timeout=0, thread_local=False))
        except Timeout:
            said = f"{name} is in use by a speller that is running. Use its page, or stop it first."
            raise InputError(said) from None

    def open(self, name: str, options: dict[str, Any], own_text: Path | None = None) -> Profile:
        """`options` are settings for this time only. Close the profile's store when done."""
        with ExitStack() as on_failure:
            profile = storage.load(on_failure.enter_context(closing(self._hold(name))), options, own_text)
            on_failure.pop_all()
        return profile

    @contextmanager
    def editing(self, name: str) -> Iterator[Profile]:
        """What the block changes is saved at its end."""
        with closing(self._hold(name)) as store:
            yield (profile := storage.load(store, {}, None))
            store.write(profile.unsaved())
            store.flush()

    def add(self, name: str, **settings: object) -> None:
        (folder := self._free(name)).mkdir(0o700)
        try:
            with self.editing(name) as profile:
                storage.configure(profile, settings)
        except InputError:
            shutil.rmtree(folder)
            raise

    def rename(self, name: str, new: str) -> None:
        with closing(self._hold(name)) as store:
            was_last = self.last == from_file_name(store.folder.name)
            store.folder.rename(self._free(new, but=store.folder))
        if was_last:
            self.set_last(checked(new))

    def delete(self, name: str) -> None:
        with closing(self._hold(name)) as store:
            if self.last == from_file_name(store.folder.name):
                self.set_last(None)
            shutil.rmtree(store.folder)

    def export(self, name: str, path: Path, with_eeg: bool = False) -> None:
        """A zip archive of the folder. Each of its files is whole at every moment, so the person may be typing."""
        folder = self._existing(name)
        if path.exists():
            raise InputError(f"{path} exists already. Give another file name.")
        files = [each for each in sorted(folder.rglob("*")) if each.is_file() and each.name[0] != "."]
        with replacing(path) as temporary:
            temporary.touch(0o600)
            with zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
                for file in (file for file in files if with_eeg or not is_eeg(file)):
                    archive.write(file, file.relative_to(self.folder).as_posix())

    def receive(self, path: Path, name: str | None = None) -> str:
        """Add the person in an exported archive, and return their name."""
        with open_archive(path, MAX_FILES, MAX_BYTES) as archive:
            members = {
                tuple(each.filename.split("/")): each
                for each in archive.infolist()
                if not each.is_dir() and not each.filename.startswith("__MACOSX/")
            }
            tops = {parts[0] for parts in members}
            if len(tops) != 1 or (top := min(tops), FACTS) not in members:
                said = f"{path.name} is not an exported person. Make one with 'p300net people export'."
                raise InputError(said)
            for parts in members:
                if len(parts) < 2 or any(not part.strip(". ") or {*part} & {*"\\:"} for part in parts):
                    raise InputError(f"{path.name} names a file outside its folder, '{'/'.join(parts)}'.")
            with (
                suppress(json.JSONDecodeError, UnicodeError, AttributeError),
                archive.open(members[top, FACTS]) as file,
            ):
                storage.check_version(json.loads(file.read(100_000)), path.name)
            folder = self._free(name or from_file_name(top))
            if sum(member.file_size for member in members.values()) > shutil.disk_usage(self.folder).free:
                raise InputError(f"There is no room for {path.name} in {self.folder}. Free some space.")
            with TemporaryDirectory(prefix=".", dir=self.folder) as scratch:
                for parts, member in members.items():
                    target = Path(scratch, "new", *parts[1:])
                    target.parent.mkdir(0o700, parents=True, exist_ok=True)
                    target.touch(0o600)
                    with archive.open(member) as source, target.open("wb") as copy:
                        shutil.copyfileobj(source, copy)
                Path(scratch, "new").chmod(0o700)
                Path(scratch, "new").rename(folder)
        return from_file_name(folder.name)
