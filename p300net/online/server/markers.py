"""LSL markers: flashes in from another program, and flashes and selections out."""

from collections.abc import Callable
from typing import Any

from p300net.errors import InputError
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import now
from p300net.online.server.protocol import parse_marker
from p300net.preprocessing.streaming.delay import LeastDelay
from p300net.session.events import Advise, Event, ExternalFlash, TrialEnded
from p300net.session.machine import Session

#: With no flash for this long, the other program's trial is over.
TRIAL_PAUSE_SECONDS = 1.5
_ADVICE_SECONDS = 10
#: A flash table cannot hold a trial number that is much larger.
_MAX_TRIAL_NUMBER = 10**11


class MarkerInput:
    """Turns another program's markers into a session's events."""

    def __init__(self, session: Session, send: Callable[[Event], None], name: str) -> None:
        self._session, self._send, self._name, self._delay = session, send, name, LeastDelay()
        self._trial: tuple[int | None, str | None] | None = None  # its number and label, while one is on
        self._last = self._heard_at = 0.0

    def connect(self) -> None:
        # A stream on an unknown clock opens well, and fails again at once.
        self._send(Advise("marker stream", None, 2))

    def disconnect(self, error: InputError) -> None:
        self._send(Advise("marker stream", str(error)))

    def receive(self, text: str, moment: float, arrived: float) -> None:
        self._heard_at = arrived
        self._delay.add(moment, arrived)
        self._advise("marker clock", self._delay.advice(f"stream '{self._name}'"))
        try:
            marker = parse_marker(text)
            trial = (marker.trial, marker.attended) if marker.lit else None
            if trial != self._trial or moment - self._last > TRIAL_PAUSE_SECONDS:
                self._end()
            self._trial, self._last = trial, moment
            if marker.lit:
                number = marker.trial if abs(marker.trial or 0) < _MAX_TRIAL_NUMBER else None
                self._send(ExternalFlash(marker.lit, moment, marker.attended or "", number))
                if unknown := {*marker.lit} - {*self._session.profile.keyboard.keys}:
                    remedy = "Give the other program's keys with --keyboard."
                    self._advise(
                        "marker keys",
                        f"The keyboard has no key '{min(unknown)}', so it cannot be typed. {remedy}",
                    )
        except InputError as error:
            self._advise("markers", f"A marker was ignored. {error}")

    def tick(self, time: float) -> None:
        if time - self._heard_at > TRIAL_PAUSE_SECONDS:
            self._end()

    def _end(self) -> None:
        if self._trial:
            self._send(TrialEnded())
        self._trial = None

    def _advise(self, topic: str, message: str | None) -> None:
        self._send(Advise(topic, message, _ADVICE_SECONDS) if message else Advise(topic, None))


class MarkerOutput:
    """A listener that repeats flashes and selections on streams of their own. liblsl offers them on every interface."""

    def __init__(self, pid: int | None) -> None:
        self._outlets = {kind: lsl.MarkerOutlet(name, pid) for kind, name in lsl.OUTLETS.items()}

    def __call__(self, message: dict[str, Any]) -> None:
        if outlet := self._outlets.get(message["type"]):
            outlet.push(message, message.get("time", now()))

    def close(self) -> None:
        self._outlets = {}
