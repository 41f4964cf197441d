"""A sitting with a simulated person and presenter, on a clock of its own. It waits for all work between events."""

import asyncio
import json
import shutil
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from p300net.decoding.detector import Detector
from p300net.online.acquisition import clocks
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.server.clients import Clients
from p300net.online.server.markers import MarkerInput
from p300net.online.speller import advice, calibration, schedule, sitting
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.people.register import People
from p300net.online.speller.people.seating import Seating
from p300net.online.speller.settings import Settings
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson


class Amplifier(Source):
    name, sfreq, channels, simulated = "the simulated person", SFREQ, CHANNELS, True

    def read(self):
        pass


class Rig:
    def __init__(self, home, model=None, person=None, strength=3, seed=0, keystrokes=None):
        self.now, self._ticked, self.spoil, self.log, self.latest = 0.0, 0.0, None, [], {}
        self.person, self._loop, self._stack = (
            SimulatedPerson(seed, strength),
            asyncio.new_event_loop(),
            ExitStack(),
        )
        self._later, self._trained, rng, real = [], asyncio.Queue(), np.random.default_rng(seed), clocks.now
        later = SimpleNamespace(call_later=lambda _, *call: self._later.append(call))
        patches = [
            (module, "now", lambda: self.now)
            for name, module in sys.modules.items()
            if name.startswith("p300net.online") and getattr(module, "now", None) is real
        ]
        patches += [
            (schedule, "np", SimpleNamespace(random=SimpleNamespace(default_rng=lambda: rng))),
            (sitting, "asyncio", SimpleNamespace(get_running_loop=lambda: later)),
            (advice, "warn", lambda message: self._hear({"type": "warning", "message": message})),
            (calibration, "train_in_process", self._train),
        ]
        for each in patches:
            self._stack.enter_context(patch.object(*each))
        equipment = Equipment(model and Detector.load(model), home / "sessions", {})
        from p300net.files import dated_folder

        self.sitting = sitting.Sitting(
            equipment, Settings(), dated_folder(home / "sessions", "sitting"), keystrokes=keystrokes
        )
        outputs = self.sitting.outputs
        outputs.speak = lambda text, language: self._hear(
            {"type": "said", "text": text, "language": language}
        )
        outputs.type = lambda strokes: self._hear({"type": "typed", "strokes": strokes})
        outputs.copy = lambda text, done: (self._hear({"type": "copied", "text": text}), done())
        if person:
            people = People(home)
            if not people.find(person):
                people.add(person)
            user = Seating(self.sitting, people).seat(person)
            if model:
                user.use_model(model)
        self._clients, self._markers = Clients(self.sitting, [], None), MarkerInput(self.sitting, "Flashes")
        self.sitting.listeners[:] = [self._hear]
        self._do(self.sitting.connect, Amplifier())
        self.wait(2)

    def _hear(self, message):
        self.log.append(json.loads(json.dumps(message)))
        self.latest[message["type"]] = self.log[-1]

    def _do(self, function, *args):
        async def run():
            flow = self.sitting.flow
            function(*args)
            if self.sitting.flow is not flow and self.sitting.flow and self.sitting.flow.prompts:
                self.sitting.flow.prompts.since = self.now
            while self._later:
                call, *arguments = self._later.pop()
                call(*arguments)
            if (decoder := self.sitting.user._last_decoder) and decoder.learner:
                decoder.learner.wait()
            for _ in range(4):
                await asyncio.sleep(0)

        self._loop.run_until_complete(run())

    async def _train(self, recordings, folder, arguments, progress):
        model = await self._trained.get()
        progress(0.5)
        folder.mkdir(parents=True)
        shutil.copy(model / "model.onnx", folder)
        return ["A warning."]

    def finish_training(self, model):
        self._do(self._trained.put_nowait, model)
        self._do(lambda: None)

    @property
    def state(self):
        return self.latest["state"]

    def reply(self, kind, **fields):
        self._hear({"type": kind, **fields})

    def ask(self, kind, **fields):
        self._do(self._clients._answer, self, json.dumps({"type": kind, **fields}))

    def lose_presenter(self):
        self._do(self.sitting.pause, "page")

    def marker(self, text, moment=None):
        self._do(self._markers.receive, text, self.now if moment is None else moment)

    def see(self, lit, attended):
        self.person.see(self.now, attended in lit)

    def wait(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.now = min(end, self.now + 0.125)
            if len(numbers := np.arange(self.person.n_samples, int(self.now * SFREQ))):
                chunk = Chunk(self.person.samples(len(numbers)), numbers / SFREQ)
                if self.spoil:
                    self.spoil(chunk)
                self._do(self.sitting.receive, chunk, 0)
            if self.now >= self._ticked + 0.25:
                self._ticked = self.now
                self._do(self.sitting.check_signal)
                self._do(self._markers.tick)

    def trial(self, attended, n_flashes=None):
        trial = self.latest.pop("trial")
        pace = self.state["settings"] | trial.get("pace", {})
        self.wait(pace["pause_seconds"])
        self.latest.pop("selection", None)
        for index, lit in enumerate(trial["flashes"]):
            if index == n_flashes:
                return None
            plan = self.latest.get("plan", {})
            lit = plan["lit"] if (plan.get("trial"), plan.get("index")) == (trial["trial"], index) else lit
            self.see(lit, attended)
            self.ask("flash", trial=trial["trial"], lit=lit, time=self.now)
            self.wait((pace["flash_ms"] + pace["gap_ms"]) / 1000)
            if "selection" in self.latest or self.state["paused"]:
                break
        else:
            self.ask("trial_end", trial=trial["trial"])
            self.wait(1.5)
        return self.latest.get("selection", {}).get("key")

    def choose(self, keys):
        for key in keys.split():
            assert next(filter(None, (self.trial(key) for _ in range(10)))) == key

    def close(self):
        if not self._loop.is_closed():
            self._loop.run_until_complete(self.sitting.close())
            self._loop.run_until_complete(self._loop.shutdown_default_executor())
            self._loop.close()
            self._stack.close()
