"""Placing the flashes that were shown on the live EEG, for the engine and the recording."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.posterior import Selection
from p300net.decoding.runner import Event, Selected, Trial
from p300net.io.writer import RecordingWriter
from p300net.online.acquisition.live_signal import LiveSignal
from p300net.online.speller.engine import Engine
from p300net.recording import Floats

#: A calibration trial is over once this much EEG has followed its last flash.
_TAIL_SECONDS = 1.0
_NO_EEG = 100.0


@dataclass(frozen=True)
class _Shown:
    trial: Trial
    moment: float
    lit: list[str] | None  #: None marks the trial's end


class FlashPlacer:
    """Places flashes on the EEG's timeline, and gives both to the writer and the engine alike.

    With no decoder it only records, and each trial selects the key that was prompted.
    """

    def __init__(self, live: LiveSignal, decoder: Decoder | None, writer: RecordingWriter) -> None:
        self.live, self._first = live, live.timeline.n_samples
        self._engine = decoder and Engine(decoder, live.sfreq, live.channels, live.source.name)
        self.writer = writer
        self._unplaced: deque[_Shown] = deque()

    def push(self, samples: Floats) -> list[Event]:
        events = self._engine.push(samples) if self._engine else []
        self.writer.add_samples(samples)
        return events + self._place()

    def add_flash(self, trial: Trial, lit: list[str], moment: float) -> list[Event]:
        self._unplaced.append(_Shown(trial, moment, lit))
        return self._place()

    def end_trial(self, trial: Trial, last_flash: float) -> list[Event]:
        self._unplaced.append(_Shown(trial, last_flash + (0 if self._engine else _TAIL_SECONDS), None))
        return self._place()

    def cancel(self) -> None:
        self._unplaced.clear()
        if self._engine:
            self._engine.cancel()

    def _place(self) -> list[Event]:
        """A flash is placed once the EEG has passed it, so that any gap before it is known."""
        events: list[Event] = []
        while self._unplaced and self.live.timeline.reached(self._unplaced[0].moment):
            shown = self._unplaced.popleft()
            trial = shown.trial
            if shown.lit is None:
                prompted = Selected(trial, Selection(trial.attended or None, 1.0, 0))
                events += self._engine.end_trial(trial) if self._engine else [prompted]
                continue
            # A flash that lies before this recording, or in a break of the timeline, has no EEG.
            onset = max(-_NO_EEG, (self.live.timeline.position(shown.moment) - self._first) / self.live.sfreq)
            if onset >= 0 and not trial.waker:  # Standby's marks are not keys.
                self.writer.add_flash(onset, trial.number, shown.lit, trial.attended)
            if self._engine:
                lit = np.array([key in shown.lit for key in trial.keys])
                events += self._engine.add_flash(trial, lit, onset)
        return events
