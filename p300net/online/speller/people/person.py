"""What is kept for a person. docs/people.md describes the folder."""

import os
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from filelock import BaseFileLock

from p300net.decoding.detector import MODEL_FILE, Detector
from p300net.errors import InputError, suggest
from p300net.files import one_line, replacing
from p300net.online.speller.people.days import Days
from p300net.online.speller.people.names import from_file_name, to_file_name
from p300net.online.speller.people.store import Store, json_object, sound_text, unused
from p300net.online.speller.settings import Settings, changed
from p300net.writing.boards.pictures import MAX_TEXT, PictureSet, load_pictures
from p300net.writing.boards.wording import wording_for, wordings
from p300net.writing.editor import Editor

FORMAT_VERSION = 1
FACTS = "person.json"
MAX_PHRASES = 240


def check_version(facts: dict[str, Any], source: object) -> None:
    if isinstance(version := facts.get("version"), int) and version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, and this reads {FORMAT_VERSION}. Upgrade p300net."
        )


def _facts(path: Path) -> dict[str, Any]:
    facts = json_object(path)
    if not (isinstance(facts["version"], int) and isinstance(facts.get("model"), str | None)):
        raise ValueError("its values are of the wrong kind")
    return facts


class Person:
    """Open one through `People`. While one is open, whatever this process writes is for its owner alone."""

    def __init__(self, folder: Path, lock: BaseFileLock) -> None:
        self.folder, self.name, self._lock = folder, from_file_name(folder.name), lock
        self.sittings = folder / "sittings"
        self.store = store = Store(folder)
        facts: dict[str, Any] = store.read(FACTS, _facts, {})
        check_version(facts, folder)
        folder.chmod(0o700)
        for leftover in (
            *folder.glob(".[0-9]*.*"),
            *folder.glob("learning/.[0-9]*.*"),
        ):  # of a killed process
            leftover.unlink()
        self.facts = {"model": None, "calling": False, **facts}
        self.note(version=FORMAT_VERSION)
        self.editor = Editor(
            store.read("text.txt", sound_text, ""), store.read("earlier.txt", sound_text, "")
        )
        self._saved = {"earlier.txt": self.editor.earlier, "text.txt": self.editor.text}
        self.phrases = _phrases(store.read("phrases.txt", sound_text, "").split("\n"))
        self.days = store.read("days.json", lambda path: Days.model_validate(json_object(path)), Days())
        self.chosen = self._usable(store.read("settings.json", json_object, {}))
        self._pictures: tuple[str, list[PictureSet]] | None = None
        self._umask = os.umask(0o077)

    def close(self) -> None:
        try:
            self.store.flush()
        finally:
            os.umask(self._umask)
            self._lock.release()

    def note(self, **facts: Any) -> None:
        self.facts |= facts
        self.store.write(FACTS, self.facts)

    # Settings

    def settings(self, changes: dict[str, Any], own_text: Path | None = None) -> Settings:
        """Those that were chosen, with these changes. The everyday keyboard is that of the language."""
        return self._settings(self.chosen | changes, own_text)

    def _settings(self, chosen: dict[str, Any], own_text: Path | None = None) -> Settings:
        chosen = {"adapt": True, "keyboard": "everyday", **chosen}
        if chosen["keyboard"] in [wording.keyboard for wording in wordings().values()]:
            chosen["keyboard"] = wording_for(str(chosen.get("language"))).keyboard
        elif (own := self.folder / "keyboards" / Path(str(chosen["keyboard"])).name).is_file():
            chosen["keyboard"] = chosen["keyboard"] if Path(chosen["keyboard"]).is_file() else str(own)
        return changed(Settings(), chosen, own_text)

    def _usable(self, stored: dict[str, Any]) -> dict[str, Any]:
        """One bad setting costs no other."""
        with suppress(InputError):
            self._settings(stored)
            return stored
        kept: dict[str, Any] = {}
        problems = []
        for name in sorted(stored, key=lambda name: name != "keyboard"):
            try:
                self._settings(kept | {name: stored[name]})
                kept[name] = stored[name]
            except InputError as error:
                problems.append(str(error))
        self.store.set_aside("settings.json", " ".join(problems)[:300].rstrip("."))
        self.store.write("settings.json", kept)
        return kept

    def choose(self, changes: dict[str, Any]) -> None:
        """Keep these settings. A keyboard of their own is copied, so that it goes with them."""
        self.settings(changes)
        if (keyboard := Path(changes.get("keyboard", ""))).is_file():
            own = self.folder / "keyboards" / f"{keyboard.stem}.yaml"
            own.parent.mkdir(exist_ok=True)
            with replacing(own) as temporary:
                shutil.copyfile(keyboard, temporary)
            changes = changes | {"keyboard": f"keyboards/{own.name}"}
        self.chosen |= changes
        self.store.write("settings.json", self.chosen)

    # Text

    def save_text(self) -> bool:
        """Return whether it had changed. Text that moves is first written where it goes, so a kill loses none."""
        latest = {"earlier.txt": self.editor.earlier, "text.txt": self.editor.text}
        names = [name for name in latest if latest[name] != self._saved[name]]
        for name in names[:: -1 if len(latest["earlier.txt"]) < len(self._saved["earlier.txt"]) else 1]:
            self.store.write(name, latest[name])
        self._saved = latest
        return bool(names)

    def set_phrases(self, lines: Sequence[str]) -> None:
        phrases = _phrases(lines)
        if len(phrases) > MAX_PHRASES or any(len(line.strip()) > MAX_TEXT for line in lines):
            raise InputError(f"There can be {MAX_PHRASES} phrases, each of at most {MAX_TEXT} characters.")
        self.phrases = phrases
        self.store.write("phrases.txt", "".join(f"{phrase}\n" for phrase in phrases))

    def save_document(self, text: str) -> Path:
        name = f"documents/{time.strftime('%Y-%m-%d %H.%M.%S')}.txt"
        path = unused(self.folder / name)
        self.store.write(path.relative_to(self.folder).as_posix(), text)
        return path

    # Models

    def detector(self, name: str | None) -> Detector | None:
        """The model in that place under `sittings`, if it is there and sound."""
        if not name or not (self.sittings / name).resolve().is_relative_to(self.sittings.resolve()):
            return None
        return self.store.read(
            f"sittings/{name}/{MODEL_FILE}", lambda path: Detector(path.read_bytes(), name), None
        )

    def place_of(self, run: Path) -> str:
        return run.relative_to(self.sittings).as_posix()

    def take_model(self, path: Path) -> None:
        """Use this model from now on. One from elsewhere is copied."""
        run, detector = path if path.is_dir() else path.parent, Detector.load(path)
        if not (run.is_relative_to(self.sittings) and (path.is_dir() or path.name == MODEL_FILE)):
            run = self.sittings / "given" / sha256(detector.data).hexdigest()[:8]
            run.mkdir(parents=True, exist_ok=True)
            with replacing(run / MODEL_FILE) as temporary:
                temporary.write_bytes(detector.data)
        self.note(model=self.place_of(run))

    # Picture boards

    def pictures(self, language: str) -> list[PictureSet]:
        if self._pictures is None or self._pictures[0] != language:
            load = partial(load_pictures, language=language)
            names = [f"boards/{path.name}" for path in sorted(self.folder.glob("boards/*.ob[fz]"))]
            self._pictures = language, [each for name in names if (each := self.store.read(name, load, None))]
        return self._pictures[1]

    def add_pictures(self, path: Path) -> list[str]:
        """Return what had to be left out."""
        notes = load_pictures(path).notes
        ending = ".obf" if path.suffix.lower() == ".obf" else ".obz"
        own = unused(self.folder / "boards" / f"{to_file_name(path.stem[:40].strip() or 'boards')}{ending}")
        own.parent.mkdir(exist_ok=True)
        with replacing(own) as temporary:
            shutil.copyfile(path, temporary)
        self._pictures = None
        return notes

    def remove_pictures(self, name: str) -> None:
        files = {path.name: path for path in self.folder.glob("boards/*.ob[fz]")}
        if name not in files:
            raise InputError(f"{self.name} has no picture boards called '{name}'. {suggest(name, files)}")
        files[name].unlink()
        self._pictures = None


def _phrases(lines: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (one_line(line, MAX_TEXT) for line in lines))))
