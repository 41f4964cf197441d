"""A user whose settings, text and learning are kept, in their person's folder."""

import asyncio
from collections.abc import Collection
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.evidence import ModelEvidence
from p300net.decoding.learning.memory import Knowledge
from p300net.decoding.learning.stored import Memories, file_name
from p300net.errors import InputError, warn
from p300net.files import dated_folder
from p300net.io.writer import RecordingWriter
from p300net.online.acquisition.clocks import now
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.growth import Growth
from p300net.online.speller.people.budget import delete_oldest, eeg_bytes
from p300net.online.speller.people.person import MAX_PHRASES, Person
from p300net.online.speller.saving import Saver
from p300net.online.speller.settings import adjusted
from p300net.online.speller.user import User
from p300net.writing.boards.layouts import Belongings
from p300net.writing.boards.personal_desk import PersonalDesk
from p300net.writing.boards.pictures import MAX_TEXT
from p300net.writing.boards.wording import Wording, wording_for
from p300net.writing.desk import Desk, Effect, Keystrokes

#: A key waits this long for its text to reach the disk, so that what the screen has shown outlives a kill.
_TEXT_SECONDS = 0.05
#: To spare the disk, the learning is saved again after a second for each so many epochs that it holds.
_EPOCHS_A_SECOND = 60
_DAYS_SECONDS = 30
#: Where old EEG may be deleted, this share of the budget is kept free.
_HEADROOM = 0.05


