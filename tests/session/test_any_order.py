"""Thousands of seeded events: a page and an amplifier at work, among anything else that can happen at any moment."""

import json
from collections import Counter
from functools import partial
from typing import ClassVar

import numpy as np
import pytest

from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.online.server.watchdog import beat_of
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles import storage
from p300net.session import alarm, events
from p300net.session.effects import Job, Message, Save, Train
from p300net.session.free_typing import PAUSE_SECONDS
from p300net.session.machine import Session
from p300net.session.states import Loading, Phase
from p300net.session.tasks import Following
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson, resting_waves
from tests.helpers import no_io
from tests.rig import MODEL

N_EVENTS = 6000
SOURCE = SourceInfo("the simulated person", SFREQ, CHANNELS, simulated=True)
QUICK = {
    "calibration_text": "AB",
    "copy_text": "HI",
    "repetitions": 1,
    "max_repetitions": 3,
    "call_seconds": 3,
}
SETTINGS = (
    *({"stop": stop} for stop in (None, 0.9, 7)),
    *({"adapt": adapt} for adapt in (True, False)),
    *({"keyboard": name} for name in ("everyday", "classic")),
    {"standby_seconds": 2},
    {"display_lag_ms": 40},
)
#: Where the person heads for, so that boards are visited and calls are made.
FAVOURITES = ("Help", "Yes", "Edit", "Clear", "Undo", "Backspace", "Pause", "Speak", "Letters", "A", "_")


