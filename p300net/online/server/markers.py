"""LSL markers: flashes in from another program, and flashes and selections out."""

from collections.abc import Callable
from functools import partial
from typing import Any

from p300net.errors import InputError
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import LeastDelay, now
from p300net.online.server.protocol import parse_marker
from p300net.online.speller.sitting import Sitting

#: With no flash for this long, the other program's trial is over.
TRIAL_PAUSE_SECONDS = 1.5
_ADVICE_SECONDS = 10


class MarkerInput:
    """Runs a sitting from another program's flashes. With no model it only records them."""

    def __init__(self, sitting: Sitting, name: str) -> None:
        self._sitting, self._name, self._delay = sitting, name, LeastDelay()
        self._number: int | None = None  # the sitting's number for the trial that is on
        self._theirs: tuple[int | None, str | None] = (None, None)
        self._last = self._heard_at = 0.0

    def connect(self) -> None:
        # A stream on an unknown clock opens well, and fails again at once.
        self._sitting.advice.fade("marker stream", 2)

    def disconnect(self, problem: str) -> None:
        self._sitting.advice.give("marker stream", problem)

    def receive(self, text: str, moment: float) -> None:
        sitting, give = self._sitting, partial(self._sitting.advice.give, seconds=_ADVICE_SECONDS)
        self._heard_at = now()
        self._delay.add(moment, self._heard_at)
        give("marker clock", self._delay.advice(f"stream '{self._name}'"))
        try:
            marker = parse_marker(text)
            if (
                not marker.lit
                or (marker.trial, marker.attended) != self._theirs
                or moment - self._last > TRIAL_PAUSE_SECONDS
            ):
                self._end()
            if not marker.lit:
                return
            if sitting.mode is None:
                sitting.start("markers")
            assert sitting.flow is not None
            if self._number is None and sitting.mode == "markers" and not sitting.paused:
                self._number = sitting.flow.open_trial(marker.attended or "")
            self._theirs, self._last = (marker.trial, marker.attended), moment
            if self._number is not None:
                sitting.flow.add_flash(self._number, marker.lit, moment)
                if unknown := {*marker.lit} - {*sitting.user.keyboard.keys}:
                    give(
                        "marker keys",
                        f"The keyboard has no key '{min(unknown)}', so it cannot be typed. "
                        "Give the other program's keys with --keyboard.",
                    )
        except InputError as error:
            give("markers", f"A marker was ignored. {error}")

    def tick(self) -> None:
        if now() - self._heard_at > TRIAL_PAUSE_SECONDS:
            self._end()

    def _end(self) -> None:
        number, self._number = self._number, None
        if number is not None and self._sitting.flow:
            self._sitting.flow.end_trial(number)


class MarkerOutput:
    """A sitting listener that repeats flashes and selections on streams of their own."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        """The outlets listen on every interface, so they exist only while they are `wanted`."""
        self._wanted, self._outlets = wanted, dict[str, lsl.MarkerOutlet]()
        self({"type": "state"})

    def __call__(self, message: dict[str, Any]) -> None:
        if (wanted := self._wanted()) != bool(self._outlets):
            self._outlets = {kind: lsl.MarkerOutlet(name) for kind, name in lsl.OUTLETS.items() if wanted}
        if outlet := self._outlets.get(message["type"]):
            outlet.push(message, message.get("time", now()))
