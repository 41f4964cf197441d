"""Adding, opening, renaming, moving and deleting people."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from p300net.errors import InputError, suggest
from p300net.profiles import storage
from p300net.profiles.folders import Folders
from p300net.profiles.profile import Profile
from p300net.profiles.store import Store, checked, from_file_name, to_file_name
from p300net.profiles.transfer import open_exported, write_archive
from p300net.scratch import scratch_folder, sweep


class Profiles(Folders):
    def __init__(self, home: Path | None = None) -> None:
        super().__init__(home)
        self._sweep()

    def _sweep(self) -> None:
        """Remove the private files that a killed import or upload has left. Other hidden folders are not ours."""
        sweep(self.folder)
        with suppress(OSError):
            for unpacked in list(self.folder.glob(".????????/new")):  # Earlier releases unpacked here.
                if list(unpacked.parent.iterdir()) == [unpacked]:
                    shutil.rmtree(unpacked.parent)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield a temporary folder for private files. If the process is killed, the next one removes it."""
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        with scratch_folder(self.folder) as folder:
            yield folder

    def check_space(self, n_bytes: int, what: str) -> None:
        free = shutil.disk_usage(self.folder).free
        if n_bytes > free:
            raise InputError(
                f"There is no room for {what} in {self.folder}: it needs {n_bytes / 1e6:,.0f} MB, and "
                f"{free / 1e6:,.0f} MB are free. Free some space."
            )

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
        self._sweep()

    def export(self, name: str, path: Path, with_eeg: bool = True) -> None:
        folder = self._existing(name)
        if path.exists():
            raise InputError(f"{path} exists already. Give another file name.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} to write {path.name} in.")
        with scratch_folder(path.parent) as scratch:
            draft = scratch / path.name
            draft.touch(0o600)
            with draft.open("wb") as file:
                write_archive(folder, file, with_eeg)
                file.flush()
                os.fsync(file.fileno())
            draft.rename(path)

    def receive(self, path: Path, name: str | None = None) -> str:
        """Add the person in an exported archive, and return their name."""
        with open_exported(path) as exported:
            folder = self._free(name or exported.name)
            self.check_space(exported.n_bytes, path.name)
            with self.scratch() as scratch:
                exported.unpack(scratch / "person")
                (scratch / "person").rename(folder)
        return from_file_name(folder.name)