class World:
    def __init__(self, seed):
        self.rng, self.person, self.model = (
            np.random.default_rng(seed),
            SimulatedPerson(seed, 5),
            Detector.load(MODEL),
        )
        self.profiles = [
            storage.unstored(name=name, model=self.model, options=QUICK) for name in ("A", "B", None)
        ]
        self.disk = {profile: dict(profile.unsaved()) for profile in self.profiles}
        self.session = Session(self.profiles[seed % 3], load_config(), keystrokes="line", seed=seed)
        self.now, self.n_events, self.seen, self.jobs, self.stale = 0.0, 0, Counter(), [], []
        self.showing, self.to_show, self.attended, self.dead = 0, [], None, False
        self.open = set()  # the trials that have had a flash, and have neither selected nor been abandoned
        self.closed = set()
        self.send(events.Connected(SOURCE))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def send(self, event):
        profile, self.n_events = self.session.profile, self.n_events + 1
        before = profile.editor.earlier, profile.editor.text
        with no_io():
            effects = self.session.step(event, self.now)
        messages = [effect for effect in effects if isinstance(effect, Message)]
        for effect in effects:
            self.check(effect)
        edited = any(kind == "selection" and fields["key"] for kind, fields in messages)
        if (profile.editor.earlier, profile.editor.text) != before and not edited:
            revisions = self.session.task.speller.revisions
            assert 0 < len(revisions) == sum(map(str.__ne__, before[1], profile.editor.text))
            assert len(before[1]) == len(profile.editor.text)
        for each in self.profiles[:2]:
            assert (self.disk[each]["earlier.txt"], self.disk[each]["text.txt"]) == (
                each.editor.earlier,
                each.editor.text,
            )
        if isinstance(event, events.Stop) and event.finished:
            assert self.session.describe()["alarm"] is None, "The call goes on after Finish."
        task = self.session.task
        self.seen[type(self.session.state).__name__] += 1
        if task and not (task.paused or self.jobs or isinstance(task, Following)):
            assert task.trial.phase in (Phase.CUE, Phase.FLASHING, Phase.WAITING), (
                "Nobody is asked for flashes."
            )

    def check(self, effect):
        profile = self.session.profile
        match effect:
            case Job() | Train():
                self.jobs.append(effect)
            case Save(files):
                self.disk[profile] |= files
            case Message(kind, fields):
                json.dumps(fields, allow_nan=False)
                self.seen[kind] += 1
                getattr(self, f"hear_{kind}", lambda fields: None)(fields)

    def hear_trial(self, trial):
        self.showing, self.to_show = trial["trial"], [*trial["flashes"]]
        keys = sorted({key for flash in trial["flashes"] for key in flash})
        likely = [key for key in keys if key in FAVOURITES]
        self.attended = trial["attended"] or self.pick(*likely * 9, *keys[:: 1 + len(keys) // 9], None)

    def hear_flash(self, flash):
        self.open |= {flash["trial"]} - self.closed

    def hear_selection(self, selection):
        assert selection["trial"] in self.open, "A selection came from no trial."
        self.open.remove(selection["trial"])
        self.closed.add(selection["trial"])
        self.seen["key"] += bool(selection["key"])

    def hear_state(self, state):
        if not state["mode"] or state["paused"]:
            self.open, self.closed = set(), self.closed | self.open
        self.seen.update(name for name in ("standby", "alarm", "paused") if state[name])
        if state["person"] and not isinstance(self.session.state, Loading):
            saved = self.disk[self.session.profile]
            assert state["mode"] == "copy" or state["text"] == saved["text.txt"], (
                "It is shown before it is saved."
            )
            assert saved["person.json"]["calling"] == ((state["alarm"] or {}).get("reason") == "asked")

    def carry_on(self):
        """An eighth of a second of what is meant to happen."""
        task = self.session.task
        if self.to_show and not isinstance(task, Following):
            self.person.see(self.now, self.attended in (lit := self.to_show.pop(0)))
            self.send(events.FlashShown(self.showing, lit, self.now))
            if not self.to_show:
                self.send(events.TrialEnded(self.showing))
        elif isinstance(task, Following):
            self.external_flash()
        self.feed()
        if self.rng.random() < 0.3:
            self.send(events.Tick("2026-01-01"))
        if self.jobs and self.rng.random() < 0.6:
            self.finish_job()
        if (not task or task.paused) and self.rng.random() < 0.15:
            self.dead = False
            self.send(events.Connected(SOURCE))
            self.send(events.Resume() if task else self.start())

    def feed(self, spoil=lambda samples: samples):
        self.now += 0.125
        numbers = np.arange(self.person.n_samples, int(self.now * SFREQ))
        if self.session.monitor.live.sfreq == SFREQ:
            samples = spoil(self.person.samples(len(numbers)) * (not self.dead))
            if samples is not None:
                self.send(events.Samples(samples, numbers / SFREQ))

    def start(self):
        mode = self.pick("free", "free", "free", "copy", "calibrate")
        return events.Start(mode, *self.rng.random(2) < 0.8)

    def external_flash(self):
        lit = [*self.rng.choice([*"ABCDEFGH"], 2, replace=False).tolist()]
        self.person.see(self.now, "A" in lit)
        self.send(events.ExternalFlash(lit, self.now))
        if self.rng.random() < 0.04:
            self.send(self.pick(events.TrialEnded(), events.TrialEnded(), events.Stop()))

    def finish_job(self, error=None):
        job, result = self.jobs.pop(self.rng.integers(len(self.jobs))), []
        try:
            result = job.work() if isinstance(job, Job) and not error else result
        except InputError as failure:
            error = str(failure)
        self.stale.append(done := events.JobDone(job, None if error else result, error))
        self.send(done)

    def surprise(self):
        pick, number, change = self.pick, self.showing + self.pick(-1, 0, 0, 1), events.ChangeProfile
        settings, model, profile = pick(*SETTINGS), pick(None, self.model, self.model), pick(*self.profiles)
        event = pick(
            *(events.Pause(reason) for reason in ("user", "hidden", "page")),
            *(events.Resume(wake) for wake in (True, False)),
            events.Stop(pick(True, False)),
            self.start(),
            events.Answer(),
            events.Pause(hold=True),
            events.Pause(stray=True),
            events.Switch(pick(True, False)),
            events.Failed("It broke"),
            events.SaveAll(),
            events.FlashShown(number, [pick("A", "Help", "Mark1", "Ω")], self.now + pick(0, 0, -0.3, -20, 5)),
            events.TrialEnded(pick(number, None)),
            events.ExternalFlash([pick("A", "Ω")], self.now, pick("", "B", "Ω")),
            events.Disconnected("It is gone."),
            events.Connected(SOURCE._replace(sfreq=pick(SFREQ, SFREQ, 20))),
            events.Advise("topic", pick(None, "Advice."), pick(1, np.inf)),
            events.Progress(Train("calibration", [], MODEL), 0.5),
            pick(*self.stale, events.Tick("2026-01-02", recording=False)),
            change(partial(storage.configure, changes=settings)),
            change(lambda own: setattr(own, "model", model)),
            change(lambda _: profile, leaving=True),
            "dead",
            "failure",
            "silence",
        )
        if event == "dead":
            self.dead = True
        elif event == "silence":
            self.now += pick(0.5, 4, 15)
            self.person.samples(int(self.now * SFREQ) - self.person.n_samples)
        elif event != "failure":
            if isinstance(event, change | events.ExternalFlash) and self.rng.random() < 0.7:
                self.send(events.Stop())
            self.send(event)
        elif self.jobs:
            self.finish_job("It broke.")


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@pytest.mark.parametrize("seeds", [(0, 1), pytest.param((2, 3), marks=pytest.mark.slow)])
def test_it_never_raises_selects_only_in_a_trial_and_loses_no_saved_text(seeds):
    seen, wanted = Counter(), {"Idle", "Loading", "Calibrating", "Training", "Copying", "Typing", "Following"}
    wanted |= {"standby", "alarm", "paused"}
    # The rarest states come by chance, so two more seeds stand by.
    for seed in (*seeds, *(seed + 10 for seed in seeds)):
        if seed not in seeds and {*seen} >= wanted:
            break
        world = World(seed)
        while world.n_events < N_EVENTS:
            world.carry_on()
            while world.rng.random() < (0.5 if world.n_events % 1000 > 900 else 0.015):  # With storms.
                world.surprise()
        seen += world.seen
    assert {*seen} >= wanted
    assert seen["key"] > 30


class Unattended(World):
    """Between spells of all that, one fault is left to last with nobody there. The rule is checked from outside."""

    SPOIL: ClassVar = {
        "no samples": lambda samples: None,
        "dead": lambda samples: 0 * samples,
        "gaps": lambda samples: np.where(np.arange(samples.shape[1]) < 2, np.nan, samples),
        "noise": lambda samples: (
            samples + np.random.default_rng(samples.view(np.uint32)[0]).normal(0, 300, samples.shape)
        ),
    }
    FAULTS = (*SPOIL, "frames", "slow frames", "flapping", "ended", "restarts", "late headset", "events")
    #: A trial's pause and its first seconds are taken on trust, and ticks come at random.
    PATIENCE = QUICK["call_seconds"] + 16

    def __init__(self, seed):
        self.started, self.calling, self.fault = False, False, None
        self.unhelped = self.ticked_at = (
            0.0  # Time in which there are no ticks is for the supervisor to watch.
        )
        self.held_until = 0.0
        super().__init__(seed)

    def send(self, event):
        session, before = self.session, self.session.state
        if isinstance(event, events.Tick):
            self.unhelped, self.ticked_at = self.unhelped + min(1, self.now - self.ticked_at), self.now
        elif isinstance(event, events.Answer) or (
            isinstance(event, events.Pause) and event.hold and session.task
        ):
            self.unhelped = -alarm.CARER_SECONDS
        if isinstance(event, events.Resume | events.Stop | events.Start) and self.fault != "restarts":
            self.held_until = 0
        super().send(event)
        match event:
            case events.Pause(hold=True) if self.started and session.task and session.task.mode == "free":
                self.held_until = self.now + alarm.CARER_SECONDS
                self.send(events.Tick("2026-01-01"))
            case events.Start("free") if not session.busy and session.profile.name:  # There is no signal.
                self.unhelped *= self.started
                self.started = True
            case events.Start(mode) if session.task and session.state is not before:
                self.unhelped *= self.started
                self.started = bool(session.profile.name) and mode == "free"
            case events.Stop(finished=True):
                self.started = False
            case events.ChangeProfile(leaving=True) if session.state is not before:
                self.started = False
        if self.started and self.unhelped > self.PATIENCE and not isinstance(session.state, Loading):
            assert self.calling or not isinstance(event, events.Tick), f"Stranded by {self.fault}."
            self.seen[self.fault] += 1

    def hear_flash(self, flash):
        super().hear_flash(flash)
        if self.fault in (None, "events") and not self.dead and self.session.task.mode == "free":
            self.unhelped = min(0, self.unhelped)

    def hear_trial(self, trial):
        super().hear_trial(trial)
        assert self.now >= self.held_until, "It flashes in a carer's pause."

    def restart(self):
        """As the supervisor and the page would."""
        self.send(events.Tick("2026-01-01"))
        last, self.jobs, self.to_show = beat_of(self.session), [], []
        self.open, self.closed = set(), set()
        self.session = Session(self.session.profile, load_config(), seed=0)
        self.send(events.Recover(last.place, self.session.profile.calling, last.safe_for))
        self.send(events.Connected(SOURCE))
        for _ in range(2):
            self.feed()
        self.send(events.Start("free", standby=True))

    def hear_state(self, state):
        super().hear_state(state)
        self.calling = bool(state["alarm"])

    def ensure_typing(self):
        """A person is typing and no call is on, whatever else the storm has left behind."""
        while not (self.started and self.session.task and self.session.task.mode == "free"):
            self.carry_on()
            if not self.session.profile.name or not self.started:
                self.send(events.Stop(discard=True))
                self.send(events.ChangeProfile(lambda _: self.profiles[0], leaving=True))
                while self.jobs:
                    self.finish_job()
            self.send(events.Connected(SOURCE))
            self.dead = False
            for _ in range(9):
                self.feed()
            self.send(events.Start("free", standby=True))
        self.send(events.Answer())

    def leave_alone(self, fault):
        self.fault, self.unhelped = fault, min(0, self.unhelped)
        if fault == "events":  # The last thing to happen is anything at all, and the page does not resume.
            for _ in range(self.pick(1, 2, 3)):
                self.surprise()
        if fault == "late headset":
            self.send(events.Stop())
            self.send(events.Disconnected("It is switched off."))
            self.send(events.Start("free", standby=True, wait=True))
        for step in range(8 * (self.PATIENCE + alarm.CARER_SECONDS + 3)):
            if self.to_show and fault != "frames" and not (fault == "slow frames" and step % 48):
                self.send(events.FlashShown(self.showing, self.to_show.pop(0), self.now))
                if not self.to_show:
                    self.send(events.TrialEnded(self.showing))
            self.feed(self.SPOIL.get(fault, lambda samples: samples))
            if fault == "flapping" and step % 16 == 0:
                self.send(events.Pause("hidden"))
                self.send(events.Resume())
            if fault == "restarts" and step % 24 == 0:
                if step == 0:
                    self.send(events.Pause(hold=True))
                self.restart()
            if fault == "ended" and step == 0:
                self.send(events.Stop(finished=False))
            while self.jobs:
                self.finish_job()
            if step % 4 == 0:
                self.send(events.Tick("2026-01-01"))
        self.fault = None


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 6))]
)
def test_a_person_can_reach_help_or_someone_is_called_or_a_carer_is_there(seed, monkeypatch):
    monkeypatch.setattr(alarm, "CARER_SECONDS", 8)
    world = Unattended(seed)
    for fault in world.rng.permutation([*world.FAULTS, *["events"] * 8]).tolist():
        for _ in range(world.pick(10, 100)):
            world.carry_on()
            while world.rng.random() < 0.1:
                world.surprise()
        world.ensure_typing()
        world.leave_alone(fault)
    assert {*world.seen} >= {*world.FAULTS} - {"events"}


