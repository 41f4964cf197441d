"""Whoever is typing: their settings, their text, and what has been learnt of them in this sitting."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from p300net.decoding.blank import Blank, Model
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.detector import Detector
from p300net.io.writer import RecordingWriter
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.growth import Growth
from p300net.online.speller.settings import Activity, Settings, changed
from p300net.paradigms.keyboard import Keyboard
from p300net.writing.boards.wording import Wording, wording_for
from p300net.writing.desk import Desk, Keystrokes
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor


class User:
    """This one has no name, and nothing of theirs outlasts the sitting but its recordings. See `NamedUser`."""

    name: str | None = None

    def __init__(self, equipment: Equipment, settings: Settings, folder: Path, own_text: Path | None) -> None:
        self.equipment, self.folder, self.own_text = equipment, folder, own_text
        self.editor, self.growth = Editor(), Growth()
        self._last_decoder: Decoder | None = None
        self._set(settings)

    def _set(self, settings: Settings) -> None:
        self.settings, self.keyboard = settings, Keyboard.load(settings.keyboard)
        self.equipment.adapt(settings.adapt)

    def configure(self, changes: dict[str, Any]) -> None:
        self._set(changed(self.settings, changes, self.own_text))

    @property
    def wording(self) -> Wording:
        """A language's words go with its own keyboard."""
        wording = wording_for(self.settings.language)
        return wording if wording.keyboard == self.settings.keyboard else wording_for(None)

    def use_model(self, path: Path | None) -> None:
        self.equipment.use(Detector.load(path) if path else None, self.equipment.folder)

    def predictor(self) -> Predictor:
        return Predictor(self.editor.typist, self.settings.language, self.own_text, self.editor.earlier)

    def desk(self, keystrokes: Keystrokes | None) -> Desk:
        return Desk(self.editor, self.predictor(), self.keyboard, keystrokes)

    def decoder(self, model: Model, mode: Activity, desk: Desk | None) -> Decoder:
        """The language model serves free typing only, so that a copy test measures the detector."""
        settings, free = self.settings, mode != "copy"
        options = DecodeOptions(stop=settings.stop, adapt=settings.adapt)
        if free:
            options = replace(options, language=settings.language, own_text=self.own_text)
        typist = self.editor.typist if free else None
        decoder = Decoder(model, options, typist, live=True, retries=mode != "markers", predictor=desk)
        last = self._last_decoder
        if last and last.model is model and bool(last.learner) == bool(decoder.learner):
            decoder.carry_on_from(last)
        else:
            self.growth.cancel()
            self._begin_learning(decoder)
        self._last_decoder = decoder
        return decoder

    def _begin_learning(self, decoder: Decoder) -> None:
        self.growth = Growth()

    def between_keys(self, decoder: Decoder, key: str | None, writer: RecordingWriter, run: Path) -> None:
        """`run` is where networks would be trained."""
        if isinstance(decoder.model, Blank) and not writer.full:
            self.growth.between_keys(decoder, key, writer.path, run)

    def keep_text(self, text: str, writer: RecordingWriter) -> None:
        writer.text = text

    def room(self, in_use: Collection[Path]) -> float:
        """The bytes that a new recording may take."""
        return math.inf

    def advice(self) -> dict[str, str | None]:
        return {"person": None}

    async def close(self) -> None:
        self.growth.cancel()
        await self.growth.wait()
