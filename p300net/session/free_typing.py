"""The task of free typing: boards, standby, and what the keys ask of the world outside."""

from itertools import compress, islice
from math import inf
from typing import Any

from p300net.decoding.decoder import Decoder
from p300net.decoding.standby import HELP, MARKS, PACE, REPETITIONS, WAKE, WakeDetector
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import sequences, too_few_for_groups
from p300net.preprocessing.streaming.live_signal import LiveSignal
from p300net.profiles.watch import Place
from p300net.session.context import Context
from p300net.session.effects import Save, Send
from p300net.session.events import Start
from p300net.session.reach import Reach
from p300net.session.rest import RestMonitor
from p300net.session.states import PauseReason, Trial
from p300net.session.trials import Task
from p300net.spelling.speller import Speller
from p300net.writing.boards.entry import BoardEntry
from p300net.writing.entry import Action, TextEntry
from p300net.writing.pauses import Pauses

_SAVE_DAYS_SECONDS = 30
#: A person's pause may have been a stray key or click, so unless a carer says that they are there, it lasts this long.
PAUSE_SECONDS = 15
#: Someone whose ERP is not yet known could not leave standby or call from it. Their Pause lasts this long, and then
#: for as long as the EEG shows rest.
NEW_STANDBY_SECONDS = 60


