"""The session: which state each event leads to. docs/architecture.md has the diagram."""

from collections.abc import Iterator, Mapping
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

from p300net.config import Config
from p300net.decoding.decoder import Decoder
from p300net.errors import InputError
from p300net.io.writer import header_of
from p300net.profiles.profile import Profile
from p300net.profiles.storage import use_model
from p300net.session import events
from p300net.session.alarm import Alarm
from p300net.session.context import Context
from p300net.session.effects import Effect, Job, Refused, StartRecording, StopRecording, Train
from p300net.session.free_typing import Typing
from p300net.session.learning import Learning
from p300net.session.messages import idle_state
from p300net.session.monitor import SignalMonitor
from p300net.session.states import Idle, Loading, PauseReason, Training
from p300net.session.tasks import Calibrating, Copying, Following, Replaying
from p300net.session.trials import Task
from p300net.spelling.speller import Speller
from p300net.writing.entry import Keystrokes

BUSY = "The speller is busy. Stop what it is doing first."
_CHANGED = "The EEG came back with other channels or another rate, so this was stopped."
#: A task gets over one exception with a new trial, and is stopped by a second within this long.
_RELAPSE_SECONDS = 60


class Session:
    def __init__(
        self,
        profile: Profile,
        defaults: Config,
        rename: Mapping[str, str] | None = None,
        keystrokes: Keystrokes | None = None,
        seed: int | None = None,
    ) -> None:
        """A blank start takes its filter and epochs from `defaults`. No event can turn `keystrokes` on."""
        self.state: Idle | Loading | Training | Task = Idle()
        self._context = context = Context(profile, keystrokes, seed)
        self.monitor, self.alarm = SignalMonitor(context, defaults, rename or {}), Alarm(context)
        self._learning: Learning | None = None
        self._notice: str | None = None  # how the last task or training ended
        self._n_tasks, self._dropped_frames, self._recording = 0, 0, True
        self._failed_at = -inf
        self._awaits_first_keys = False  # Whether the watch began by hand, before there was a signal.
        self._stray_pause = False  # Whether the user's pause that is on may be an accident.

    @property
    def profile(self) -> Profile:
        return self._context.profile

    @property
    def task(self) -> Task | None:
        return self.state if isinstance(self.state, Task) else None

    @property
    def busy(self) -> bool:
        """A client that stopped a calibration midway may go straight on, at the cost of its training."""
        return not (isinstance(self.state, Idle) or (isinstance(self.state, Training) and self.state.partial))

    def step(self, event: events.Event, now: float) -> list[Effect]:
        """Take an event at `now`, in seconds on the EEG's clock, and return what is to be done, in order."""
        self._context.now = now
        try:
            self._handle(event)
        except InputError as error:
            self._context.emit(Refused(str(error)))
        self._advance()
        effects, self._context.effects = self._context.effects, []
        return effects

    def run(self, event: events.Event, now: float) -> Iterator[Effect]:
        """`step`, for a driver that need not stay responsive: jobs are run in turn, and failures are raised."""
        effects = self.step(event, now)
        for effect in effects:
            if isinstance(effect, Job):
                effects += self.step(events.JobDone(effect, effect.work()), now)
            elif isinstance(effect, Refused):
                raise InputError(effect.message)
            else:
                yield effect

    def _handle(self, event: events.Event) -> None:
        """An event that has no case in the present state changes nothing."""
        context = self._context
        match event, self.state:
            case events.Samples(samples, stamps, counter), state if self.monitor.live:
                settled = self.monitor.push(samples, stamps, counter)
                if isinstance(state, Task):
                    state.epochs.push(settled)
            case events.Epoch(epoch), Task() as task:
                task.epochs.supply(epoch)
            case events.FlashShown(trial, lit, moment, dropped_frames), Task() as task:
                self._dropped_frames += dropped_frames
                task.add_flash(trial, lit, moment)
            case events.ExternalFlash(lit, moment, attended, trial), Following() as task:
                task.follow(lit, moment, attended, trial)
            case events.ExternalFlash(), Idle() | Loading() | Training():
                self._start(event)
                self._handle(event)
            case events.TrialEnded(trial), Task() as task:
                task.end_trial(trial)
            case events.Start() | events.Replay(), _:
                self._start(event)
            case events.Pause("user", hold, stray), Task() as task:
                self._pause_on_request(task, hold, stray and not hold)
            case events.Pause(reason), Task() as task if not isinstance(task, Following):
                self._pause(task, reason)
            case events.Resume(wake), Task() as task if (
                task.paused or task.stalled or (wake and task.standby)
            ):
                self._resume(task, wake)
            case events.Stop(discard, finished), Idle() | Training() | Task():
                if finished:
                    self.alarm.finish()
                    context.save()
                self._stop(discard)
            case events.Stop(finished=True), Loading():  # That saves at its end.
                self.alarm.finish()
                self._announce()
            case events.Answer(), state if self.profile.name:
                self.alarm.answer()
                self._stray_pause = False
                if not isinstance(state, Loading):  # That saves at its end.
                    context.save()
                self._announce()
            case events.Switch(False), Typing() as task if self._would_wake(task):
                self._resume(task, wake=True)
            case events.Switch(), Idle() | Training() | Task() if (
                self.profile.name and not self.profile.calling
            ):
                context.call()
                self._announce()
            case events.Recover(place, calling, safe_for), Idle():
                stored = self.profile.calling and safe_for <= 0  # A carer may have answered the supervisor.
                self.alarm.begin(safe_for) if place else self.alarm.stand_down()
                self.profile.typing, self.profile.calling = place, calling or stored
            case events.Failed(error), Task() as task:
                self._get_over(task, error)
            case events.ChangeProfile(work, leaving), _:
                self._require_idle()
                if leaving:
                    self._stand_down()
                self._save_all(leaving and bool(self.profile.name))  # A guest may yet stay.
                if leaving:
                    context.advise("damage", None)
                self.state = Loading(requested=True)
                context.start(Job("load", partial(work, self.profile)))
            case events.SaveAll(leaving), Idle() | Training() | Task():
                self._save_all(leaving)
            case events.Connected(source), state:
                if not self.monitor.connect(source) and isinstance(state, Task):
                    return self._stop(True, _CHANGED)
                self._announce()
            case events.Disconnected(problem, unusable), _:
                self.monitor.disconnect(problem, unusable)
            case events.Tick(date, recording), _:
                context.date, self._recording = date, recording
                self._check()
            case events.Advise(topic, message, seconds), _:
                context.advise(topic, message, seconds)
            case events.Progress(job, share), Training() as training if context.jobs["calibration"] is job:
                training.share = share
                self._announce()
            case events.JobDone(job, result, error), _ if context.jobs.get(job.kind) is job:
                self._take_result(context.jobs.pop(job.kind), result, error)

    def _take_result(self, job: Job | Train, result: Any, error: str | None) -> None:
        match job, self.state, self._learning:
            case Job("load"), Loading(requested), _:
                self.state, self._notice = Idle(), error if error and not requested else self._notice
                if isinstance(result, Profile) and result is not self.profile:
                    self._forget_learning()
                    self._context.profile, self.alarm, self._notice = result, Alarm(self._context), None
                    self._n_tasks = 0
                self.monitor.match()
                self._context.save()
                if requested and error:
                    raise InputError(error)
                self._announce()
            case Train("calibration", _, folder), _, _ if not error:
                self.state, self._notice = Loading(requested=False), " ".join(result) or None
                self._context.start(Job("load", partial(use_model, self.profile, folder)))
            case Train("calibration"), _, _:
                self.state, self._notice = Idle(), error
                self._announce()
            case Job("recall" | "predict" | "learn" as kind), state, _ if error:
                if kind == "recall" or (kind == "learn" and not isinstance(state, Copying)):
                    self._forget_learning()
                if isinstance(state, Task):
                    self._stop(True, error)
            case Job("recall" | "compare") | Train(), _, Learning() as learning:
                learning.take_result(job.kind, result, error)

    def _advance(self) -> None:
        """Take the task as far as it goes with no more EEG and no more results."""
        if not isinstance(task := self.state, Task):
            return
        for key in task.selections():
            recorded = self._recording and not (task.trial and task.trial.private)
            if self._learning and task.speller and recorded and not isinstance(task, Copying):
                self._learning.after_trial(key, header_of(self._path(task.mode)), self._path("model"))
            if task.prompts and not task.prompts.next_key:
                return self._stop()
        if task.take_news():
            self._announce()
            if task.asks and not (task.paused or (task.trial and task.trial.undecided)):
                task.ask_for_flashes()

    def _require_idle(self) -> None:
        if self.busy:
            raise InputError(BUSY)
        if isinstance(self.state, Training):
            self._stop()

    def _start(self, event: events.Start | events.Replay | events.ExternalFlash) -> None:
        self._require_idle()
        context, live, settings = self._context, self.monitor.live, self.profile.settings
        asked, decoder = isinstance(event, events.Start), None
        # With no model, typing starts blank. Another program's flashes are then only recorded.
        decodes = event.mode != "calibrate" if isinstance(event, events.Start) else bool(self.profile.model)
        problem = (decodes and self.monitor.model_problem) or self.monitor.status(decodes)["problem"]
        if problem and isinstance(event, events.Start) and event.mode == "free":
            self._watch_without_keys()
            if event.wait and not self.monitor.model_problem:
                return
        if not live or (problem and not isinstance(event, events.Replay)):
            raise InputError(problem)
        copies = isinstance(event, events.Start) and event.mode == "copy"
        if decodes and (model := self.monitor.model) and not (copies or isinstance(event, events.Replay)):
            adapt = self.profile.adapts(model) if asked else settings.adapt
            decoder = Decoder(model, stop=settings.stop, adapt=adapt, live=True, retries=asked)
        task: Task
        match event:
            case events.Start("free") if decoder:
                recovering = self.alarm.watching and not self._awaits_first_keys
                self._awaits_first_keys = False
                self.state = task = Typing(context, live, decoder, event, recovering)
                self.alarm.begin()
            case events.Start():
                self.state = task = (
                    Copying(context, live, self.monitor.model_alone(), event)
                    if copies
                    else Calibrating(context, live)
                )
                self._stand_down()  # Whoever starts these stays for them.
            case events.ExternalFlash():
                speller = Speller(decoder, self.profile.predictor()) if decoder else None
                self.state = task = Following(context, live, speller)
            case events.Replay():
                self.state = task = Replaying(context, live, event)
        if decoder and not (self._learning and self._learning.carry_on(decoder)):
            self._forget_learning()
            self._learning = Learning(context, decoder, live.source.simulated)
        self._notice, self._n_tasks, self.profile.editor.resting = None, self._n_tasks + 1, False
        self._stray_pause = False
        source = live.source._replace(channels=live.channels)
        context.emit(
            StartRecording(self._path(task.mode), source, task.record(), isinstance(task, Calibrating))
        )
        if isinstance(event, events.ExternalFlash):  # Its epoch began before this task did.
            task.epochs.start_with(self.monitor.lead_in(event.moment))
        self._advance()

    def _watch_without_keys(self) -> None:
        """The carer has started the typing and may walk away, so the watch does not wait for a signal."""
        if self.profile.name and not self.alarm.watching:
            self.alarm.begin()
            self._awaits_first_keys = True
            self.profile.typing = "keys"
            self._context.save()
            self._announce()

    def _path(self, name: str) -> Path:
        return self.profile.sitting / f"{self._n_tasks:02}-{name}"

    def _pause(self, task: Task, reason: PauseReason) -> None:
        """The user's own pause stays theirs, so that nothing but its time resumes it."""
        if task.paused != "user":
            task.pause(reason)
        elif reason == "page" and isinstance(task, Typing) and self.alarm.watching:
            task.reach.stalled = True
        else:
            return
        self._announce()

    def _pause_on_request(self, task: Task, hold: bool, stray: bool) -> None:
        was_held = self._pause_is_held
        self._stray_pause = stray and (self._stray_pause or task.paused != "user")
        self._pause(task, "user")
        if not stray:
            self.alarm.paused(hold)
        if self._pause_is_held != was_held or hold:
            self._announce()

    @property
    def _pause_is_held(self) -> bool:
        """Whether the pause that is on is a carer's, and so lasts for their time."""
        return bool(self.task and self.task.paused == "user") and self.alarm.carer and not self._stray_pause

    def _resume(self, task: Task, wake: bool) -> None:
        task.resume(wake)
        if isinstance(task, Typing):
            task.reach.stalled = False
        self._check()

    def _would_wake(self, task: Typing) -> bool:
        """The switch does not undo a carer's pause, which may be for a seizure."""
        return task.paused == "user" and not self._pause_is_held if task.paused else bool(task.standby)

    def _stand_down(self) -> None:
        self.alarm.stand_down()
        self._context.save()

    def _get_over(self, task: Task, error: str) -> None:
        """After a stop, a person's page starts again with a new decoder."""
        context = self._context
        context.save()
        relapse, self._failed_at = context.now < self._failed_at + _RELAPSE_SECONDS, context.now
        if relapse:
            self._stop(True, f"Something went wrong ({error}), so this was stopped.")
            if not isinstance(task, Copying):
                self._forget_learning()
        elif not task.paused:
            task.resume(wake=False)

    def _stop(self, discard: bool = False, reason: str = "") -> None:
        """A calibration is trained on as far as it got, unless it is to be discarded."""
        ended, self.state, notice, recording = self.state, Idle(), "", header_of(self._path("calibrate"))
        if isinstance(ended, Task):
            ended.logger.abandon("unfinished")
            self._context.emit(StopRecording())
            self.profile.editor.end_direct()
            self._context.save(days=True)
        match ended:
            case Training():
                self._context.cancel("calibration")
                notice = f"Training was cancelled. The recording is kept in {recording}."
            case Copying():
                notice = ended.score()
            case Calibrating(prompts=prompts) if prompts.selected and not discard:
                self.state = Training(partial=bool(prompts.next_key))
                self._context.start(Train("calibration", [recording], self._path("model")))
            case Calibrating():
                why = "" if discard else ", since it ended before its first key was done"
                notice = f"The calibration was not trained on{why}. Its recording is {recording}."
        self._notice = f"{reason} {notice}".strip() or None
        self._announce()

    def _forget_learning(self) -> None:
        if self._learning:
            self._learning.close()
        self._learning = None

    def _save_all(self, leaving: bool) -> None:
        if self.task:
            self.task.revise()
        if leaving:
            self._forget_learning()
        elif self._learning:
            self._learning.save(at_once=True)
        self._context.save(days=True)

    def _check(self) -> None:
        """Pause while the signal is of no use, go on when it is back, and look after a person."""
        if self.task:
            self.task.revise()
            self._advance()
        task = self.task
        faults = (
            task.speller.decoder.advice(task.at_rest) if task and task.speller and not task.paused else []
        )
        late = task.speller.decoder.scorer.conditions.advice() if task and task.speller else None
        rest = task.rest.advice if isinstance(task, Typing) else None
        for topic, said in {
            **self.monitor.advice(),
            "guard": " ".join(faults),
            "latency": late,
            "fit": task.speller.decoder.fit_advice() if task and task.speller else None,
            "rest": rest,
        }.items():
            self._context.advise(topic, said)
        self._context.tell("signal", **(signal := self.signal()))
        if task and signal["problem"] and not task.paused:
            self._pause(task, "signal")
        elif task and not signal["problem"] and task.paused == "signal":
            task.resume(wake=False)
        if self.profile.name and not isinstance(self.state, Loading):
            self._watch(task if isinstance(task, Typing) else None, signal["channels"])
            if self._learning:
                self._learning.save()

    def _watch(self, task: Typing | None, channels: list[dict[str, Any]]) -> None:
        alarm = self.alarm
        if task:
            task.look_after(channels, alarm.carer, self._pause_is_held)
        if task:  # A restart would take a stray pause beside a carer for the carer's own.
            self.profile.typing = task.place(count_pause=not (self._stray_pause and alarm.carer))
        elif not alarm.watching:
            self.profile.typing = None
        self._context.save()
        if alarm.watch(in_reach=bool(task and task.reach.holds)):
            self._announce()
        if not task or task.stalled or task.paused not in (None, "signal"):
            alarm.speak()

    def signal(self) -> dict[str, Any]:
        """The fields of the `signal` message."""
        context, task = self._context, self.task
        status = self.monitor.status(bool(task and task.speller), resting=bool(task and task.at_rest))
        advice = [said for _, (said, until) in sorted(context.advice.items()) if context.now < until]
        return {**status, "dropped_frames": self._dropped_frames, "advice": advice}

    def describe(self) -> dict[str, Any]:
        """The fields of the `state` message."""
        fields = idle_state(self._context, self.monitor)
        fields |= {"notice": self._notice, "alarm": self.alarm.state(), "finished": self.alarm.finished}
        if self.alarm.watching:
            stalled = bool(self.task and self.task.stalled)
            fields["watch"] = {"carer": self.alarm.carer, "stalled": stalled, "held": self._pause_is_held}
        fields["training"] = self.state.share if isinstance(self.state, Training) else None
        if self.task and self.task.speller and self._learning:
            fields["learning"] = self._learning.describe()
        return fields | (self.task.describe() if self.task else {})

    def _announce(self) -> None:
        self._context.tell("state", **self.describe())
