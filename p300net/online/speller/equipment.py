"""The equipment of a sitting: the amplifier's signal, the model, and whether the two can work together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from p300net.decoding.blank import Blank, Model
from p300net.decoding.detector import Detector
from p300net.decoding.other_caps import for_cap
from p300net.errors import InputError, warn
from p300net.online.acquisition.live_signal import LiveSignal
from p300net.online.acquisition.sources.base import Source
from p300net.online.speller.saved_models import latest_models
from p300net.preprocessing.filtering import check_rate

_MAX_DELAY_SECONDS = 2


class Equipment:
    def __init__(self, model: Model | None, folder: Path, rename: Mapping[str, str]) -> None:
        self.live: LiveSignal | None = None
        self.blank: Blank | None = None  #: suited to the live signal
        self.connection_problem: str | None = "Looking for the EEG signal."
        self._rename, self._adapts = rename, False
        self.use(model, folder)

    def use(self, model: Model | None, folder: Path) -> None:
        """Go on with this model, and offer the calibrations under `folder`."""
        self.detector = model if isinstance(model, Detector) else None
        self.blank_asked = isinstance(model, Blank)
        self.folder, self.saved_models = folder, latest_models(folder)
        self._match()

    def adapt(self, adapts: bool) -> None:
        """Say whether a learner will work beside the model, which then serves other caps too."""
        if adapts != self._adapts:
            self._adapts = adapts
            self._match()

    def connect(self, source: Source) -> bool:
        """Take a source that has opened. Return whether it goes on from the one before."""
        self.connection_problem = None
        if self.live and self.live.continues(source):
            self.live.source = source
            return True
        if source.assumption:
            warn(f"EEG is coming from {source.name}. {source.assumption} --channel-names sets the channels.")
        try:
            self.live = LiveSignal(source, self._rename)
            self.blank = Blank.for_signal(self.live.channels, self.live.sfreq)
        except InputError as error:
            self.live = None
            self.disconnect(str(error))
        self._match()
        return False

    def disconnect(self, problem: str) -> None:
        if problem != self.connection_problem:
            warn(problem)
        self.connection_problem = problem

    def _match(self) -> None:
        self.model_problem: str | None = None
        self._suited = self.detector
        self._needed = list(range(len(self.live.channels))) if self.live else []
        if self.live and self.detector:
            try:
                self._suited = for_cap(self.detector, self.live.channels, self.live.source.name, self._adapts)
                picks = self._suited.cutter.picks(self.live.channels, self.live.source.name)
                self._needed = [pick for pick in picks if pick is not None]
                check_rate(self.detector.info.filter, self.live.sfreq)
            except InputError as error:
                self.model_problem = str(error)
                warn(self.model_problem)

    def model_for(self, mode: str) -> Model | None:
        """With no calibration, typing starts blank. Another program's flashes are then only recorded, unless asked."""
        if mode == "calibrate" or (mode == "markers" and not (self.detector or self.blank_asked)):
            return None
        return self._suited or self.blank

    def signal(self, decoding: bool) -> dict[str, Any]:
        """The signal's state. It has a `problem` if flashing now would be in vain."""
        live, problem = self.live, self.connection_problem
        channels = live.quality() if live and not live.silent and not problem else []
        dead = [index for index, channel in enumerate(channels) if channel["state"] == "dead"]
        if live and not problem and not channels:
            problem = f"No EEG is coming from {live.source.name}. Check that the headset is on and in range."
        elif live and not problem and abs(live.delay) > _MAX_DELAY_SECONDS:
            problem = (
                f"The timestamps of {live.source.name} are {abs(live.delay):.0f} s off, so its EEG does not line up "
                "with the flashes. Restart its program."
            )
        elif dead and (len(dead) == len(channels) or (decoding and self._too_many(dead))):
            problem = (
                f"No signal on {', '.join(channels[index]['name'] for index in dead)}. Check the electrodes."
            )
        return {
            "problem": problem,
            "source": live and live.source.name,
            "simulated": bool(live and live.source.simulated),
            "assumption": live and live.source.assumption,
            "sfreq": live and live.sfreq,
            "measured_sfreq": live and round(1 / live.timeline.period, 2),
            "lost_samples": live and live.timeline.n_lost,
            "channels": channels,
        }

    def _too_many(self, dead: list[int]) -> bool:
        """The guard rebuilds dead channels, but from under half of them little is to be had."""
        return 2 * len({*dead} & {*self._needed}) > len(self._needed)

    def advice(self) -> dict[str, str | None]:
        """By topic, what may be amiss though flashing can go on."""
        live = self.live if self.live and not self.live.silent else None
        pretend = live and self.detector and self.detector.info.simulated and not live.source.simulated
        return {
            "clock": live.least_delay.advice(live.source.name) if live else None,
            "model": "This calibration is of simulated EEG, so it cannot read a real person. Calibrate again."
            if pretend
            else None,
        }

    def model(self) -> dict[str, Any] | None:
        if self.detector is None:
            return None
        info = self.detector.info
        return {
            **info.model_dump(include={"model", "channels", "times", "simulated"}),
            **info.validation.model_dump(include={"auc", "quality", "summary"}),
            "problem": self.model_problem,
        }