class NamedUser(User):
    def __init__(
        self, equipment: Equipment, person: Person, options: dict[str, Any], own_text: Path | None
    ) -> None:
        """`options` are settings for this sitting only."""
        folder = dated_folder(person.sittings, "sitting")
        super().__init__(equipment, person.settings(options, own_text), folder, own_text)
        self.person, self.name, self.editor, self._options = person, person.name, person.editor, options
        self._saver = Saver(person.store)
        self._desk: PersonalDesk | None = None
        self._learning_file, self._learning_due = "", 0.0
        self._saved: Knowledge | None = None
        self._ticked = self._days_saved = now()
        self._length = len(self.editor.earlier + self.editor.text)
        equipment.use(person.detector(person.facts["model"]), person.sittings)

    def configure(self, changes: dict[str, Any]) -> None:
        options = {name: value for name, value in self._options.items() if name not in changes}
        settings = self.person.settings(options | changes, self.own_text)
        self.person.choose(changes)
        self._options = options
        self._set(settings)

    @property
    def wording(self) -> Wording:
        return wording_for(self.settings.language)

    def use_model(self, path: Path | None) -> None:
        if path:
            self.person.take_model(path)
        else:
            self.person.note(model=None)
        self.equipment.use(self.person.detector(self.person.facts["model"]), self.person.sittings)

    # Boards

    def desk(self, keystrokes: Keystrokes | None) -> Desk:
        pictures = self.person.pictures(self.wording.code)
        self._belongings = Belongings(self.wording, self._phrases(), pictures, self.settings.large_keys)
        self._desk = PersonalDesk(self.editor, self.predictor(), self.keyboard, keystrokes, self._belongings)
        return self._desk

    def _phrases(self) -> list[str]:
        return [*self.person.phrases, *self.wording.phrases]

    def obey(self, effect: Effect) -> str | None:
        """Do what a board asks of the folder, and return what to tell the person."""
        words, said = self.wording.words, None
        if effect.kind == "adjust":
            self.configure(adjusted(self.settings, effect.text))
        elif effect.kind == "save" and effect.text:
            said = words["saved"].format(self.person.save_document(effect.text))
        elif effect.kind == "keep" and effect.text:
            if len(self.person.phrases) >= MAX_PHRASES:
                return f"There are {MAX_PHRASES} phrases already. Ask someone to remove one."
            self.person.set_phrases([effect.text[:MAX_TEXT], *self.person.phrases])
            said = words["kept"]
        self._belongings.phrases, self._belongings.large_keys = self._phrases(), self.settings.large_keys
        if self._desk:
            self._desk.refresh()
        return said

    # What is kept

    def keep_text(self, text: str, writer: RecordingWriter) -> None:
        if self.person.save_text():
            self.wait_for_disk(_TEXT_SECONDS)

    def wait_for_disk(self, seconds: float) -> None:
        self._saver.hurry()
        if not self._saver.problem:
            self.person.store.texts_saved.wait(seconds)

    def _begin_learning(self, decoder: Decoder) -> None:
        """Each cap and each calibration has memories of its own, and simulated EEG never joins a real person's."""
        self._save_learning()
        self.growth, live, detector = Growth(), self.equipment.live, self.equipment.detector
        model = detector and sha256(detector.data).hexdigest()
        self._learning_file = (
            f"learning/{file_name(decoder.cutter, bool(live and live.source.simulated), model)}"
        )
        memories = self.person.store.read(
            self._learning_file, lambda path: Memories.load(path, decoder.cutter), None
        )
        if memories and decoder.learner:
            if networks := self.person.detector(memories.networks):
                decoder.take_up(ModelEvidence(networks, decoder.cutter.channels))
                self.growth.stage, self.growth.run = "in use", self.person.sittings / str(memories.networks)
            decoder.learner.remember(memories.trials, memories.usual)
            self._saved = decoder.learner.knowledge

    def _save_learning(self) -> None:
        decoder = self._last_decoder
        if not (decoder and decoder.learner) or (knowledge := decoder.learner.knowledge) is self._saved:
            return
        if knowledge.trials and knowledge.features.usual is not None:
            networks = self.person.place_of(self.growth.run) if self.growth.run else None
            memories = Memories(decoder.cutter.channels, knowledge.trials, knowledge.features.usual, networks)
            self.person.store.write(self._learning_file, memories.to_bytes)
            self._learning_due = now() + sum(len(trial.rows) for trial in knowledge.trials) / _EPOCHS_A_SECOND
        self._saved = knowledge

    def count(self, key: str) -> None:
        """A key of free typing has been obeyed."""
        length = len(self.editor.earlier) + len(self.editor.text)
        self.person.days.today.count(key, length - self._length)
        self._length = length

    def tick(self, worn: bool, typing: bool, dead: list[str]) -> None:
        """Called a few times a second. Bad electrodes count while the cap is `worn`, in standby too."""
        seconds, self._ticked, decoder = min(now() - self._ticked, 5), now(), self._last_decoder
        if worn and decoder:
            today, guard = self.person.days.today, decoder.evidence.guard
            today.seconds += seconds * typing
            rebuilt = np.array(decoder.cutter.channels)[guard.left_out].tolist() if guard else []
            for name in {*dead, *rebuilt}:
                today.bad_seconds[name] = today.bad_seconds.get(name, 0) + seconds
            if now() > self._days_saved + _DAYS_SECONDS:
                self._save_days()
        if now() > self._learning_due:
            self._save_learning()

    def _save_days(self) -> None:
        self._days_saved = now()
        self.person.store.write("days.json", self.person.days.model_dump())

    def save_all(self) -> None:
        if self._last_decoder:
            self._last_decoder.settle()
        self.person.save_text()
        self._save_learning()
        self._save_days()

    # The disk

    def room(self, in_use: Collection[Path]) -> float:
        room = 1e6 * self.settings.eeg_megabytes - eeg_bytes(self.person.sittings)
        return room + self.make_room(room, in_use)

    def make_room(self, room: float, in_use: Collection[Path]) -> float:
        """Return the bytes that were freed, if the user has chosen to have the oldest EEG deleted."""
        least = _HEADROOM * 1e6 * self.settings.eeg_megabytes
        if not self.settings.delete_oldest_eeg or room >= least:
            return 0
        return delete_oldest(self.person.sittings, least - room, in_use)

    def advice(self) -> dict[str, str | None]:
        return {"person": self._saver.problem}

    async def close(self) -> None:
        await super().close()
        self.save_all()
        await asyncio.to_thread(self._saver.finish, 3)
        if not self._saver.done:
            warn(f"Not all of {self.person.folder} could be saved. The text was: {self.editor.text}")
        self._saver.abandon()
        with suppress(OSError, InputError):
            self.person.close()
