"""The loop that all tasks share: ask for flashes, take those that were shown, score their epochs, and select."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import compress, islice
from math import isnan, nan
from typing import Any

from p300net.decoding.parameters import LATENCIES
from p300net.decoding.posterior import Selection
from p300net.decoding.standby import WakeDetector
from p300net.errors import InputError
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.flash_rate import FlashLimiter, spaced_flashes
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.layout import Layout, layout_of
from p300net.paradigms.schedules import Flash, sequences
from p300net.preprocessing.streaming.live_signal import LiveSignal
from p300net.recording import Floats
from p300net.session.context import Context
from p300net.session.effects import Job, Record
from p300net.session.epochs import BUFFER_SECONDS, EpochQueue, Shown
from p300net.session.messages import why_nothing
from p300net.session.states import PAUSES, PauseReason, Phase, Prompts, Trial
from p300net.session.trial_logger import TrialLogger
from p300net.spelling.speller import Speller, model_id
from p300net.trial_log import TaskRecord

MAX_FLASHES_PER_TRIAL = 5000
#: With no speller, a trial is over once this much EEG has followed its last flash.
_TAIL_SECONDS = 1.0


class Task:
    """With no speller it only records, and each trial selects the key that was prompted."""

    mode: str  #: its name in the protocol
    prompts: Prompts | None = None
    standby: WakeDetector | None = None
    asks = True  #: for its flashes, as opposed to following another program's

    def __init__(self, context: Context, live: LiveSignal, speller: Speller | None) -> None:
        self.context, self.profile, self.speller = context, context.profile, speller
        self.epochs = EpochQueue(context, live, speller.decoder.extractor if speller else None)
        self.logger = TrialLogger(context)
        self.trial: Trial | None = None  #: the latest
        self.paused: PauseReason | None = None
        self._notice: str | None = None  # what was amiss in the latest trial
        self._n_empty = 0  # trials in a row with no key
        self._follows_plans, self._news = False, True
        self._limiter = FlashLimiter()
        self._scheduled: Keyboard | None = None  # the one that `_sequences` and `_selector` are for

    @property
    def keyboard(self) -> Keyboard:
        return self.profile.keyboard

    @property
    def keys(self) -> Sequence[str]:
        return self.keyboard.keys

    @property
    def layout(self) -> Layout | None:
        return layout_of(self.keyboard)

    @property
    def text(self) -> str:
        return "".join(self.prompts.selected) if self.prompts and self.speller else self.profile.editor.text

    def describe(self) -> dict[str, Any]:
        """Its fields of the `state` message."""
        paused = self.paused and {"reason": self.paused, "message": PAUSES[self.paused]}
        revisions = self.speller.revisions if self.speller and not self.prompts else []
        fields = {"mode": self.mode, "paused": paused, "notice": self._notice, "revisions": revisions}
        return fields | {"text": self.text, "script": self.prompts and self.prompts.progress()}

    def record(self) -> TaskRecord:
        """Return the first line of its trial log."""
        decoder = self.speller.decoder if self.speller else None
        stop = decoder.stop if decoder else None
        repetitions = self.profile.settings.repetitions if self.asks and not stop else None
        rows = tuple(self.keyboard.rows)
        return TaskRecord(self.mode, rows, model_id(decoder.model) if decoder else None, stop, repetitions)

    def pause(self, reason: PauseReason | None) -> None:
        """Abandon the trial that is on. Its key is prompted again on resuming."""
        self.logger.abandon("paused" if reason == "user" else "interrupted")
        self.epochs.clear()
        self.paused = reason
        if self.trial:
            self.trial.phase = Phase.ABANDONED

    def resume(self, wake: bool) -> None:
        """Standby outlasts a pause, unless someone asks to `wake`."""
        self.pause(None)
        self._news = True
        if wake or not self.standby:
            self._wake()
        if self.prompts:
            self.prompts.since = self.context.now

    @property
    def stalled(self) -> bool:
        """Whether another client may take over as presenter, though the task is not paused."""
        return False

    @property
    def at_rest(self) -> bool:
        """Whether the person is taken to be resting, so that slow waves are no fault of the electrodes."""
        return False

    def _wake(self) -> None:
        """The person is taken to be back at the keys."""
        self._n_empty = 0
        if self.speller:
            self.speller.decoder.start_afresh()

    def _start_jobs(self) -> set[str]:
        """Have the speller's slow work done, if there is any. Return the kinds of job that are out."""
        if speller := self.speller:
            if self.keys and (predict := speller.writer.pending(self.keys)):
                self.context.start(Job("predict", predict))
            if (learner := speller.decoder.learner) and learner.update and learner.busy:
                self.context.start(Job("learn", learner.update))
        return {*self.context.jobs}

    def take_news(self) -> bool:
        """Whether something has changed that clients can now be told of, with the words to offer."""
        if (self._start_jobs() & {"recall", "predict"} and self.asks) or not self._news:
            return False
        if self.speller and self.asks:
            self.speller.writer.prepare(self.keys)
        self._news = False
        return True

    def revise(self) -> None:
        """Take up what a learner has finished learning."""
        if self.speller and "learn" not in self._start_jobs() and self.speller.revise():
            self._edited()
            self._news = True

    def _edited(self) -> None:
        if self.profile.name:
            self.context.save()
        elif not self.profile.editor.is_direct:
            self.context.emit(Record(text=self.text))

    def ask_for_flashes(self) -> None:
        self._ask(self.profile.settings.paradigm, {})

    def _ask(self, paradigm: str, pace: dict[str, float]) -> dict[str, float]:
        """Ask for a trial, with `pace` in place of those settings. Return it as it was sent."""
        settings, keyboard, speller = self.profile.settings, self.keyboard, self.speller
        if keyboard != self._scheduled:
            self._scheduled, self._sequences = keyboard, sequences(paradigm, keyboard, self.context.rng)
            interval = (settings.flash_ms + settings.gap_ms) / 1000
            adaptive = paradigm == "adaptive" and FlashSelector.suits(keyboard, interval)
            self._selector = (
                FlashSelector(keyboard, interval, [*LATENCIES]) if adaptive and self._follows_plans else None
            )
        count = settings.max_repetitions if speller and settings.stop else settings.repetitions
        flashes, pace = self._draw(count, pace)
        extras: dict[str, Any] = {"pace": pace} if pace else {}
        trial = self._open(self.keys, len(flashes) // count, self.prompts.next_key if self.prompts else "")
        if (selector := self._selector) and speller and speller.decoder.can_steer:
            selector.begin(speller.decoder.expectation(speller.writer.prepare(self.keys)))
            trial.selector, extras["rest"] = selector, selector.rest
        self._tell("trial", trial, attended=trial.attended or None, flashes=flashes, **extras)
        self._plan(trial)
        return pace

    def _draw(self, count: int, pace: dict[str, float]) -> tuple[list[Flash], dict[str, float]]:
        """Return the flashes of so many sequences, and their pace. No key of a person's flashes too often."""
        if not self.profile.name:
            return [flash for sequence in islice(self._sequences, count) for flash in sequence], pace
        times = self.profile.settings.model_dump(include={"flash_ms", "gap_ms", "pause_seconds"}) | pace
        flashes = spaced_flashes(self._sequences, count, (times["flash_ms"] + times["gap_ms"]) / 1000)
        return flashes, pace | self._limiter.limit(flashes, **times)

    def _open(
        self, keys: Sequence[str], sequence_length: int, attended: str, number: int | None = None
    ) -> Trial:
        number = next(self.context.trial_numbers) if number is None else number
        private = self.profile.editor.is_direct
        self.trial = Trial(number, keys, sequence_length, attended, self.layout, self.standby, private)
        return self.trial

    def _tell(self, kind: str, trial: Trial, **fields: Any) -> None:
        self.context.tell(kind, trial=trial.number, **fields)

    def _plan(self, trial: Trial) -> None:
        if trial.selector and trial.undecided:
            lit = [*compress(trial.keys, trial.selector.choose())]
            self._tell("plan", trial, index=trial.n_shown, lit=lit)

    def add_flash(self, number: int, lit: list[str], moment: float) -> None:
        """One from a trial that was abandoned or has ended is ignored."""
        trial = self.trial
        if not trial or trial.number != number or trial.phase in (Phase.WAITING, Phase.ABANDONED):
            return
        self._validate(trial, lit, moment)
        if not trial.n_shown:
            self.logger.begin(trial)
        trial.n_shown, trial.last_flash = trial.n_shown + 1, moment
        trial.phase = Phase.FLASHING if trial.phase is Phase.CUE else trial.phase
        moment += self.profile.settings.display_lag_ms / 1000
        self._tell("flash", trial, lit=lit, attended=trial.attended or None, time=moment)
        mask = trial.mask(lit)
        if trial.selector:
            trial.selector.shown(mask)
            self._plan(trial)
        self.epochs.add(Shown(trial, lit, moment, mask))

    def _validate(self, trial: Trial, lit: list[str], moment: float) -> None:
        if unknown := {*lit, trial.attended} - {*trial.keys, ""}:
            raise InputError(f"The keyboard '{self.profile.settings.keyboard}' has no key '{min(unknown)}'.")
        if not -1 < (age := self.context.now - moment) < BUFFER_SECONDS:
            raise InputError(
                f"A flash's time must be on the server's clock, now {self.context.now:.1f}, but is {moment:.1f}: "
                f"{abs(age):.1f} s {'behind' if age > 0 else 'ahead'}, so it does not line up with the EEG."
            )
        if moment < trial.last_flash or trial.n_shown >= MAX_FLASHES_PER_TRIAL:
            raise InputError(f"A trial's flashes must come in order, at most {MAX_FLASHES_PER_TRIAL}.")

    def end_trial(self, number: int | None) -> None:
        if (trial := self.trial) and trial.number == number and trial.phase is Phase.FLASHING:
            trial.phase = Phase.WAITING
            moment = None if self.speller else trial.last_flash + _TAIL_SECONDS
            self.epochs.add(Shown(trial, lit=None, moment=moment, mask=None))

    def selections(self) -> Iterator[str | None]:
        """Go through the epochs that are ready. For each trial that this decides, give its key or None."""
        while self.epochs.ready:
            shown, epoch = self.epochs.ready[0]
            trial = shown.trial
            if trial.undecided and not (trial.begun or trial.standby):
                self.revise()
            if trial.undecided and self._start_jobs() & {"recall", "predict", "learn"}:
                return
            self.epochs.ready.popleft()
            if self.speller and epoch is not None:
                self._score(self.speller, shown, epoch)
                if trial.undecided and (trial.standby or self.speller).done:
                    yield self._decide(trial)
            elif shown.lit is None and trial.undecided:
                yield self._decide(trial)

    def _score(self, speller: Speller, shown: Shown, epoch: Floats) -> None:
        """The epochs that follow a selection count for nothing, but the artifact filter follows them too."""
        trial, whole = shown.trial, epoch.shape[1] == speller.decoder.extractor.widths[-1]
        if trial.undecided and not trial.begun:
            if trial.standby:
                trial.standby.begin()
            else:
                speller.begin(trial.keys, trial.sequence_length, trial.layout)
        trial.begun, judge = True, trial.standby or speller
        if not (whole or (trial.undecided and judge.looks_early)):
            return
        evidence = speller.read(epoch)
        if whole:
            trial.n_read += 1
            self._scored(trial, not isnan(evidence.score))
        if trial.undecided:
            assert shown.mask is not None
            judge.add(shown.mask, evidence, nan if shown.moment is None else shown.moment)
        if trial.keys and not trial.standby:
            posterior = speller.decoder.posterior
            if whole:
                chances = posterior.probabilities()
                best, score = int(chances[:-1].argmax()), None if isnan(evidence.score) else evidence.score
                self._tell(
                    "score", trial, score=score, key=trial.keys[best], probability=float(chances[best])
                )
            if trial.selector and trial.undecided and not speller.done:
                trial.selector.scored(posterior.by_latency(), whole, posterior.n_provisional)
                self._plan(trial)

    def _scored(self, trial: Trial, had_eeg: bool) -> None:
        """One of the trial's whole epochs has been read."""

    def _decide(self, trial: Trial) -> str | None:
        """Standby's marks are no keys, so they select nothing."""
        trial.phase, self._news, selection = Phase.FEEDBACK, True, Selection(None, 1.0, 0)
        if trial.standby:
            trial.standby.finish()
        elif self.speller:
            selection = self.speller.finish(self.at_rest)
        else:
            selection = Selection(trial.attended or None, 1.0, 0)
        if self.speller:
            self._tell("selection", trial, **asdict(selection) | {"flashes": trial.n_shown})
        seconds = self.prompts.end_trial(selection.key, self.context.now) if self.prompts else None
        retried = self.asks and not selection.key
        self.logger.decide(
            trial, "retried" if retried else "completed", selection if self.speller else None, seconds
        )
        self._selected(trial, selection.key)
        self._start_jobs()
        return selection.key

    def _selected(self, trial: Trial, key: str | None) -> None:
        if self.speller:
            self._n_empty = 0 if key else self._n_empty + 1
            unsure = None if self.mode == "markers" else self.profile.wording.words["unsure"]
            self._notice = None if key else why_nothing(self.speller.decoder, self._n_empty, unsure)
            self._edited()