class Typing(Task):
    """Free typing, on a person's boards or a guest's one keyboard. In standby, marks flash in place of the keys."""

    mode = "free"

    def __init__(
        self, context: Context, live: LiveSignal, decoder: Decoder, start: Start, recovering: bool
    ) -> None:
        """If `recovering`, it takes the place of typing that broke off."""
        profile, editor = context.profile, context.profile.editor
        parts = editor, profile.predictor(aids=bool(profile.name)), profile.keyboard, context.keystrokes
        self.entry = BoardEntry(*parts, profile.board_contents()) if profile.name else TextEntry(*parts)
        super().__init__(context, live, Speller(decoder, self.entry))
        self._decoder, self._shows_standby, self._follows_plans = decoder, start.standby, start.plans
        self._pauses = Pauses()
        self._attended_at = self._looked_at = self._days_saved_at = self._paused_at = context.now
        self._length = self._text_length()
        self.reach = Reach(context, trusted=not recovering)
        self.rest = RestMonitor()
        self._keys_due_at = inf  # when standby ends, for someone who could not leave it
        if recovering and profile.typing == "standby" and start.standby:
            self._begin_standby(PAUSE_SECONDS)
        elif recovering and profile.typing == "paused":
            self.pause("user")

    @property
    def keyboard(self) -> Keyboard:
        return self.entry.keyboard

    @property
    def stalled(self) -> bool:
        return self.reach.stalled

    @property
    def at_rest(self) -> bool:
        return bool(self.standby) or (self.rest.ongoing and not self._decoder.knows_response)

    def place(self, count_pause: bool) -> Place:
        """Return where to go on from, if this breaks off."""
        if count_pause and self.paused == "user":
            return "paused"
        return "standby" if self.standby else "keys"

    def describe(self) -> dict[str, Any]:
        entry, wake, fields = self.entry, self.standby, super().describe()
        fields |= {"keyboard": self.keyboard.rows, "board": entry.view(), "cursor": entry.editor.cursor}
        if entry.mirror:
            fields |= {"keystrokes": "direct", "held": sorted(entry.mirror.held)}
        if wake:
            steps = {"target": wake.target, "confirming": bool(wake.confirming), "targets": wake.targets}
            fields["standby"] = {
                "marks": MARKS,
                **steps,
                "timed": bool(self.profile.name) and not self._could_wake,
            }
        return fields | {"completions": entry.editor.completions}

    def ask_for_flashes(self) -> None:
        settings = self.profile.settings
        if self.standby:
            marks = islice(sequences("single", Keyboard.from_rows([MARKS]), self.context.rng), REPETITIONS)
            flashes = [flash for sequence in marks for flash in sequence]
            trial = self._open(MARKS, len(MARKS), self.standby.target)
            self._tell("trial", trial, attended=trial.attended, flashes=flashes, pace=PACE)
            self.reach.asked(PACE["pause_seconds"])
            return
        self._decoder.stop = settings.stop  # The person may have changed it.
        offered = self.entry.editor.completions
        pause = self._pauses.next(self.keyboard, offered, settings.reading_seconds, settings.pause_seconds)
        singly = self.profile.name and too_few_for_groups(self.keyboard)  # At standby's pace or slower.
        pace = {name: max(PACE[name], getattr(settings, name)) for name in ("flash_ms", "gap_ms") if singly}
        pace = self._ask("single" if singly else settings.typing_paradigm, {**pace, "pause_seconds": pause})
        self.reach.asked(pace["pause_seconds"])

    def add_flash(self, number: int, lit: list[str], moment: float) -> None:
        super().add_flash(number, lit, moment)
        if self.trial and self.trial.last_flash == moment:
            self.reach.shown()

    def _scored(self, trial: Trial, had_eeg: bool) -> None:
        if trial is self.trial and trial.undecided:
            self.reach.scored(had_eeg and self.rest.signal != "bad")

    def pause(self, reason: PauseReason | None) -> None:
        super().pause(reason)
        self._paused_at = self.context.now
        self.reach.interrupted()

    def look_after(self, channels: list[dict[str, Any]], carer: bool, held: bool) -> None:
        """At each of a person's ticks: judge the signal, count the day, and end a pause or a stall that has lasted.

        `carer` says that one is there, and `held` that the pause is theirs.
        """
        if carer:
            self.rest.restart()
        self._judge(channels)
        now = self.context.now
        recalled = "recall" not in self.context.jobs  # Until then, it is not known whether they could wake.
        if self.paused != "user":
            self._count_day(channels)
        elif recalled and now > self._paused_at + PAUSE_SECONDS and not held:
            if self._could_wake:
                self._begin_standby()
            self.resume(wake=False)
        rested = now > self._keys_due_at and (self.rest.too_long or not self.rest.ongoing)
        if recalled and rested and self.standby and not (self.paused or self._could_wake):
            self.resume(wake=True)
        if self.reach.overdue:
            self.resume(wake=False)
            self.reach.stalled = True

    @property
    def _could_wake(self) -> bool:
        """A person whose response is not yet known could not leave standby."""
        return self._shows_standby and self._decoder.knows_response

    def _judge(self, channels: list[dict[str, Any]]) -> None:
        """Rest is allowed wherever standby is near, and for a while to someone who could not use standby.

        For them, noise that was there from the start is no rest.
        """
        artifacts = self._decoder.scorer.artifact_filter
        is_new = not self._decoder.knows_response
        near_standby = bool(self.standby or (self._could_wake and self.profile.settings.standby_seconds))
        allowed = near_standby or (is_new and self.rest.has_been_valid)
        all_noisy = bool(artifacts and artifacts.all_noisy)
        self.rest.update(self.context.now, channels, all_noisy, allowed=allowed, limited=is_new)

    def _count_day(self, channels: list[dict[str, Any]]) -> None:
        context, artifacts = self.context, self._decoder.scorer.artifact_filter
        seconds, self._looked_at = min(context.now - self._looked_at, 5), context.now
        bad = {channel["name"] for channel in channels if channel["state"] == "dead"}
        if artifacts and not self.standby and self.rest.signal != "rest":
            bad |= {*compress(self._decoder.extractor.channels, artifacts.left_out)}
        self.profile.days.on(context.date).spend(seconds, not (self.paused or self.standby), bad)
        if context.now > self._days_saved_at + _SAVE_DAYS_SECONDS:
            self._days_saved_at = context.now
            context.emit(Save({"days.json": self.profile.days.model_dump()}))

    def _begin_standby(self, seconds: float = NEW_STANDBY_SECONDS) -> None:
        intents = (WAKE, HELP) if self.profile.name else (WAKE,)
        self.standby = WakeDetector(lambda count: self._decoder.scorer.plain_likelihood(count), intents)
        self._notice = None
        self._keys_due_at = self.context.now + seconds
        self.entry.rest()
        self._decoder.start_afresh()

    def _wake(self) -> None:
        super()._wake()
        self.standby, self._attended_at, self._pauses = None, self.context.now, Pauses()
        self.entry.editor.resting &= not self._shows_standby

    def _selected(self, trial: Trial, key: str | None) -> None:
        self.reach.decided(bool(key or (trial.standby and trial.standby.granted)))
        if trial.standby:
            if trial.standby.granted == HELP:
                self._obey(Action("call"))
            if trial.standby.granted:
                self._wake()
            return
        super()._selected(trial, key)
        self._pauses.last_key = key
        if self.at_rest:  # That nothing was typed needs no explaining.
            self._notice = None
        if key:
            self.rest.restart()
            editor = self.profile.editor
            same_draft = trial.private == editor.is_direct
            added = self._text_length() - self._length if same_draft and self.entry.spelled else 0
            self.profile.days.on(self.context.date).count(key, added)
            self._length = self._text_length()
        if key or not (self._decoder.posterior.idle or self.rest.signal == "rest"):
            self._attended_at = self.context.now
        idle = self.context.now - self._attended_at > (self.profile.settings.standby_seconds or inf)
        if (idle and self._could_wake) or (self._shows_standby and self.entry.editor.resting):
            self._begin_standby()

    def _text_length(self) -> int:
        return len(self.profile.editor.earlier) + len(self.profile.editor.text)

    def _edited(self) -> None:
        super()._edited()
        for action in self.entry.actions():
            self._obey(action)

    def _obey(self, action: Action) -> None:
        context, profile, words = self.context, self.profile, self.profile.wording.words
        match action.kind:
            case "speak":
                parts = [{"text": text, "sound": sound} for text, sound in action.parts]
                recorded = {"parts": parts} if parts else {}
                context.tell("speak", text=action.text, language=profile.language, **recorded)
            case "show":
                context.tell("told", message=action.text)
            case "strokes":
                context.tell("keystrokes", count=len(action.strokes))
                context.emit(Send("keystrokes", action.strokes))
            case "copy":
                context.emit(Send("clipboard", action.text, words["copied"]))
            case "save" if action.text:
                context.emit(Send("document", action.text, words["saved"]))
            case "call":
                context.call()
            case "keep" if action.text:
                context.tell("told", message=profile.keep_phrase(action.text))
            case "adjust":
                profile.adjust(action.text)
        context.save()
        if action.kind in ("keep", "adjust") and isinstance(self.entry, BoardEntry):
            self.entry.refresh(profile.board_contents())
