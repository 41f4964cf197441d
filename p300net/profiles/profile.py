"""All that belongs to whoever is typing, in memory. `storage` has what needs the disk."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from p300net.decoding.blank import Model
from p300net.decoding.detector import Detector
from p300net.decoding.model_fit import is_weak
from p300net.errors import InputError
from p300net.files import one_line
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles import undo_history
from p300net.profiles.days import Days
from p300net.profiles.settings import Settings, adjusted
from p300net.profiles.store import FACTS, Files, Store
from p300net.profiles.watch import Place
from p300net.writing.boards.layouts import BoardContents
from p300net.writing.boards.pictures import MAX_TEXT, PictureSet
from p300net.writing.boards.wording import Wording
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
from p300net.writing.language_tags import base_language
from p300net.writing.prediction import Predictor

FORMAT_VERSION = 1
MAX_PHRASES = 240


@dataclass(eq=False)
class Profile:
    """With a `name` it is a person's, who has boards and an alarm. With no `store`, nothing of it is kept."""

    name: str | None
    sittings: Path  #: holds a folder of recordings and models for each time that the profile was opened
    sitting: Path  #: this time's
    store: Store | None = None
    own_text: Path | None = None
    chosen: dict[str, Any] = field(default_factory=dict)  #: the settings that are kept
    options: dict[str, Any] = field(default_factory=dict)  #: those that override them for this time only
    editor: Editor = field(default_factory=Editor)
    phrases: list[str] = field(default_factory=list)
    days: Days = field(default_factory=Days)
    calling: bool = False  #: a call for help is unanswered
    typing: Place | None = None
    model: Model | None = None
    model_place: str | None = None  #: under `sittings`
    real_model: Model | None = None  #: it decodes real EEG while `model` is of simulated EEG
    real_model_place: str | None = None
    saved_models: dict[str, bool] = field(default_factory=dict)  #: by place, whether each is of simulated EEG
    pictures: list[PictureSet] = field(default_factory=list)
    photograph: bytes | None = None  #: a JPEG, for the setting `face`
    saved: Files = field(default_factory=dict)  #: the small files, as they were last read or handed out
    # `storage.configure` works these out.
    settings: Settings = field(init=False)
    keyboard: Keyboard = field(init=False)
    wording: Wording = field(init=False)

    @property
    def language(self) -> str:
        return base_language(self.settings.language or "en")

    def adapts(self, model: Model | None) -> bool:
        """Whether free typing adapts: as the user chose, or else also for any weak model."""
        if "adapt" in self.chosen | self.options or not isinstance(model, Detector):
            return self.settings.adapt
        return self.settings.adapt or is_weak(model.info.validation)

    def predictor(self, aids: bool = False) -> Predictor:
        sources = Sources(self.settings.language, self.own_text, self.settings.language_model)
        return Predictor(self.editor, sources, aids)

    def board_contents(self) -> BoardContents:
        phrases = [*self.phrases, *self.wording.phrases]
        return BoardContents(self.wording, phrases, self.pictures, self.settings.large_keys)

    def set_model(self, model: Model | None, place: str | None) -> None:
        """A model of simulated EEG does not displace the one for real EEG."""
        self.model = model
        self.model_place = place
        if not is_simulated(model):
            self.real_model = model
            self.real_model_place = place

    def adjust(self, key: str) -> None:
        """Obey a key of the settings board."""
        typed = Settings(**(change := adjusted(self.settings, key))).model_dump(include={*change})
        self.settings, self.chosen = self.settings.model_copy(update=typed), self.chosen | change
        self.options = {name: value for name, value in self.options.items() if name not in change}

    def keep_phrase(self, line: str) -> str:
        """Return what to tell the person."""
        if len(self.phrases) >= MAX_PHRASES:
            return f"There are {MAX_PHRASES} phrases already. Ask someone to remove one."
        self.phrases = as_phrases([line, *self.phrases])
        return self.wording.words["kept"]

    def set_phrases(self, lines: Sequence[str]) -> None:
        phrases = as_phrases(lines)
        if len(phrases) > MAX_PHRASES or any(len(line.strip()) > MAX_TEXT for line in lines):
            raise InputError(f"There can be {MAX_PHRASES} phrases, each of at most {MAX_TEXT} characters.")
        self.phrases = phrases

    def unsaved(self) -> Files:
        """The small files that have changed since the last call, in the order in which to write them.

        Text that moves is first written where it goes, so that a kill loses none.
        """
        draft = self.editor.stored
        texts = [("earlier.txt", draft.earlier), ("text.txt", draft.text)]
        came_back = len(draft.earlier) < len(str(self.saved.get("earlier.txt", "")))
        facts = {"model": self.real_model_place, "calling": self.calling, "version": FORMAT_VERSION}
        if self.model_place != self.real_model_place:
            facts["simulated_model"] = self.model_place
        if self.typing:
            facts["typing"] = self.typing
        latest: Files = {
            FACTS: facts,
            **dict(texts[::-1] if came_back else texts),
            "settings.json": self.chosen,
            "phrases.txt": "".join(f"{phrase}\n" for phrase in self.phrases),
            undo_history.FILE: undo_history.UndoHistory(draft, self.editor.stored_history),
        }
        saved, self.saved = self.saved, latest
        return {name: data for name, data in latest.items() if data != saved.get(name)}


def is_simulated(model: Model | None) -> bool:
    """Whether the model was trained on simulated EEG."""
    return isinstance(model, Detector) and model.info.simulated


def as_phrases(lines: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (one_line(line, MAX_TEXT) for line in lines))))