class Attended(Unattended):
    """After spells of all that, what a carer and a resting person must be able to count on."""

    def idle(self, seconds, spoil=lambda samples: samples):
        for step in range(8 * seconds):
            if self.to_show:
                self.send(events.FlashShown(self.showing, self.to_show.pop(0), self.now))
                if not self.to_show:
                    self.send(events.TrialEnded(self.showing))
            self.feed(spoil)
            while self.jobs:
                self.finish_job()
            if step % 4 == 0:
                self.send(events.Tick("2026-01-01"))

    def begin_afresh(self, model):
        self.ensure_typing()
        self.send(events.Stop())
        self.send(events.ChangeProfile(lambda profile: profile.set_model(model, None)))
        self.send(events.Connected(SOURCE))
        self.dead = False
        self.idle(2)
        self.send(events.Start("free", standby=True))
        self.idle(1)

    def brush_the_space_bar(self):
        self.begin_afresh(self.model)
        for _ in range(self.pick(1, 2)):
            self.send(self.pick(events.Switch(call=True), events.Answer()))
        self.send(events.Answer())
        self.idle(self.pick(0, 1, 20))
        self.send(events.Pause(stray=True))
        self.idle(PAUSE_SECONDS + 1)
        assert self.session.task.paused != "user", "A brushed key holds the pause."

    def rest_as_a_newcomer(self):
        def asleep(samples):
            return samples + resting_waves("sleep", self.now + np.arange(samples.shape[1]) / SFREQ)

        self.begin_afresh(self.model)  # This forgets what a blank start has learnt.
        self.begin_afresh(None)
        for _ in range(4):
            self.idle(self.pick(5, 10), asleep)
            assert not self.calling, "Rest is taken for a fault."
            assert "electrode" not in " ".join(self.session.signal()["advice"])


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 4))]
)
def test_whatever_came_before_a_stray_pause_ends_and_a_newcomer_may_rest(seed):
    world = Attended(seed)
    for promise in [world.brush_the_space_bar, world.rest_as_a_newcomer] * 3:
        for _ in range(world.pick(10, 100)):
            world.carry_on()
            while world.rng.random() < 0.1:
                world.surprise()
        promise()


def test_the_watch_on_files_and_threads_notices_them():
    with pytest.raises(AssertionError, match="open"), no_io():
        (MODEL / "config.yaml").read_text()
