"""A session with a simulated person, the real files and no real time."""

import json
import shutil
from pathlib import Path

from p300net.analysis.rehearsal.presenter import Presenter, SimulatedSamples
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.online.disk import Disk
from p300net.online.server.markers import MarkerInput
from p300net.profiles import storage
from p300net.profiles.register import Profiles
from p300net.session import effects, events
from p300net.session.machine import Session
from p300net.simulation import SimulatedPerson

#: A run on simulated EEG, which needs no training.
MODEL = Path(__file__).with_name("formats") / "1/run"
#: The events for the protocol's messages.
EVENTS = {
    "configure": lambda settings: events.ChangeProfile(lambda profile: storage.configure(profile, settings)),
    "use_model": lambda name: events.ChangeProfile(lambda profile: storage.use_saved_model(profile, name)),
    "flash": lambda time, **fields: events.FlashShown(moment=time, **fields),
    "start": events.Start,
    "pause": events.Pause,
    "resume": events.Resume,
    "stop": events.Stop,
    "answer": events.Answer,
    "switch": events.Switch,
}


class Spoilable(SimulatedSamples):
    spoil = None

    def arrived(self, now):
        for chunk in super().arrived(now):
            if self.spoil:
                self.spoil(chunk)
            yield chunk


class Rig(Presenter):
    """`log` has every message, and in the same form what went to the terminal, the voice and other programs."""

    follows_plans = True

    def __init__(self, home, model=None, person=None, strength=3, seed=0, keystrokes=None):
        if person:
            profiles = Profiles(home)
            if not profiles.find(person):
                profiles.add(person)
            profile = profiles.open(person, {})
            if model:
                storage.use_model(profile, model)
        else:
            profile = storage.unstored(home / "sessions", model=model and Detector.load(model))
        self.profile, self.disk, self.log, self.trainings, self._closed = (
            profile,
            Disk(profile),
            [],
            [],
            False,
        )
        self.person, session = (
            SimulatedPerson(seed, strength),
            Session(profile, load_config(), keystrokes=keystrokes, seed=seed),
        )
        self.sent, self._markers = [], MarkerInput(session, self.send, "Flashes")
        super().__init__(session, Spoilable(self.person), self._hear)
        self.wait(2)

    @property
    def state(self):
        return self.latest["state"]

    @property
    def advice(self):
        return " ".join(self.latest["signal"]["advice"])

    def said(self, kind):
        return [message for message in self.log if message["type"] == kind]

    def _log(self, kind, **fields):
        self.log.append(json.loads(json.dumps({"type": kind, **fields})))

    def _hear(self, effect):
        self.sent += [effect] * isinstance(effect, effects.Send)
        match effect:
            case effects.Message(kind, fields):
                self._log(kind, **fields)
                if not self.follows_plans:
                    self.latest.pop("plan", None)
            case effects.Send("terminal", message):
                self._log("warning", message=message)
            case effects.Send("voice", text, language=language):
                self._log("said", text=text, language=language)
            case effects.Send("keystrokes", strokes):
                self._log("typed", strokes=strokes)
            case effects.Send("clipboard", text, done):
                self._log("copied", text=text)
                self._log("told", message=done)
            case effects.Send(_, text, done):
                self._log("told", message=done.format(self.disk.save_document(text)))
            case effects.Train():
                self.trainings.append(effect)
            case effects.Cancel(job):
                self.trainings.remove(job)
            case _ if wait := self.disk.carry_out(effect):
                wait()

    def tick(self):
        self.disk.make_room()
        for event in self.disk.report():
            self.send(event)
        self._markers.tick(self.now)

    def ask(self, kind, **fields):
        """As a client would."""
        if kind == "start":
            self.disk.measure()
        try:
            self.send(EVENTS[kind](**fields))
        except InputError as error:
            self._log("error", message=str(error))

    def type(self):
        """Start free typing, on a page that follows plans and shows standby."""
        self.ask("start", mode="free", standby=True, plans=True)
        return self

    def lose_presenter(self):
        self.send(events.Pause("page"))

    def marker(self, text, moment=None):
        self._markers.receive(text, self.now if moment is None else moment, self.now)

    def finish_training(self, run):
        """As though it had made that run."""
        job = self.trainings.pop()
        self.send(events.Progress(job, 0.5))
        job.folder.mkdir(parents=True)
        shutil.copy(run / "model.onnx", job.folder)
        self.send(events.JobDone(job, ["A warning."]))

    def trial(self, attended, n_flashes=None):
        """Show the next trial to a person who watches that key, and return what it selects."""
        self.wait(self.pace()["pause_seconds"])
        if n_flashes:
            trial = self.latest.pop("trial")
            for lit in trial["flashes"][:n_flashes]:
                self.eeg.see(self.now, attended in lit, False)
                self.ask("flash", trial=trial["trial"], lit=lit, time=self.now)
                self.wait(0.125)
            return None
        return (self.flash(attended) or {}).get("key")

    def wait(self, seconds, until=None):
        """Samples come in whole steps, so nothing is cut short."""
        super().wait(seconds)

    def choose(self, keys):
        for key in keys.split():
            assert next(filter(None, (self.trial(key) for _ in range(10)))) == key

    def close(self):
        if not self._closed:
            self._closed = True
            try:
                self.send(events.Stop(discard=True, finished=False))
                self.send(events.SaveAll(leaving=True))
            finally:
                self.disk.close()
