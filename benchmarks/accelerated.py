"""A real sitting with a simulated person and presenter, on a clock that runs as fast as the machine allows."""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from p300net.online.acquisition import clocks
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.speller.equipment import Equipment
from p300net.online.speller.people.register import People
from p300net.online.speller.people.seating import Seating
from p300net.online.speller.settings import Settings
from p300net.online.speller.sitting import Sitting
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson

_TICK_SECONDS = 0.25


class _Amplifier(Source):
    name, sfreq, channels, simulated = "the simulated person", SFREQ, CHANNELS, True

    def read(self) -> None:
        """Its samples are pushed."""


class Accelerated:
    def __init__(self, sitting: Sitting, seating: Seating, person: SimulatedPerson) -> None:
        self.sitting, self.seating, self.person, self.clock = sitting, seating, person, 0.0
        self.spoil: Callable[[Chunk], object] = lambda chunk: None
        self.latest: dict[str, Any] = {}  #: by type, the latest message
        self._ticked = 0.0
        sitting.listeners.append(lambda message: self.latest.update({message["type"]: message}))

    def wait(self, seconds: float) -> None:
        end = self.clock + seconds
        while self.clock < end:
            self.clock = min(end, self.clock + _TICK_SECONDS)
            if len(numbers := np.arange(self.person.n_samples, int(self.clock * SFREQ))):
                self.spoil(chunk := Chunk(self.person.samples(len(numbers)), numbers / SFREQ))
                self.sitting.receive(chunk, 0)
            if self.clock >= self._ticked + _TICK_SECONDS:
                self._ticked = self.clock
                self.sitting.check_signal()

    async def trial(self, attended: str | None) -> str | None:
        """Show the next trial to a person who watches that key, and return what it selects."""
        while "trial" not in self.latest:
            await asyncio.sleep(0.002)
        trial, flow = self.latest.pop("trial"), self.sitting.flow
        assert flow is not None
        pace = self.sitting.user.settings.model_dump() | trial.get("pace", {})
        self.wait(pace["pause_seconds"])
        self.latest.pop("selection", None)
        for index, lit in enumerate(trial["flashes"]):
            plan = self.latest.get("plan", {})
            lit = plan["lit"] if (plan.get("trial"), plan.get("index")) == (trial["trial"], index) else lit
            self.person.see(self.clock, attended in lit)
            flow.add_flash(trial["trial"], lit, self.clock)
            self.wait((pace["flash_ms"] + pace["gap_ms"]) / 1000)
            if "selection" in self.latest or self.sitting.paused:
                break
        else:
            flow.end_trial(trial["trial"])
            self.wait(1.5)
        key: str | None = self.latest.get("selection", {}).get("key")
        while "trial" not in self.latest and not self.sitting.paused:
            await asyncio.sleep(0.002)
        return key


@asynccontextmanager
async def accelerated(
    home: Path, name: str | None, strength: float, seed: int = 0, **options: Any
) -> AsyncIterator[Accelerated]:
    """Free typing has started, on a page that follows plans and shows standby."""
    sitting = Sitting(
        Equipment(None, home / "sessions", {}), Settings(), home / "sessions/sitting", **options
    )
    day = Accelerated(sitting, Seating(sitting, People(home)), SimulatedPerson(seed, strength))
    with ExitStack() as stack:
        real = clocks.now
        for module in [module for key, module in sys.modules.items() if key.startswith("p300net.online")]:
            if getattr(module, "now", None) is real:
                stack.enter_context(patch.object(module, "now", lambda: day.clock))
        try:
            if name:
                day.seating.seat(name)
            sitting.connect(_Amplifier())
            day.wait(2)
            sitting.start("free", shows_standby=True, follows_plans=True)
            yield day
        finally:
            await sitting.close()
