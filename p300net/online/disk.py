"""Carrying out a session's effects on the disk: the recordings, and the person's files."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from pathlib import Path

from p300net.errors import first_line, warn
from p300net.files import unused
from p300net.io.writer import RecordingWriter
from p300net.profiles.budget import budget_left, disk_left, make_room
from p300net.profiles.profile import Profile
from p300net.session.effects import Record, Save, StartRecording, StopRecording, Storage
from p300net.session.events import Advise, Tick

#: The longest that clients wait for the disk, and that closing does.
_WAIT_SECONDS, _CLOSE_SECONDS = 1, 3
_FLUSH_SECONDS, _DAMAGE_SECONDS = 0.2, 120
_BUDGET_USED_UP = (
    "The disk budget for EEG is used up, so no more is kept. Typing goes on. "
    "In the settings, raise the budget or have the oldest EEG deleted."
)
_DISK_FULL = (
    "The disk is nearly full, so no more EEG is kept. Typing goes on. "
    "Free some space, or in the settings, have the oldest EEG deleted."
)


class Saver(threading.Thread):
    """Keeps calling `flush`, through failures, so that no disk holds up typing. It finishes with `close`."""

    def __init__(self, flush: Callable[[], None], close: Callable[[], None]) -> None:
        super().__init__(daemon=True)
        self._next, self._close, self.hurry = flush, close, threading.Event()
        self.error: str | None = None
        self.abandoned = False  #: set this to try no more, since the folder may be about to move
        self._finishing = False
        self.start()

    def run(self) -> None:
        while not self.abandoned:
            self.hurry.clear()
            last = self._finishing
            try:
                self._close() if last else self._next()
            except OSError as error:
                self.error = error.strerror or first_line(error)
            else:
                self.error, self.abandoned = None, self.abandoned or last
            self.hurry.wait(0 if self.abandoned else _FLUSH_SECONDS)

    def finish(self, seconds: float) -> bool:
        """Nothing more will be added. Return whether the rest was saved within this long."""
        self._finishing = True
        self.hurry.set()
        self.join(seconds)
        return not self.is_alive()


class Disk:
    """`carry_out` and `report` only use memory. The other methods wait for the disk, so give them a thread."""

    def __init__(self, profile: Profile) -> None:
        self._recordings: dict[RecordingWriter, Saver] = {}  #: the task's, and any that have yet to be saved
        self._writer: RecordingWriter | None = None
        self._essential = False  # The task's recording has no limit.
        self._budget_left = self._disk_left = inf  # in bytes, as they were before the task's recording
        self.open(profile)

    def open(self, profile: Profile) -> None:
        if profile.store:
            profile.store.write(profile.unsaved())
            self._saver = Saver(profile.store.flush, profile.store.flush)
        self._profile, self._store = profile, profile.store
        self.measure()

    def carry_out(self, effect: Storage) -> Callable[[], object] | None:
        """Return the wait, if clients are to hear no more before it."""
        match effect, self._writer:
            case Record(samples, flash, text, trial), RecordingWriter() as writer:
                if samples is not None:
                    writer.add_samples(samples)
                if flash:
                    writer.add_flash(*flash)
                if trial:
                    writer.add_trial(trial)
                writer.text = writer.text if text is None else text
            case StartRecording(stem, source, task, essential), _:
                self._essential = essential
                room = inf if essential else self.room
                writer = RecordingWriter(stem, source.sfreq, source.channels, source.simulated, room, task)
                self._writer, self._recordings[writer] = writer, Saver(writer.flush, writer.close)
            case StopRecording(), RecordingWriter() as writer:
                self._writer = None
                self._budget_left -= writer.size
                self._disk_left -= writer.size
                return partial(self._recordings[writer].finish, _WAIT_SECONDS)
            case Save(files, urgent), _ if self._store:
                self._store.write(files)
                self._saver.hurry.set()
                if urgent:
                    return partial(self._store.texts_saved.wait, _WAIT_SECONDS)
        return None

    @property
    def room(self) -> float:
        """The bytes that the task's recording may take in all, or the next one's."""
        return min(self._budget_left, self._disk_left)

    @property
    def in_use(self) -> list[Path]:
        return [writer.path for writer in [*self._recordings]]

    def report(self) -> Iterator[Advise | Tick]:
        store, full = self._store, bool(self._writer and self._writer.full)
        self._recordings = {writer: saver for writer, saver in self._recordings.items() if saver.is_alive()}
        failures = [_failure(w.path.parent, saver, w.seconds_lost) for w, saver in self._recordings.items()]
        yield Advise("saving", next(filter(None, reversed(failures)), None))
        reason = _DISK_FULL if self._disk_left < self._budget_left else _BUDGET_USED_UP
        yield Advise("budget", reason if full and self._profile.settings.eeg_megabytes != 0 else None)
        yield Advise("person", _failure(store.folder, self._saver) if store else None)
        if store and (damage := [store.damage.pop(0) for _ in range(len(store.damage))]):
            yield Advise("damage", " ".join(damage), _DAMAGE_SECONDS)
        yield Tick(time.strftime("%Y-%m-%d"), recording=not full)

    def measure(self, delete: bool = True) -> None:
        """Find the room for the next recording."""
        self._budget_left = budget_left(self._profile)
        self._disk_left = disk_left(self._profile)
        if delete:
            self._delete_oldest(0)

    def make_room(self) -> None:
        """Bring the limit of the task's recording up to date. Other programs fill and free the disk too."""
        if (writer := self._writer) and not (writer.full or self._essential):
            self._disk_left = writer.size + disk_left(self._profile)
            self._delete_oldest(writer.size)
            writer.room = self.room

    def _delete_oldest(self, recorded: int) -> None:
        freed = make_room(
            self._profile, self._budget_left - recorded, self._disk_left - recorded, self.in_use
        )
        self._budget_left += freed
        self._disk_left += freed

    def save_document(self, text: str) -> Path:
        path = unused(self._profile.sittings.with_name("documents") / time.strftime("%Y-%m-%d %H.%M.%S.txt"))
        self.carry_out(Save({f"documents/{path.name}": text}))
        return path

    def close(self) -> None:
        """A text that could not be saved is printed."""
        left = [(w.path, saver, w.text != w.saved_text and w.text) for w, saver in self._recordings.items()]
        store, self._recordings, self._store = self._store, {}, None
        left += [(store.folder, self._saver, self._profile.editor.stored.text)] if store else []
        for path, saver, text in left:
            saved, saver.abandoned = saver.finish(_CLOSE_SECONDS), True
            if not saved:
                warn(f"Not all of {path} could be saved.{f' The text was: {text}' if text else ''}")
        if store:
            store.close()


def _failure(folder: Path, saver: Saver, seconds_lost: float = 0) -> str | None:
    lost = f"{seconds_lost:.0f} s of EEG are lost" if seconds_lost else "nothing is lost"
    return saver.error and (
        f"Saving to {folder} fails ({saver.error}). Typing goes on, and {lost} so far. "
        "Free some space, or close any program that holds its files."
    )
