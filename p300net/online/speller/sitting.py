"""A sitting at the speller: which activity is on, which trial is next, and what has been typed.

Everything here runs on the server's event loop. Clients only draw what they are told and report it.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np

from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.posterior import Selection
from p300net.errors import InputError, first_line
from p300net.online.acquisition.lsl import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.speller.calibration import Calibrator
from p300net.online.speller.engine import BUFFER_SECONDS, Event, Scored, Trial
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.latency import Latencies
from p300net.online.speller.placement import FlashPlacer
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.settings import Mode, Settings
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import sequences
from p300net.writing.typist import SPEAK, Typist

Listener = Callable[[dict[str, Any]], None]

MAX_FLASHES_PER_TRIAL = 5000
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
        self.mode: Mode | Literal["markers"] | None = None
        self.paused: str | None = None
        self.notice: str | None = None
        self._folder, self._own_text = folder, own_text
        self._typist = Typist()
        self._script: Prompts | None = None
        self._decoder: Decoder | None = None
        self._last_decoder: Decoder | None = None
        self._activity: FlashPlacer | None = None
        self._showing: Trial | None = None
        self._last_flash = -np.inf
        self._n_trials = self._n_activities = 0
        self._calibrator = Calibrator(train_arguments, self.announce)

    # What clients are told

    def emit(self, kind: str, **fields: Any) -> None:
        for listener in self.listeners:
            listener({"type": kind, **fields})

    def state(self) -> dict[str, Any]:
        script = self._script
        return {
            "mode": self.mode,
            "paused": self.paused and {"reason": self.paused, "message": PAUSES[self.paused]},
            "training": self._calibrator.share,
            "notice": self.notice,
            "text": "".join(script.selected) if script and self.mode == "copy" else self._typist.text,
            "shifted": self._typist.shifted,
            "resting": self._typist.resting,
            "completions": self._typist.completions if self.mode == "free" else [],
            "script": script and script.progress(),
            "settings": self.settings.model_dump(),
            "keyboard": self.keyboard.rows,
            "model": self.equipment.model(),
            "saved_models": list(self.equipment.saved_models),
        }

    def signal(self) -> dict[str, Any]:
        return {**self.equipment.signal(self._decoder is not None), "dropped_frames": self.dropped_frames}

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

    def start(self, mode: Mode | Literal["markers"]) -> None:
        self._require_idle()
        equipment, settings = self.equipment, self.settings
        detector = None if mode == "calibrate" else equipment.detector
        if mode in ("copy", "free") and not detector:
            raise InputError("There is no model yet. Calibrate first.")
        if problem := (detector and equipment.model_problem) or equipment.signal(bool(detector))["problem"]:
            raise InputError(problem)
        words = {"calibrate": settings.calibration_text.split(), "copy": [settings.copy_text]}.get(mode)
        script = None if words is None else Prompts.of(words, self.keyboard)
        decoder = self._make_decoder(detector, free=script is None) if detector else None
        assert equipment.live is not None
        self._n_activities += 1
        self._activity = FlashPlacer(
            equipment.live, decoder, self._folder / f"{self._n_activities:02}-{mode}"
        )
        self.mode, self._script, self._decoder, self.notice = mode, script, decoder, None
        self._typist.resting = False
        self._schedule = sequences(settings.paradigm, self.keyboard, np.random.default_rng())
        self._carry_on()

    def _make_decoder(self, detector: Detector, free: bool) -> Decoder:
        """The language model serves free typing only, so that a copy test measures the detector."""
        settings = self.settings
        options = DecodeOptions(stop=settings.stop, adapt=settings.adapt)
        if free:
            options = replace(options, language=settings.language, own_text=self._own_text)
        decoder = Decoder(detector, options, self._typist if free else None)
        if self._last_decoder:
            decoder.carry_on_from(self._last_decoder)
        decoder.use_keys(self.keyboard.keys)
        self._last_decoder = decoder
        return decoder

    def pause(self, reason: str) -> None:
        """Abandon the trial that is on. Its key is prompted again on resuming."""
        if self._activity:
            self._activity.cancel()
            self.paused, self._showing = reason, None
            self.announce()

    def resume(self) -> None:
        if self.paused:
            self.paused = None
            if self._script:
                self._script.since = now()
            self._carry_on()
            self.check_signal()

    def stop(self, notice: str | None = None) -> None:
        self._calibrator.cancel()
        self._end_activity(notice)

    def _end_activity(self, notice: str | None) -> None:
        activity, self._activity = self._activity, None
        self.mode = self.paused = self._showing = self._script = self._decoder = None
        self.notice = notice
        self.announce()
        if activity:
            activity.writer.close()

    async def close(self) -> None:
        self.stop()
        await self._calibrator.wait()

    def _require_idle(self) -> None:
        if self.mode or self._calibrator.share is not None:
            raise InputError("The speller is busy. Stop what it is doing first.")

    # Trials

    def _carry_on(self) -> None:
        """Ask for the next trial's flashes, unless another program makes them."""
        self.announce()
        if self.mode != "markers":
            attended = self._script.next_key if self._script else ""
            settings = self.settings
            count = settings.max_repetitions if self._decoder and settings.stop else settings.repetitions
            flashes = [flash for sequence in islice(self._schedule, count) for flash in sequence]
            number = self.open_trial(attended, len(flashes) // count)
            self.emit("trial", trial=number, attended=attended or None, flashes=flashes)

    def open_trial(self, attended: str, sequence_length: int = 1) -> int:
        self._n_trials += 1
        self._showing = Trial(self._n_trials, self.keyboard.keys, sequence_length, attended)
        self._last_flash = -np.inf
        return self._n_trials

    def add_flash(self, number: int, lit: list[str], moment: float) -> None:
        """Take a flash that was shown. One from a trial that was abandoned or is over is ignored."""
        trial, live = self._showing, self.equipment.live
        if not (trial and self._activity and live) or trial.number != number:
            return
        if unknown := {*lit, trial.attended} - {*trial.keys, ""}:
            raise InputError(f"The keyboard '{self.settings.keyboard}' has no key '{min(unknown)}'.")
        if not -1 < now() - moment < BUFFER_SECONDS:
            raise InputError(
                f"A flash's time must be on the server's clock, now {now():.1f}, but is {moment:.1f}."
            )
        if moment < self._last_flash or trial.n_shown >= MAX_FLASHES_PER_TRIAL:
            raise InputError(f"A trial's flashes must come in order, at most {MAX_FLASHES_PER_TRIAL}.")
        trial.n_shown, self._last_flash = trial.n_shown + 1, moment
        moment += self.settings.display_lag_ms / 1000
        live.source.watch(moment, lit, number, trial.attended)
        self.emit("flash", trial=number, lit=lit, attended=trial.attended or None, time=moment)
        self._handle(self._activity.add_flash(trial, lit, moment))

    def end_trial(self, number: int) -> None:
        trial = self._showing
        if trial and self._activity and trial.number == number and trial.n_shown:
            self._showing = None
            self._handle(self._activity.end_trial(trial, self._last_flash))

    def _handle(self, events: list[Event]) -> None:
        for event in events:
            if self._activity is None:
                return
            if isinstance(event, Scored):
                self._report_score(event)
            else:
                self._select(event.selection, event.trial)

    def _report_score(self, event: Scored) -> None:
        assert self._decoder is not None
        chances = self._decoder.posterior.probabilities()[:-1]
        best = int(chances.argmax())
        score = None if np.isnan(event.score) else event.score
        self.emit(
            "score",
            trial=event.trial.number,
            score=score,
            key=event.trial.keys[best],
            probability=float(chances[best]),
        )

    def _select(self, selection: Selection, trial: Trial) -> None:
        assert self._activity is not None
        script, typist = self._script, self._typist
        if self._decoder:
            self.emit("selection", trial=trial.number, **{**asdict(selection), "flashes": trial.n_shown})
            self.notice = self._decoder.misfit()
            if script:
                script.count(trial.n_shown, now())
            if self.mode == "free" and selection.key == SPEAK and not typist.resting:
                self.emit("speak", text=typist.text.strip().rpartition("\n")[2])
        if script and selection.key:
            script.selected.append(selection.key)
        if self._decoder:
            self._activity.writer.set_text("".join(script.selected) if script else typist.text)
        if not script or script.next_key:
            self._carry_on()
        elif self.mode == "copy":
            self.stop(script.score(len(self.keyboard.keys)))
        else:
            recording, folder = self._activity.writer.path, self._folder / f"{self._n_activities:02}-model"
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
        if self._activity:
            try:
                if events := self._activity.push(samples):
                    self.latencies.add(time.perf_counter() - arrived)
                    self._handle(events)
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
