"""A sitting at the speller: which activity is on, whether it is paused, and what has been typed.

Everything here runs on the server's event loop. Clients only draw what they are told and report it.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.detector import Detector
from p300net.errors import InputError, first_line
from p300net.online.acquisition.lsl import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.speller.calibration import Calibrator
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.latency import Latencies
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.settings import Activity, Settings
from p300net.online.speller.trials import TrialFlow
from p300net.paradigms.keyboard import Keyboard
from p300net.writing.typist import Typist

Listener = Callable[[dict[str, Any]], None]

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
        self._last_decoder: Decoder | None = None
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
        return {
            "mode": self.mode,
            "paused": self.paused and {"reason": self.paused, "message": PAUSES[self.paused]},
            "training": self._calibrator.share,
            "notice": self.notice,
            "text": flow.text if flow else self._typist.text,
            "shifted": self._typist.shifted,
            "resting": self._typist.resting,
            "completions": self._typist.completions if self.mode == "free" else [],
            "script": flow and flow.prompts and flow.prompts.progress(),
            "settings": self.settings.model_dump(),
            "keyboard": self.keyboard.rows,
            "model": self.equipment.model(),
            "saved_models": list(self.equipment.saved_models),
        }

    def signal(self) -> dict[str, Any]:
        return {
            **self.equipment.signal(bool(self.flow and self.flow.decoder)),
            "dropped_frames": self.dropped_frames,
        }

    def announce(self) -> None:
        self.emit("state", **self.state())

    # What clients ask for

    def configure(self, settings: Settings) -> None:
        self._require_idle()
        self.keyboard, self.settings = Keyboard.load(settings.keyboard), settings
        self.announce()

    def use_model(self, name: str) -> None:
        self._require_idle()
        if name not in self.equipment.saved_models:
            raise InputError(f"There is no saved calibration called '{name}'.")
        self.equipment.load_model(self.equipment.saved_models[name])
        self.announce()

    def start(self, mode: Activity) -> None:
        self._require_idle()
        equipment, settings = self.equipment, self.settings
        detector = None if mode == "calibrate" else equipment.detector
        if mode in ("copy", "free") and not detector:
            raise InputError("There is no model yet. Calibrate first.")
        if problem := (detector and equipment.model_problem) or equipment.signal(bool(detector))["problem"]:
            raise InputError(problem)
        words = {"calibrate": settings.calibration_text.split(), "copy": [settings.copy_text]}.get(mode)
        prompts = None if words is None else Prompts.of(words, self.keyboard)
        decoder = self._make_decoder(detector, free=prompts is None) if detector else None
        assert equipment.live is not None
        self._n_activities += 1
        placer = FlashPlacer(equipment.live, decoder, self._folder / f"{self._n_activities:02}-{mode}")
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
        )
        self.notice, self._typist.resting = None, False
        self._carry_on(self.flow)

    def _make_decoder(self, detector: Detector, free: bool) -> Decoder:
        """The language model serves free typing only, so that a copy test measures the detector."""
        settings = self.settings
        options = DecodeOptions(stop=settings.stop, adapt=settings.adapt)
        if free:
            options = replace(options, language=settings.language, own_text=self._own_text)
        decoder = Decoder(detector, options, self._typist if free else None)
        if self._last_decoder:
            decoder.carry_on_from(self._last_decoder)
        decoder.predictor.use_keys(self.keyboard.keys)
        self._last_decoder = decoder
        return decoder

    def pause(self, reason: str) -> None:
        """Abandon the trial that is on. Its key is prompted again on resuming."""
        if self.flow:
            self.flow.abandon_trial()
            self.paused = reason
            self.announce()

    def resume(self) -> None:
        if self.flow and self.paused:
            self.paused = None
            if self.flow.prompts:
                self.flow.prompts.since = now()
            self._carry_on(self.flow)
            self.check_signal()

    def stop(self, notice: str | None = None) -> None:
        self._calibrator.cancel()
        self._end_activity(notice)

    def _end_activity(self, notice: str | None) -> None:
        flow, self.flow, self.paused, self.notice = self.flow, None, None, notice
        self.announce()
        if flow:
            flow.placer.writer.close()

    async def close(self) -> None:
        self.stop()
        await self._calibrator.wait()

    def _require_idle(self) -> None:
        if self.mode or self._calibrator.share is not None:
            raise InputError("The speller is busy. Stop what it is doing first.")

    def _carry_on(self, flow: TrialFlow) -> None:
        self.announce()
        flow.ask_for_flashes()

    def _after_trial(self, flow: TrialFlow) -> None:
        self.notice = flow.notice
        if not flow.prompts or flow.prompts.next_key:
            self._carry_on(flow)
        elif flow.mode == "copy":
            self.stop(flow.prompts.score(len(self.keyboard.keys)))
        else:
            recording, folder = flow.placer.writer.path, self._folder / f"{self._n_activities:02}-model"
            self._calibrator.start(recording, folder, self.equipment.load_model, self._say)
            self._end_activity(None)

    def _say(self, notice: str) -> None:
        self.notice = notice or None

    # The signal

    def connect(self, source: Source) -> None:
        if not self.equipment.connect(source) and self.mode:
            self.stop("The EEG came back with other channels or another rate, so this was stopped.")
        self.announce()

    def receive(self, chunk: Chunk, arrived: float) -> None:
        if self.equipment.live is None:
            return
        samples = self.equipment.live.push(chunk)
        if flow := self.flow:
            try:
                if events := flow.placer.push(samples):
                    self.latencies.add(time.perf_counter() - arrived)
                    flow.handle(events)
            except OSError as error:
                self.stop(f"Stopped, because the recording cannot be saved ({first_line(error)}).")

    def check_signal(self) -> None:
        """Called a few times a second: pause while the signal is unusable, and go on when it is back."""
        signal = self.signal()
        self.emit("signal", **signal)
        if signal["problem"] and self.mode and not self.paused:
            self.pause("signal")
        elif not signal["problem"] and self.paused == "signal":
            self.resume()
