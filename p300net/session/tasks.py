"""The states in which trials run, and what each adds to their loop."""

from collections.abc import Sequence
from itertools import compress, islice
from math import inf
from typing import Any

from p300net.decoding.decoder import Decoder
from p300net.decoding.standby import HELP, MARKS, PACE, REPETITIONS, WAKE, WakeDetector
from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.layout import Layout
from p300net.paradigms.schedules import sequences, too_few_for_groups
from p300net.preprocessing.streaming.live_signal import LiveSignal
from p300net.profiles.budget import REMEDY
from p300net.profiles.settings import prompted_keys
from p300net.session.context import Context
from p300net.session.effects import Save, Send
from p300net.session.events import Replay, Start
from p300net.session.states import Prompts, Trial
from p300net.session.trials import Task
from p300net.spelling.speller import Speller
from p300net.writing.boards.entry import BoardEntry
from p300net.writing.buffer import TextBuffer
from p300net.writing.entry import Action, TextEntry
from p300net.writing.pauses import Pauses
from p300net.writing.prediction import Predictor

#: A calibration needs room for this much EEG.
_CALIBRATION_SECONDS = 900
_SAVE_DAYS_SECONDS = 30


class Calibrating(Task):
    mode = "calibrate"
    prompts: Prompts

    def __init__(self, context: Context, live: LiveSignal, room: float) -> None:
        if room < 4 * len(live.channels) * live.sfreq * _CALIBRATION_SECONDS:
            raise InputError(f"The disk budget for EEG has no room for a calibration. {REMEDY}")
        super().__init__(context, live, None)
        words = self.profile.settings.calibration_text.split()
        self.prompts = Prompts(prompted_keys(words, self.keys), context.now)


class Copying(Task):
    """It has no language model, so that it measures the detector."""

    mode = "copy"
    prompts: Prompts

    def __init__(self, context: Context, live: LiveSignal, decoder: Decoder, start: Start) -> None:
        super().__init__(context, live, Speller(decoder, Predictor(TextBuffer())))
        self._follows_plans = start.plans
        self.prompts = Prompts(prompted_keys([self.profile.settings.copy_text], self.keys), context.now)


class Following(Task):
    """Another program flashes. Its next trial may begin while the last one's epochs are still to come."""

    mode, sequence_length, asks = "markers", 1, False

    def follow(self, lit: list[str], moment: float, attended: str) -> None:
        if not (self.trial or self.paused):
            self._open(self.keys, self.sequence_length, attended)
        if self.trial:
            self.add_flash(self.trial.number, lit, moment)

    def _validate(self, trial: Trial, lit: list[str], moment: float) -> None:
        """The other program's grid may have a key or two of its own; the flash still tells of the others."""
        super()._validate(trial, [] if {*lit} & {*trial.keys} else lit, moment)

    def end_trial(self, number: int | None) -> None:
        if self.trial and number is None:
            super().end_trial(self.trial.number)
            self.trial = None


class Replaying(Following):
    """A file's flashes need no checks, and have keys of their own or none."""

    def __init__(self, context: Context, live: LiveSignal, replay: Replay) -> None:
        super().__init__(context, live, replay.speller)
        self._keys, self.sequence_length, self._layout = (
            replay.keys,
            replay.sequence_length,
            replay.layout,
        )

    @property
    def keys(self) -> Sequence[str]:
        return self._keys

    @property
    def layout(self) -> Layout | None:
        return self._layout

    def _validate(self, trial: Trial, lit: list[str], moment: float) -> None:
        pass


