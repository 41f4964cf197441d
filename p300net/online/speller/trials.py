"""The flow of one activity's trials: asking for flashes, taking those that were shown, and selecting."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import islice

import numpy as np

from p300net.decoding.decoder import NO_RESPONSE, Decoder
from p300net.decoding.runner import Event, Scored, Selected, Trial
from p300net.decoding.standby import MARKS, PACE, REPETITIONS, Waker
from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.speller.engine import BUFFER_SECONDS
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.settings import Activity, Settings
from p300net.online.speller.steering import Steering
from p300net.paradigms.adaptive import Planner
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import sequences
from p300net.writing.pauses import pause_after
from p300net.writing.typist import SPEAK, Typist

MAX_FLASHES_PER_TRIAL = 5000
_SHORTEST_PAUSE = 0.5


@dataclass(eq=False)
class TrialFlow:
    """A calibration, a copy test, a spell of free typing, or another program's flashes."""

    mode: Activity
    settings: Settings
    keyboard: Keyboard
    placer: FlashPlacer
    decoder: Decoder | None
    prompts: Prompts | None
    typist: Typist
    numbers: Iterator[int]  #: for the trials, counted on through the sitting
    emit: Callable[..., None]
    after_trial: Callable[["TrialFlow", str | None], None]  #: it gets the key that was selected
    shows_standby: bool = False  #: whether the presenter can
    follows_plans: bool = False  #: likewise
    waker: Waker | None = field(default=None, init=False)  #: set during standby
    notice: str | None = field(default=None, init=False)  #: what was amiss in the latest trial

    def __post_init__(self) -> None:
        settings = self.settings
        paradigm = settings.typing_paradigm if self.mode == "free" else settings.paradigm
        self._schedule = sequences(paradigm, self.keyboard, np.random.default_rng())
        interval = (settings.flash_ms + settings.gap_ms) / 1000
        steered = paradigm == "adaptive" and self.follows_plans and Planner.suits(self.keyboard, interval)
        self._steering = Steering(self.keyboard, interval) if steered else None
        self._last_key: str | None = ""
        self._offered: list[str] | None = None  # in the trial before; None if there was none
        self._showing: Trial | None = None
        self._last_flash = -np.inf
        self._n_empty = 0  # trials in a row that selected nothing
        self._n_typed = 0
        self._busy_at = now()  # when the person was last not known to be idle

    @property
    def text(self) -> str:
        return "".join(self.prompts.selected) if self.prompts and self.decoder else self.typist.text

    def ask_for_flashes(self) -> None:
        """Have the presenter show the next trial, unless another program makes the flashes."""
        if self.waker:
            schedule = sequences("single", Keyboard.from_rows([MARKS]), np.random.default_rng())
            flashes = [flash for sequence in islice(schedule, REPETITIONS) for flash in sequence]
            number = self.open_trial(self.waker.target, len(MARKS))
            self.emit("trial", trial=number, attended=self.waker.target, flashes=flashes, pace=PACE)
        elif self.mode != "markers":
            attended, settings = self.prompts.next_key if self.prompts else "", self.settings
            count = settings.max_repetitions if self.decoder and settings.stop else settings.repetitions
            flashes = [flash for sequence in islice(self._schedule, count) for flash in sequence]
            number = self.open_trial(attended, len(flashes) // count)
            extras: dict[str, object] = (
                {"pace": {"pause_seconds": self._pause()}} if self.mode == "free" else {}
            )
            # A learner first needs every key to be flashed alike.
            if self._steering and self.decoder and self.decoder.knows_response:
                self._steering.begin(number, self.decoder.prepare(self.keyboard.keys))
                extras["rest"] = self._steering.rest
            self.emit("trial", trial=number, attended=attended or None, flashes=flashes, **extras)
            if steering := self._steering_of(self._showing):
                self.emit("plan", **steering.plan())

    def _pause(self) -> float:
        settings, before, self._offered = self.settings, self._offered, self.typist.completions
        if before is None:  # The person has yet to find the keys.
            return max(settings.pause_seconds, settings.reading_seconds)
        return max(
            _SHORTEST_PAUSE, pause_after(self._last_key, self._offered, before, settings.reading_seconds)
        )

    def _steering_of(self, trial: Trial | None) -> Steering | None:
        on = self._steering and trial and self._steering.trial == trial.number and not trial.selected
        return self._steering if on else None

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
        self._offered = None
        if self.shows_standby:
            self.typist.resting = False
        if self.decoder:
            self.decoder.start_afresh()

    def revise(self) -> bool:
        """Take up what a learner has finished learning, without waiting for it. Return whether there was any."""
        decoder = self.decoder
        if not (decoder and decoder.learner) or decoder.learner.busy or not decoder.settle():
            return False
        self.placer.writer.text = self.text
        return True

    def handle(self, events: list[Event]) -> None:
        for event in events:
            if self.prompts and not self.prompts.next_key:
                return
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
        if waker.awake:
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
            self._last_key = selection.key
            self.notice = None if selection.key else self.decoder.misfit() or self._why_nothing(self.decoder)
            self._consider_standby(self.decoder, selection.key)
            if prompts:
                prompts.count(trial.n_shown, now())
            if self.mode == "free" and selection.key == SPEAK and not self.typist.resting:
                self.emit("speak", text=self.typist.text.strip().rpartition("\n")[2])
            self.placer.writer.text = self.text
        self.after_trial(self, selection.key)

    def _consider_standby(self, decoder: Decoder, key: str | None) -> None:
        if key or decoder.posterior.probabilities()[-1] < 0.5:
            self._busy_at = now()
        # A person whose response is not yet known could not wake it.
        idle = decoder.knows_response and now() - self._busy_at > (self.settings.standby_seconds or np.inf)
        if self.shows_standby and self.mode == "free" and (idle or self.typist.resting):
            self.waker, self.notice = Waker(decoder.evidence.tally), None

    def _why_nothing(self, decoder: Decoder) -> str | None:
        seen = decoder.posterior
        if 2 * seen.n_scored <= seen.n_flashes:
            return (
                f"Nothing was typed: {seen.n_flashes - seen.n_scored} of {seen.n_flashes} flashes had no usable EEG. "
                "Check the headset's link, and that the EEG and the flashes are stamped by one clock."
            )
        if not decoder.knows_response:  # At first, the page only says that it is learning.
            return NO_RESPONSE if self._n_empty >= 3 else None
        if seen.probabilities()[-1] < 0.5 and self.mode != "markers":
            return "Not sure yet, so nothing was typed. Keep watching the same key."
        if self._n_empty >= 2 and not seen.troubled:
            return (
                f"Nothing was typed in the last {self._n_empty} tries. If the person is watching a key, the EEG and "
                "the flashes may not line up: check their clocks and the display lag, or calibrate again."
            )
        return None
