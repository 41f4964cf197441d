"""A driver that stands in for the page and the amplifier, on a clock that runs as fast as the machine allows."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, Protocol

import numpy as np

from p300net.analysis.rehearsal.display import displayed_soa
from p300net.analysis.rehearsal.responses import Responses
from p300net.decoding.extractor import EpochExtractor
from p300net.paradigms.layout import OTHER, SIDES, TARGET, classes_of
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.recording import Floats
from p300net.session.effects import Effect, Message
from p300net.session.events import Connected, Epoch, Event, FlashShown, Samples, Tick, TrialEnded
from p300net.session.machine import Session
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson

_STEP_SECONDS, _TICK_SECONDS = 0.125, 0.25
#: A trial's last epoch has come in after this long, if it ever will.
LAST_EPOCH_SECONDS = 1.5


class Eeg(Protocol):
    source: SourceInfo

    def see(self, now: float, flash: int, first: bool) -> None:
        """A flash of that class was shown, which may be its trial's `first`."""

    def due(self) -> float:
        """When something next arrives, if that is at a moment of its own."""

    def arrived(self, now: float) -> Iterator[Event]: ...


class DrawnEpochs:
    """Each look at one arrives when its last sample would have."""

    def __init__(self, responses: Responses[Floats], extractor: EpochExtractor) -> None:
        rate = 1 / np.diff(extractor.times).min()
        self.source = SourceInfo("the recording", rate, tuple(extractor.channels), epoched=True)
        self._responses, self._extractor, self._numbers = responses, extractor, count()
        self._coming: list[tuple[float, int, Floats]] = []

    def see(self, now: float, flash: int, first: bool) -> None:
        if first:
            self._responses.begin()
        epoch, extractor = self._responses.to(flash), self._extractor
        for look, width in enumerate(extractor.widths):
            heappush(self._coming, (extractor.moment_of(now, look), next(self._numbers), epoch[:, :width]))

    def due(self) -> float:
        return self._coming[0][0] if self._coming else inf

    def arrived(self, now: float) -> Iterator[Event]:
        while self.due() <= now:
            yield Epoch(heappop(self._coming)[-1])


class SimulatedSamples:
    source = SourceInfo("the simulated person", SFREQ, CHANNELS, simulated=True)

    def __init__(self, person: SimulatedPerson) -> None:
        self.person = person

    def see(self, now: float, flash: int, first: bool) -> None:
        self.person.see(now, flash == TARGET)

    def due(self) -> float:
        return inf

    def arrived(self, now: float) -> Iterator[Event]:
        if len(numbers := np.arange(self.person.n_samples, int(now * SFREQ))):
            yield Samples(self.person.samples(len(numbers)), numbers / SFREQ)


def _class_of(lit: list[str], gaze: str | None, places: dict[str, tuple[int, int]]) -> int:
    if gaze not in places:  # It is on one of standby's marks, or on nothing.
        return TARGET if gaze in lit else OTHER
    (row, column), bright = places[gaze], {places.get(key) for key in lit}
    return int(
        classes_of(np.array([(row + down, column + right) in bright for down, right in ((0, 0), *SIDES)]))
    )


class Presenter:
    """`carry_out` gets each effect but the jobs, which take no time here.

    With `refresh_rate_hz`, flashes last whole frames as on a screen. Without it they last exactly as long as asked.
    """

    def __init__(
        self,
        session: Session,
        eeg: Eeg,
        carry_out: Callable[[Effect], object] = lambda _: None,
        refresh_rate_hz: float | None = None,
    ) -> None:
        self.session, self.eeg, self._carry_out = session, eeg, carry_out
        self._refresh_rate_hz = refresh_rate_hz
        self.now = self._ticked = 0.0
        self.latest: dict[str, dict[str, Any]] = {}  #: by type, the fields of the latest message
        self.send(Connected(eeg.source))

    def send(self, event: Event) -> None:
        for effect in self.session.run(event, self.now):
            if isinstance(effect, Message):
                self.latest[effect.type] = effect.fields
            self._carry_out(effect)

    def tick(self) -> None:
        self.send(Tick("2000-01-01"))

    def wait(self, seconds: float, until: str | None = None) -> None:
        """Let that long pass, or less if a message of the type `until` comes."""
        end = self.now + seconds
        while self.now < end and until not in self.latest:
            self.now = min(end, self.now + _STEP_SECONDS, self.eeg.due())
            for event in self.eeg.arrived(self.now):
                self.send(event)
            if self.now >= self._ticked + _TICK_SECONDS:
                self._ticked = self.now
                self.tick()

    def pace(self) -> dict[str, Any]:
        """The settings for the trial that has been asked for."""
        return self.latest["state"]["settings"] | self.latest["trial"].get("pace", {})

    def flash(self, attended: str | Callable[[float], str | None] | None) -> dict[str, Any] | None:
        """Show that trial as the page would, to someone who watches this key, or the one that it gives for each
        moment. Return the selection message."""
        pace, trial = self.pace(), self.latest.pop("trial")
        self.latest.pop("selection", None)
        rows = self.latest["state"]["keyboard"]
        places = {key: (row, column) for row, keys in enumerate(rows) for column, key in enumerate(keys)}
        if self._refresh_rate_hz is None:
            soa = (pace["flash_ms"] + pace["gap_ms"]) / 1000
        else:
            soa = displayed_soa(pace["flash_ms"], pace["gap_ms"], self._refresh_rate_hz)
        for index, lit in enumerate(trial["flashes"]):
            plan = self.latest.get("plan", {})
            lit = plan["lit"] if (plan.get("trial"), plan.get("index")) == (trial["trial"], index) else lit
            gaze = attended(self.now) if callable(attended) else attended
            self.eeg.see(self.now, _class_of(lit, gaze, places), index == 0)
            self.send(FlashShown(trial["trial"], lit, self.now))
            self.wait(soa, "selection")
            if "selection" in self.latest or self.latest["state"]["paused"]:
                break
        else:
            self.send(TrialEnded(trial["trial"]))
            self.wait(LAST_EPOCH_SECONDS, "selection")
        return self.latest.get("selection")