class Typing(Task):
    """Free typing, on a person's boards or a guest's one keyboard. In standby, marks flash in place of the keys."""

    mode = "free"

    def __init__(self, context: Context, live: LiveSignal, decoder: Decoder, start: Start) -> None:
        profile, editor = context.profile, context.profile.editor
        parts = editor, profile.predictor(editor.earlier), profile.keyboard, context.keystrokes
        self.entry = BoardEntry(*parts, profile.board_contents()) if profile.name else TextEntry(*parts)
        super().__init__(context, live, Speller(decoder, self.entry))
        self._decoder, self._shows_standby, self._follows_plans = decoder, start.standby, start.plans
        self._pauses, self._length = Pauses(), len(editor.earlier) + len(editor.text)
        self._attended_at = self._looked_at = self._days_saved_at = context.now

    @property
    def keyboard(self) -> Keyboard:
        return self.entry.keyboard

    def describe(self) -> dict[str, Any]:
        entry, wake, fields = self.entry, self.standby, super().describe()
        fields |= {"keyboard": self.keyboard.rows, "board": entry.view(), "cursor": entry.editor.cursor}
        if entry.mirror:
            fields |= {"keystrokes": "direct", "held": sorted(entry.mirror.held)}
        if wake:
            steps = {"target": wake.target, "confirming": bool(wake.confirming), "targets": wake.targets}
            fields["standby"] = {"marks": MARKS, **steps}
        return fields | {"completions": entry.buffer.completions}

    def ask_for_flashes(self) -> None:
        settings = self.profile.settings
        if self.standby:
            marks = islice(sequences("single", Keyboard.from_rows([MARKS]), self.context.rng), REPETITIONS)
            flashes = [flash for sequence in marks for flash in sequence]
            trial = self._open(MARKS, len(MARKS), self.standby.target)
            self._tell("trial", trial, attended=trial.attended, flashes=flashes, pace=PACE)
            return
        self._decoder.stop = settings.stop  # The person may have changed it.
        offered = self.entry.buffer.completions
        pause = self._pauses.next(self.keyboard, offered, settings.reading_seconds, settings.pause_seconds)
        singly = self.profile.name and too_few_for_groups(self.keyboard)  # At standby's pace or slower.
        pace = {name: max(PACE[name], getattr(settings, name)) for name in ("flash_ms", "gap_ms") if singly}
        self._ask("single" if singly else settings.typing_paradigm, pace={**pace, "pause_seconds": pause})

    def look_after(self, channels: list[dict[str, Any]]) -> bool:
        """Count the person's day, and return whether they are cut off from the keys."""
        context, artifacts = self.context, self._decoder.scorer.artifact_filter
        seconds, self._looked_at = min(context.now - self._looked_at, 5), context.now
        if self.paused == "user":  # Whoever paused it is there.
            return False
        bad = {channel["name"] for channel in channels if channel["state"] == "dead"}
        bad |= {*compress(self._decoder.extractor.channels, artifacts.left_out if artifacts else ())}
        self.profile.days.on(context.date).spend(seconds, not (self.paused or self.standby), bad)
        if context.now > self._days_saved_at + _SAVE_DAYS_SECONDS:
            self._days_saved_at = context.now
            context.emit(Save({"days.json": self.profile.days.model_dump()}))
        # A learner comes to take lasting noise for usual, so the channels' own check counts too.
        few_good = 2 * sum(channel["state"] == "good" for channel in channels) < len(channels)
        unreadable = self._n_unread > len(MARKS) or (artifacts and artifacts.all_noisy)
        return bool(self.paused or few_good or unreadable)

    def _wake(self) -> None:
        super()._wake()
        self.standby, self._attended_at, self._pauses = None, self.context.now, Pauses()
        self.entry.buffer.resting &= not self._shows_standby

    def _selected(self, trial: Trial, key: str | None) -> None:
        if trial.standby:
            if trial.standby.granted == HELP:
                self._obey(Action("call"))
            if trial.standby.granted:
                self._wake()
            return
        super()._selected(trial, key)
        self._pauses.last_key = key
        if key:
            before, self._length = self._length, len(self.profile.editor.earlier) + len(self.text)
            self.profile.days.on(self.context.date).count(key, self._length - before)
        if key or not self._decoder.posterior.idle:
            self._attended_at = self.context.now
        idle = self.context.now - self._attended_at > (self.profile.settings.standby_seconds or inf)
        # A person whose response is not yet known could not wake it.
        if self._shows_standby and ((idle and self._decoder.knows_response) or self.entry.buffer.resting):
            intents = (WAKE, HELP) if self.profile.name else (WAKE,)
            self.standby = WakeDetector(lambda count: self._decoder.scorer.plain_likelihood(count), intents)
            self._notice = None
            self.entry.rest()
            self._decoder.start_afresh()

    def _edited(self) -> None:
        super()._edited()
        for action in self.entry.actions():
            self._obey(action)

    def _obey(self, action: Action) -> None:
        context, profile, words = self.context, self.profile, self.profile.wording.words
        match action.kind:
            case "speak":
                context.tell("speak", text=action.text, language=profile.language)
            case "strokes":
                context.tell("keystrokes", count=len(action.strokes))
                context.emit(Send("keystrokes", action.strokes))
            case "copy":
                context.emit(Send("clipboard", action.text, words["copied"]))
            case "save" if action.text:
                context.emit(Send("document", action.text, words["saved"]))
            case "call":
                profile.calling = True
                profile.days.on(context.date).calls += 1
            case "keep" if action.text:
                context.tell("told", message=profile.keep_phrase(action.text))
            case "adjust":
                profile.adjust(action.text)
        context.save()
        if action.kind in ("keep", "adjust") and isinstance(self.entry, BoardEntry):
            self.entry.refresh(profile.board_contents())
