"""The flow of one activity's trials: asking for flashes, taking those that were shown, and selecting."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.runner import Event, Scored, Selected, Trial
from p300net.decoding.standby import HELP, MARKS, PACE, WAKE, Waker
from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.speller.engine import BUFFER_SECONDS
from p300net.online.speller.notices import why_nothing
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.schedule import Pauses, Schedule, standby_flashes
from p300net.online.speller.settings import Activity, Settings
from p300net.online.speller.steering import Steering
from p300net.online.speller.user import User
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import too_few_for_groups
from p300net.writing.desk import Desk, Effect

MAX_FLASHES_PER_TRIAL = 5000


@dataclass(eq=False)
class TrialFlow:
    """A calibration, a copy test, a spell of free typing, or another program's flashes."""

    mode: Activity
    user: User
    placer: FlashPlacer
    decoder: Decoder | None
    prompts: Prompts | None
    desk: Desk | None  #: in free typing
    numbers: Iterator[int]  #: for the trials, counted on through the sitting
    emit: Callable[..., None]
    after_trial: Callable[["TrialFlow", str | None], None]  #: it gets the key that was selected
    shows_standby: bool = False  #: whether the presenter can
    follows_plans: bool = False  #: likewise
    waker: Waker | None = field(default=None, init=False)  #: set during standby
    notice: str | None = field(default=None, init=False)  #: what was amiss in the latest trial

    def __post_init__(self) -> None:
        self.typist, self._pauses = self.user.editor.typist, Pauses()
        self._schedule: Schedule | None = None
        self._showing: Trial | None = None
        self._last_flash = -np.inf
        self._n_empty = 0  # trials in a row that selected nothing
        self._n_typed = self._n_unread = 0
        self._busy_at = now()  # when the person was last not known to be idle

    @property
    def settings(self) -> Settings:
        return self.user.settings

    @property
    def keyboard(self) -> Keyboard:
        return self.desk.keyboard if self.desk else self.user.keyboard

    @property
    def text(self) -> str:
        return "".join(self.prompts.selected) if self.prompts and self.decoder else self.user.editor.text

    @property
    def unreadable(self) -> bool:
        """Whether the signal comes, but is of no use."""
        guard = self.decoder and self.decoder.evidence.guard
        return self._n_unread > len(MARKS) or bool(guard and guard.all_noisy)

    def ask_for_flashes(self) -> None:
        """Have the presenter show the next trial, unless another program makes the flashes."""
        if waker := self.waker:
            number = self.open_trial(waker.target, len(MARKS))
            self.emit("trial", trial=number, attended=waker.target, flashes=standby_flashes(), pace=PACE)
        elif self.mode != "markers":
            self._ask_for_keys(self.settings, self.keyboard, self.decoder)

    def _ask_for_keys(self, settings: Settings, keyboard: Keyboard, decoder: Decoder | None) -> None:
        if self._schedule is None or self._schedule.keyboard != keyboard:
            paradigm = settings.typing_paradigm if self.desk else settings.paradigm
            singly = bool(self.desk and self.user.name) and too_few_for_groups(keyboard)
            self._schedule = Schedule(keyboard, paradigm, settings, self.follows_plans, singly)
        schedule, attended = self._schedule, self.prompts.next_key if self.prompts else ""
        count = settings.max_repetitions if decoder and settings.stop else settings.repetitions
        flashes, extras = schedule.flashes(count), dict[str, Any]()
        number = self.open_trial(attended, len(flashes) // count)
        if self.desk:
            pause = self._pauses.next(settings, keyboard, self.typist.completions)
            extras["pace"] = {**schedule.pace, "pause_seconds": pause}
        if decoder:
            decoder.options = replace(decoder.options, stop=settings.stop)  # The person may have changed it.
        if schedule.steering and decoder and decoder.can_steer:
            schedule.steering.begin(number, decoder.prepare(keyboard.keys))
            extras["rest"] = schedule.steering.rest
        self.emit("trial", trial=number, attended=attended or None, flashes=flashes, **extras)
        if steering := self._steering_of(self._showing):
            self.emit("plan", **steering.plan())

    def _steering_of(self, trial: Trial | None) -> Steering | None:
        steering = self._schedule and self._schedule.steering
        return (
            steering if steering and trial and steering.trial == trial.number and not trial.selected else None
        )

    def open_trial(self, attended: str, sequence_length: int = 1) -> int:
        keys = MARKS if self.waker else self.keyboard.keys
        self._showing = Trial(next(self.numbers), keys, sequence_length, attended, self.waker)
        self._last_flash = -np.inf
        return self._showing.number

    def add_flash(self, number: int, lit: list[str], moment: float) -> None:
        """Take a flash that was shown. One from a trial that was abandoned or is over is ignored."""
        if (trial := self._showing) is None or trial.number != number:
            return
        # Another program's grid may have a key or two of its own; the flash still tells of the others.
        needed = (
            [trial.attended] if self.mode == "markers" and {*lit} & {*trial.keys} else [*lit, trial.attended]
        )
        if unknown := {*needed} - {*trial.keys, ""}:
            raise InputError(f"The keyboard '{self.settings.keyboard}' has no key '{min(unknown)}'.")
        if not -1 < (age := now() - moment) < BUFFER_SECONDS:
            raise InputError(
                f"A flash's time must be on the server's clock, now {now():.1f}, but is {moment:.1f}: "
                f"{abs(age):.1f} s {'behind' if age > 0 else 'ahead'}, so it does not line up with the EEG."
            )
        if moment < self._last_flash or trial.n_shown >= MAX_FLASHES_PER_TRIAL:
            raise InputError(f"A trial's flashes must come in order, at most {MAX_FLASHES_PER_TRIAL}.")
        trial.n_shown, self._last_flash = trial.n_shown + 1, moment
        moment += self.settings.display_lag_ms / 1000
        self.placer.live.source.watch(moment, lit, self._n_typed, trial.attended)
        self.emit("flash", trial=number, lit=lit, attended=trial.attended or None, time=moment)
        if steering := self._steering_of(trial):
            steering.shown(lit)
            self.emit("plan", **steering.plan())
        self.handle(self.placer.add_flash(trial, lit, moment))

    def end_trial(self, number: int) -> None:
        trial = self._showing
        if trial and trial.number == number and trial.n_shown:
            self._showing = None
            self.handle(self.placer.end_trial(trial, self._last_flash))

    def abandon_trial(self) -> None:
        self.placer.cancel()
        self._showing = None

    def wake(self) -> None:
        """The person is taken to be back at the keys."""
        self.waker, self.notice, self._n_empty, self._busy_at = None, None, 0, now()
        self._pauses = Pauses()
        if self.shows_standby:
            self.typist.resting = False
        if self.decoder:
            self.decoder.start_afresh()

    def revise(self) -> bool:
        """Take up what a learner has finished learning, without waiting for it. Return whether there was any."""
        decoder = self.decoder
        if not (decoder and decoder.learner) or decoder.learner.busy or not decoder.settle():
            return False
        self.user.keep_text(self.text, self.placer.writer)
        return True

    def handle(self, events: list[Event]) -> None:
        for event in events:
            if self.prompts and not self.prompts.next_key:
                return
            if isinstance(event, Scored):
                self._n_unread = self._n_unread + 1 if np.isnan(event.reading.score) else 0
            if waker := event.trial.waker:
                if isinstance(event, Selected):
                    self._stir(event.trial, waker)
            elif isinstance(event, Scored):
                self._report_score(event)
            else:
                self._select(event)

    def _stir(self, trial: Trial, waker: Waker) -> None:
        """A trial of standby is over. Its marks are no keys, so nothing is selected."""
        self.emit(
            "selection", trial=trial.number, key=None, probability=1.0, flashes=trial.n_shown, guess=False
        )
        if waker.granted == HELP and self.desk:
            self.desk.ask(Effect("call"))
        if waker.granted:
            self.wake()
        self.after_trial(self, None)

    def _report_score(self, event: Scored) -> None:
        assert self.decoder is not None
        chances = self.decoder.posterior.probabilities()[:-1]
        best = int(chances.argmax())
        self.emit(
            "score",
            trial=event.trial.number,
            score=None if np.isnan(event.reading.score) else event.reading.reported,
            key=event.trial.keys[best],
            probability=float(chances[best]),
        )
        if steering := self._steering_of(event.trial):
            steering.scored(self.decoder.posterior.probabilities())
            self.emit("plan", **steering.plan())

    def _select(self, event: Selected) -> None:
        trial, selection, prompts = event.trial, event.selection, self.prompts
        if prompts and selection.key:
            prompts.selected.append(selection.key)
        if self.decoder:
            self.emit("selection", trial=trial.number, **{**asdict(selection), "flashes": trial.n_shown})
            self._n_empty = 0 if selection.key else self._n_empty + 1
            self._n_typed += selection.key is not None
            self._pauses.last_key = selection.key
            unsure = None if self.mode == "markers" else self.user.wording.words["unsure"]
            self.notice = None if selection.key else why_nothing(self.decoder, self._n_empty, unsure)
            self._consider_standby(self.decoder, selection.key)
            if prompts:
                prompts.count(trial.n_shown, now())
            self.user.keep_text(self.text, self.placer.writer)
        self.after_trial(self, selection.key)

    def _consider_standby(self, decoder: Decoder, key: str | None) -> None:
        if key or decoder.posterior.probabilities()[-1] < 0.5:
            self._busy_at = now()
        # A person whose response is not yet known could not wake it.
        idle = decoder.knows_response and now() - self._busy_at > (self.settings.standby_seconds or np.inf)
        if self.shows_standby and self.desk and (idle or self.typist.resting):
            wishes = (WAKE, HELP) if self.user.name else (WAKE,)
            self.waker, self.notice = Waker(decoder.evidence.tally, wishes), None
            self.desk.rest()
            decoder.start_afresh()
