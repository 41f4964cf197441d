"""Eight hours of a simulated person's alpha and slow waves, through the live session, from standby."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

from benchmarks.artefacts import REAL
from benchmarks.common import parser_for
from benchmarks.results import record
from p300net.analysis.rehearsal.presenter import Presenter, SimulatedSamples
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.profiles.storage import unstored
from p300net.session.effects import Effect, Message
from p300net.session.events import Event, Samples, Start
from p300net.session.machine import Session
from p300net.simulation import CHANNELS, SFREQ, SimulatedPerson, resting_waves, simulate
from p300net.training.run import train

HOURS = 8
#: The minutes of each stage, over and over.
_CYCLE = {"alpha": 15, "real alpha": 15, "sleep": 50, "quiet": 10}
_EVENING = "GOOD_NIGHT_TO_YOU_ALL"


class Sleeper(SimulatedSamples):
    def __init__(self, seed: int) -> None:
        super().__init__(SimulatedPerson(seed, 1.5))
        self.asleep_at: float | None = None
        self._real = np.zeros((len(CHANNELS), round(96 * SFREQ)))
        REAL["real alpha"](self._real, SFREQ, 0, np.random.default_rng(seed))
        self._stages = [stage for stage, minutes in _CYCLE.items() for _ in range(minutes)]

    def arrived(self, now: float) -> Iterator[Event]:
        for event in super().arrived(now):
            if self.asleep_at is not None and isinstance(event, Samples):
                stage = self._stages[int((now - self.asleep_at) / 60) % len(self._stages)]
                if stage == "real alpha":
                    event.samples[:] += self._real.take(
                        np.rint(event.stamps * SFREQ).astype(int), 1, mode="wrap"
                    )
                elif stage != "quiet":
                    event.samples[:] += resting_waves(stage, event.stamps)
            yield event


def night(label: str, model: Path | None, seed: int) -> list[object]:
    def hear(effect: Effect) -> None:
        if sleeper.asleep_at is not None and isinstance(effect, Message):
            fields, before = effect.fields, latest.get(effect.type, {})
            if effect.type == "state" and before:
                seen["calls"] += bool(fields["alarm"] and not before["alarm"])
                seen["wakings"] += bool(before["standby"] and not fields["standby"])
            elif effect.type == "signal" and latest["state"]["standby"]:
                poor = any(channel["state"] != "good" for channel in fields["channels"])
                seen["blamed"] += poor or any(" on " in said for said in fields["advice"])
            latest[effect.type] = fields

    def trial(key: str | None) -> str | None:
        page.wait(page.pace()["pause_seconds"])
        return (page.flash(key) or {}).get("key")

    def select(key: str) -> None:
        while trial(key) != key:
            pass

    warnings.simplefilter("ignore", InputWarning)
    profile = unstored(name="Simulated", model=Detector.load(model) if model else None)
    sleeper, seen, latest = Sleeper(seed), Counter[str](), dict[str, dict]()
    page = Presenter(Session(profile, load_config(), seed=seed), sleeper, hear)
    page.wait(2)
    page.send(Start("free", standby=True, plans=True))
    for key in (*_EVENING, "Pause"):
        select(key)
    sleeper.asleep_at, text, latest["state"] = page.now, profile.editor.text, page.latest["state"]
    while page.now < sleeper.asleep_at + 3600 * HOURS:
        trial(None)
    sleeper.asleep_at, morning = None, page.now
    while (standby := page.latest["state"]["standby"]) and page.now < morning + 600:
        trial(standby["target"])
    bad = ", ".join(profile.days.summary()[0]["bad_electrodes"]) or "none"
    stray = len(profile.editor.text) - len(text)
    return [
        label,
        seen["calls"],
        f"{seen['blamed'] / 4:.0f}",
        bad,
        seen["wakings"],
        stray,
        f"{page.now - morning:.0f}",
    ]


def main() -> None:
    parser_for(__doc__).parse_args()
    with TemporaryDirectory() as scratch:
        train([simulate(strength=1.5)], load_config(), run := Path(scratch, "run"))
        people = (("calibrated", run, 1), ("`blank`, after a sentence", None, 2))
        rows = Parallel(-1)(delayed(night)(*person) for person in people)
    header = [
        "Person",
        "Calls",
        "Seconds with an electrode blamed",
        "Bad electrodes of the day",
        "False wakings",
    ]
    record("night", [*header, "Stray characters", "Seconds to wake"], rows)


if __name__ == "__main__":
    main()
