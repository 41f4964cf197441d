"""A sitting at the speller: which activity is on, whether it is paused, and what has been typed.

Everything here runs on the server's event loop. Clients only draw what they are told and report it.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from p300net.errors import InputError
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.speller.advice import Advice
from p300net.online.speller.calibration import Calibrator
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.latency import Latencies
from p300net.online.speller.outputs.dispatch import Outputs
from p300net.online.speller.people.alarm import Alarm
from p300net.online.speller.people.named_user import NamedUser
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.recorder import Recorder
from p300net.online.speller.settings import Activity, Settings
from p300net.online.speller.state import state_of
from p300net.online.speller.trials import TrialFlow
from p300net.online.speller.user import User
from p300net.writing.desk import Effect, Keystrokes
from p300net.writing.vocabulary import base_language

Listener = Callable[[dict[str, Any]], None]

_DAMAGE_SECONDS = 120


class Sitting:
    def __init__(
        self,
        equipment: Equipment,
        settings: Settings,
        folder: Path,
        train_arguments: Sequence[str] = (),
        own_text: Path | None = None,
        keystrokes: Keystrokes | None = None,
    ) -> None:
        """It starts with a user who has no name. Nothing can turn `keystrokes` on later."""
        self.equipment, self.keystrokes = equipment, keystrokes
        self.user = User(equipment, settings, folder, own_text)
        self.alarm: Alarm | None = None
        self.listeners: list[Listener] = []
        self.latencies = Latencies(keep=2000)
        self.dropped_frames = 0
        self.flow: TrialFlow | None = None
        self.paused: str | None = None
        self.notice: str | None = None
        self.advice = Advice()
        self.outputs, self.recorder = Outputs(self.advice), Recorder()
        self.calibrator = Calibrator(train_arguments, self.announce)
        self.changing_user = False
        self._cut_short = False
        self._trial_numbers = count(1)

    @property
    def mode(self) -> Activity | None:
        return self.flow.mode if self.flow else None

    @property
    def language(self) -> str:
        return base_language(self.user.settings.language or "en")

    # What clients are told

    def emit(self, kind: str, **fields: Any) -> None:
        for listener in self.listeners:
            listener({"type": kind, **fields})

    def state(self) -> dict[str, Any]:
        return state_of(self)

    def signal(self) -> dict[str, Any]:
        return {
            **self.equipment.signal(bool(self.flow and self.flow.decoder)),
            "dropped_frames": self.dropped_frames,
            "advice": self.advice.current(),
        }

    def announce(self) -> None:
        self.emit("state", **self.state())

    # What clients ask for

    def seat(self, user: User) -> None:
        self.user, self.notice = user, None
        self.alarm = Alarm(user) if isinstance(user, NamedUser) else None
        self.advice.give("damage", None)
        self.announce()

    def configure(self, changes: dict[str, Any]) -> None:
        self.require_idle()
        self.user.configure(changes)
        self.announce()

    def use_model(self, name: str) -> None:
        self.require_idle()
        if name != "blank" and name not in self.equipment.saved_models:
            raise InputError(f"There is no saved calibration called '{name}'.")
        self.user.use_model(None if name == "blank" else self.equipment.saved_models[name].path)
        self.announce()

    def answer(self) -> None:
        if self.alarm:
            self.alarm.answer()
            self.announce()

    def start(self, mode: Activity, shows_standby: bool = False, follows_plans: bool = False) -> None:
        self.require_idle()
        equipment, user, settings = self.equipment, self.user, self.user.settings
        model = equipment.model_for(mode)
        if problem := (model and equipment.model_problem) or equipment.signal(bool(model))["problem"]:
            raise InputError(problem)
        words = {"calibrate": settings.calibration_text.split(), "copy": [settings.copy_text]}.get(mode)
        prompts = None if words is None else Prompts.of(words, user.keyboard.keys)
        desk = user.desk(self.keystrokes) if mode == "free" else None
        decoder = user.decoder(model, mode, desk) if model else None
        if decoder:
            decoder.prepare((desk or user).keyboard.keys)
        assert equipment.live is not None
        placer = FlashPlacer(equipment.live, decoder, self.recorder.start(user, mode, equipment.live))
        shared = (self._trial_numbers, self.emit, self._after_trial)
        self.flow = TrialFlow(
            mode, user, placer, decoder, prompts, desk, *shared, shows_standby, follows_plans
        )
        self.notice, user.editor.typist.resting = None, False
        self._carry_on(self.flow)

    def pause(self, reason: str) -> None:
        """Abandon the trial that is on. Its key is prompted again on resuming.

        The user's own pause stays theirs, so that nothing resumes it by itself.
        """
        if self.flow and self.paused != "user":
            self.flow.abandon_trial()
            self.paused = reason
            self.announce()

    def resume(self, wake: bool = False) -> None:
        """Go on after a pause. Standby outlasts that, unless someone asks to `wake`."""
        if self.flow and (self.paused or (wake and self.flow.waker)):
            if wake or not self.flow.waker:
                self.flow.abandon_trial()
                self.flow.wake()
            self.paused = None
            if self.flow.prompts:
                self.flow.prompts.since = now()
            self._carry_on(self.flow)
            self.check_signal()

    def stop(self, discard: bool = False, reason: str = "") -> None:
        """End what is on. A calibration is trained on as far as it got, unless it is to be discarded."""
        flow, notice = self.flow, self.calibrator.cancel() or ""
        if flow and flow.prompts and flow.mode == "copy" and flow.prompts.selected:
            notice = flow.prompts.score(len(flow.keyboard.keys))
        elif flow and flow.prompts and flow.mode == "calibrate":
            if flow.prompts.selected and not discard:
                self._cut_short = bool(flow.prompts.next_key)
                self.calibrator.start(self.recorder.saver, self.recorder.run, self.user.use_model, self._say)
            else:
                why = "" if discard else ", since it ended before its first key was done"
                notice = (
                    f"The calibration was not trained on{why}. Its recording is {flow.placer.writer.path}."
                )
        if flow:
            self.recorder.stop()
        self.flow, self.paused, self.notice = None, None, f"{reason} {notice}".strip() or None
        self.announce()

    async def leave(self) -> None:
        """Finish all that the user's folder is needed for."""
        await self.calibrator.wait()
        await self.recorder.close()
        await self.user.close()

    async def close(self) -> None:
        self.stop(discard=True)
        await self.leave()
        await self.outputs.close()

    def require_idle(self) -> None:
        """A client that stopped a calibration midway may go straight on, at the cost of its training."""
        if self._cut_short:
            self.calibrator.cancel()
        if self.mode or self.calibrator.share is not None or self.changing_user:
            raise InputError("The speller is busy. Stop what it is doing first.")

    def _carry_on(self, flow: TrialFlow) -> None:
        if flow is not self.flow or self.paused:
            return
        if flow.decoder:
            flow.decoder.prepare(flow.keyboard.keys)
        self.announce()
        flow.ask_for_flashes()

    def _after_trial(self, flow: TrialFlow, key: str | None) -> None:
        self.notice = flow.notice
        if flow.decoder:
            self.user.between_keys(flow.decoder, key, flow.placer.writer, self.recorder.run)
        if flow.prompts and not flow.prompts.next_key:
            self.stop()
        elif flow.desk:
            self._obey_desk()
            if key and isinstance(self.user, NamedUser) and self.alarm:
                self.user.count(key)
                self.alarm.heard()
            # The selection goes out first, since predicting the next word takes a moment.
            asyncio.get_running_loop().call_later(0.01, self._carry_on, flow)
        else:
            self._carry_on(flow)

    def _obey_desk(self) -> None:
        for effect in self.flow.desk.effects() if self.flow and self.flow.desk else []:
            self._obey(effect)

    def _obey(self, effect: Effect) -> None:
        if effect.kind == "speak":
            self.emit("speak", text=effect.text, language=self.language)
        elif effect.kind == "strokes":
            self.emit("keystrokes", count=len(effect.strokes))
            self.outputs.type(effect.strokes)
        elif effect.kind == "copy":
            self.outputs.copy(effect.text, lambda: self._tell(self.user.wording.words["copied"]))
        elif effect.kind == "call" and self.alarm:
            self.alarm.call()
        elif isinstance(self.user, NamedUser):
            self._tell(self.user.obey(effect))

    def _tell(self, message: str | None) -> None:
        if message:
            self.emit("told", message=message)

    def _say(self, notice: str) -> None:
        self.notice = notice or None

    # The signal

    def connect(self, source: Source) -> None:
        if not self.equipment.connect(source) and self.mode:
            self.stop(True, "The EEG came back with other channels or another rate, so this was stopped.")
        self.announce()

    def receive(self, chunk: Chunk, arrived: float) -> None:
        if self.equipment.live is None:
            return
        samples = self.equipment.live.push(chunk)
        if (flow := self.flow) and (events := flow.placer.push(samples)):
            self.latencies.add(time.perf_counter() - arrived)
            flow.handle(events)

    def check_signal(self) -> None:
        """Called a few times a second: pause while the signal is unusable, and go on when it is back."""
        if self.flow and self.flow.revise():
            self._obey_desk()
            self.announce()
        decoder = self.flow.decoder if self.flow and not self.paused else None
        guard = {"guard": " ".join(decoder.advice()) if decoder else None}
        for topic, message in (
            self.equipment.advice() | self.recorder.advice() | self.user.advice() | guard
        ).items():
            self.advice.give(topic, message)
        signal = self.signal()
        self.emit("signal", **signal)
        if signal["problem"] and self.mode and not self.paused:
            self.pause("signal")
        elif not signal["problem"] and self.paused == "signal":
            self.resume()
        if isinstance(self.user, NamedUser) and self.alarm and not self.changing_user:
            self._look_after(self.user, self.alarm, signal)

    def _look_after(self, user: NamedUser, alarm: Alarm, signal: dict[str, Any]) -> None:
        """Someone who paused the speller is there, so that calls nobody."""
        flow = self.flow if self.mode == "free" and self.paused != "user" else None
        dead = [channel["name"] for channel in signal["channels"] if channel["state"] == "dead"]
        user.tick(bool(flow), bool(flow and not (self.paused or flow.waker)), dead)
        if self.flow:
            writer = self.flow.placer.writer
            writer.room += 0 if writer.full else user.make_room(writer.room, self.recorder.in_use)
        if damage := user.person.store.damage:
            self.advice.give("damage", " ".join(damage), _DAMAGE_SECONDS)
            damage.clear()
        # A learner comes to take lasting noise for usual, so the channels' own check counts too.
        n_good = sum(channel["state"] == "good" for channel in signal["channels"])
        if alarm.watch(
            bool(flow and (self.paused or flow.unreadable or 2 * n_good < len(signal["channels"])))
        ):
            self.announce()
        if (not flow or self.paused in ("page", "hidden")) and (call := alarm.to_speak()):
            self.outputs.speak(call, user.wording.code)
