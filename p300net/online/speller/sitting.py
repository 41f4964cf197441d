"""A sitting at the speller: which activity is on, whether it is paused, and what has been typed.

Everything here runs on the server's event loop. Clients only draw what they are told and report it.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from p300net.decoding.blank import Blank, Model
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.standby import MARKS
from p300net.errors import InputError, warn
from p300net.io.writer import RecordingWriter
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.speller.advice import Advice
from p300net.online.speller.calibration import Calibrator
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.growth import Growth
from p300net.online.speller.latency import Latencies
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.saving import Saver
from p300net.online.speller.settings import Activity, Settings, changed
from p300net.online.speller.trials import TrialFlow
from p300net.paradigms.keyboard import Keyboard
from p300net.writing.typist import Typist

Listener = Callable[[dict[str, Any]], None]

#: An activity's end waits this long for its files, so that they are whole when clients hear of it.
_SAVING_SECONDS = 0.5
PAUSES = {
    "user": "Paused.",
    "hidden": "Paused, because the page was out of sight.",
    "page": "Paused, because the page was closed or reloaded.",
    "signal": "Paused until the signal is back. Nothing has been lost.",
}


class Sitting:
    def __init__(
        self,
        equipment: Equipment,
        settings: Settings,
        folder: Path,
        train_arguments: Sequence[str] = (),
        own_text: Path | None = None,
    ) -> None:
        self.equipment, self.settings, self.keyboard = equipment, settings, Keyboard.load(settings.keyboard)
        self.listeners: list[Listener] = []
        self.latencies = Latencies(keep=2000)
        self.dropped_frames = 0
        self.flow: TrialFlow | None = None
        self.paused: str | None = None
        self.notice: str | None = None
        self._folder, self._own_text = folder, own_text
        self._typist = Typist()
        self.advice = Advice()
        self._savers: list[Saver] = []  # the activity's, last, and any that have yet to save theirs
        self._cut_short = False
        self._last_decoder: Decoder | None = None
        self._growth = Growth()
        self._trial_numbers, self._n_activities = count(1), 0
        self._calibrator = Calibrator(train_arguments, self.announce)

    @property
    def mode(self) -> Activity | None:
        return self.flow.mode if self.flow else None

    # What clients are told

    def emit(self, kind: str, **fields: Any) -> None:
        for listener in self.listeners:
            listener({"type": kind, **fields})

    def state(self) -> dict[str, Any]:
        flow = self.flow
        waker, decoder = (flow.waker, flow.decoder) if flow else (None, None)
        return {
            "mode": self.mode,
            "presenter": False,
            "paused": self.paused and {"reason": self.paused, "message": PAUSES[self.paused]},
            "training": self._calibrator.share,
            "notice": self.notice,
            "text": flow.text if flow else self._typist.text,
            "shifted": self._typist.shifted,
            "resting": self._typist.resting,
            "standby": waker and {"marks": MARKS, "target": waker.target, "confirming": waker.confirming},
            "learning": decoder and self._learning(decoder),
            "revisions": decoder.revisions if decoder and self.mode != "copy" else [],
            "completions": self._typist.completions if self.mode == "free" else [],
            "script": flow and flow.prompts and flow.prompts.progress(),
            "settings": self.settings.model_dump(),
            "keyboard": self.keyboard.rows,
            "model": self.equipment.model(),
            "saved_models": list(self.equipment.saved_models),
            "simulated_models": [
                name for name, saved in self.equipment.saved_models.items() if saved.simulated
            ],
        }

    def _learning(self, decoder: Decoder) -> dict[str, Any] | None:
        progress = {"keys": decoder.n_sure, "known": decoder.knows_response, "networks": self._growth.stage}
        return progress if decoder.learner else None

    def signal(self) -> dict[str, Any]:
        return {
            **self.equipment.signal(bool(self.flow and self.flow.decoder)),
            "dropped_frames": self.dropped_frames,
            "advice": self.advice.current(),
        }

    def announce(self) -> None:
        self.emit("state", **self.state())

    # What clients ask for

    def configure(self, changes: dict[str, Any]) -> None:
        self.require_idle()
        self.settings = changed(self.settings, changes, self._own_text)
        self.keyboard = Keyboard.load(self.settings.keyboard)
        self.announce()

    def use_model(self, name: str) -> None:
        self.require_idle()
        if name not in self.equipment.saved_models:
            raise InputError(f"There is no saved calibration called '{name}'.")
        self.equipment.load_model(self.equipment.saved_models[name].path)
        self.announce()

    def start(self, mode: Activity, shows_standby: bool = False, follows_plans: bool = False) -> None:
        self.require_idle()
        equipment, settings = self.equipment, self.settings
        model = equipment.model_for(mode)
        if problem := (model and equipment.model_problem) or equipment.signal(bool(model))["problem"]:
            raise InputError(problem)
        words = {"calibrate": settings.calibration_text.split(), "copy": [settings.copy_text]}.get(mode)
        prompts = None if words is None else Prompts.of(words, self.keyboard.keys)
        decoder = self._make_decoder(model, mode) if model else None
        live = equipment.live
        assert live is not None
        self._n_activities += 1
        stem = self._folder / f"{self._n_activities:02}-{mode}"
        placer = FlashPlacer(
            live, decoder, RecordingWriter(stem, live.sfreq, live.channels, live.source.simulated)
        )
        self._savers.append(Saver(placer.writer))
        self.flow = TrialFlow(
            mode,
            settings,
            self.keyboard,
            placer,
            decoder,
            prompts,
            self._typist,
            self._trial_numbers,
            self.emit,
            self._after_trial,
            shows_standby,
            follows_plans,
        )
        self.notice, self._typist.resting = None, False
        self._carry_on(self.flow)

    def _make_decoder(self, model: Model, mode: Activity) -> Decoder:
        """The language model serves free typing only, so that a copy test measures the detector."""
        settings, free = self.settings, mode != "copy"
        options = DecodeOptions(stop=settings.stop, adapt=settings.adapt)
        if free:
            options = replace(options, language=settings.language, own_text=self._own_text)
        decoder = Decoder(
            model, options, self._typist if free else None, live=True, retries=mode != "markers"
        )
        if self._last_decoder and self._last_decoder.model is model:
            decoder.carry_on_from(self._last_decoder)
        else:
            self._growth.cancel()
            self._growth = Growth()
        decoder.prepare(self.keyboard.keys)
        self._last_decoder = decoder
        return decoder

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
        flow, notice = self.flow, self._calibrator.cancel() or ""
        if flow and flow.prompts and flow.mode == "copy" and flow.prompts.selected:
            notice = flow.prompts.score(len(self.keyboard.keys))
        elif flow and flow.prompts and flow.mode == "calibrate":
            if flow.prompts.selected and not discard:
                self._cut_short = bool(flow.prompts.next_key)
                folder = self._folder / f"{self._n_activities:02}-model"
                self._calibrator.start(self._savers[-1], folder, self.equipment.load_model, self._say)
            else:
                why = "" if discard else ", since it ended before its first key was done"
                notice = (
                    f"The calibration was not trained on{why}. Its recording is {flow.placer.writer.path}."
                )
        if flow:
            self._savers[-1].finish(_SAVING_SECONDS)
        self.flow, self.paused, self.notice = None, None, f"{reason} {notice}".strip() or None
        self.announce()

    async def close(self) -> None:
        self.stop(discard=True)
        self._growth.cancel()
        await asyncio.gather(self._calibrator.wait(), self._growth.wait())
        for saver in self._savers:
            await asyncio.to_thread(saver.finish, 3)
            if not saver.done:
                writer = saver.writer
                text = "" if writer.text == writer.saved_text else f" The text was: {writer.text}"
                warn(f"Not all of {writer.path} could be saved.{text}")

    def require_idle(self) -> None:
        """A client that stopped a calibration midway may go straight on, at the cost of its training."""
        if self._cut_short:
            self._calibrator.cancel()
        if self.mode or self._calibrator.share is not None:
            raise InputError("The speller is busy. Stop what it is doing first.")

    def _carry_on(self, flow: TrialFlow) -> None:
        if flow is not self.flow or self.paused:
            return
        if flow.decoder:
            flow.decoder.prepare(self.keyboard.keys)
        self.announce()
        flow.ask_for_flashes()

    def _after_trial(self, flow: TrialFlow, key: str | None) -> None:
        self.notice = flow.notice
        if flow.decoder and isinstance(flow.decoder.model, Blank):
            folder = self._folder / f"{self._n_activities:02}-model"
            self._growth.between_keys(flow.decoder, key, flow.placer.writer.path, folder)
        if flow.prompts and not flow.prompts.next_key:
            self.stop()
        elif flow.mode == "free":
            # The selection goes out first, since predicting the next word takes a moment.
            asyncio.get_running_loop().call_later(0.01, self._carry_on, flow)
        else:
            self._carry_on(flow)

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
            self.announce()
        self._savers = [saver for saver in self._savers if not saver.done]
        saving = next((saver.problem for saver in self._savers[::-1] if saver.problem), None)
        decoder = self.flow.decoder if self.flow and not self.paused else None
        ours = {"saving": saving, "guard": " ".join(decoder.advice()) if decoder else None}
        for topic, message in (self.equipment.advice() | ours).items():
            self.advice.give(topic, message)
        signal = self.signal()
        self.emit("signal", **signal)
        if signal["problem"] and self.mode and not self.paused:
            self.pause("signal")
        elif not signal["problem"] and self.paused == "signal":
            self.resume()
