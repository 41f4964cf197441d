"""A simulated link from an amplifier: bursts, jitter, clock error and lost samples."""

from dataclasses import dataclass

import numpy as np

from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.recording import Origin
from p300net.timeline.live import LiveTimeline

#: How the samples of a burst are stamped.
STYLES = ("equal", "groups", "back-dated groups", "back-dated")
START = 1000.0
GROUP = 5


@dataclass
class Link:
    burst: int = 120
    style: str = "equal"
    sfreq: float = 250
    clock_error: float = 0
    seconds: float = 60
    jitter: float = 0.004  # The mean delay of a burst, which is exponential.
    loss: float = 0  # The share of samples that are lost at random...
    run: int = 3  # ...in runs of this many.
    lost: slice | np.ndarray | None = None  # More lost samples.
    seed: int = 0

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.rate = self.sfreq * (1 + self.clock_error)
        total = round(self.seconds * self.rate)
        kept = np.repeat(rng.random(total // self.run + 1) >= self.loss, self.run)[:total]
        kept[: self.run] = True
        if self.lost is not None:
            kept[self.lost] = False
        numbers = np.flatnonzero(kept)
        self.numbers = numbers[
            : len(numbers) // self.burst * self.burst
        ]  # The true ones, of those that arrive.
        self.n_lost = int(self.numbers[-1]) + 1 - len(self.numbers)
        self.counter = (self.numbers % 256).astype(float)
        self.stamps = self._stamps(START + self.numbers / self.rate, rng)

    def _stamps(self, times, rng):
        if self.style == "regular":
            return times
        ends = times[self.burst - 1 :: self.burst]
        arrivals = np.maximum.accumulate(ends + rng.exponential(self.jitter, len(ends)))
        place = np.arange(self.burst)
        within = {
            "equal": 0 * place,
            "groups": place // GROUP * 0.001,
            "back-dated groups": place // GROUP * 0.002 - (GROUP - 1 - place % GROUP) / self.sfreq,
            "back-dated": (place + 1 - self.burst) / self.sfreq,
        }[self.style]
        return (arrivals[:, None] + within).ravel()

    @property
    def samples(self):
        """One channel, whose values are the true sample numbers. Interpolation restores those exactly."""
        return self.numbers[None].astype(np.float32)

    def live(self, counter=None, chunk=None):
        """Return the timeline and the settled channel."""
        timeline = LiveTimeline(self.sfreq)
        size = chunk or self.burst
        samples = self.samples
        settled = []
        for at in range(0, len(self.stamps), size):
            rows = slice(at, at + size)
            settled.append(
                timeline.push(samples[:, rows], self.stamps[rows], None if counter is None else counter[rows])
            )
        return timeline, np.hstack(settled)[0]

    def recorded(self, counter=None, stated=True):
        """Return the timeline of a file and its channel."""
        rate = (self.sfreq, Origin("the file")) if stated else None
        timeline = Timeline("simulated", ReadOptions(), rate, self.stamps, counter=counter)
        return timeline, timeline.spread(self.samples)[0]
