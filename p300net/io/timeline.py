"""Choosing a file's sampling rate, and placing its events among the samples."""

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.options import ReadOptions, check_size
from p300net.recording import Floats, Origin
from p300net.timeline.recorded import SampleGrid

_SAME_RATE = 0.0015  # A stated rate stands if the timestamps are within this share of it.
_CLOCK_ERROR = 0.015  # A larger difference is no clock error, and gets a warning. It tells 250 Hz from 256.

Rate = tuple[float, Origin]


class Timeline(SampleGrid):
    """`--rate` comes first; then the `stated` rate, unless the timestamps contradict it; then the timestamps."""

    def __init__(
        self,
        name: str,
        options: ReadOptions,
        stated: Rate | None = None,
        stamps: Floats | None = None,
        per_second: float = 1,
        counter: Floats | None = None,
    ) -> None:
        rate = (options.rate, Origin("--rate")) if options.rate else stated
        super().__init__(stamps, per_second, counter, rate[0] if rate else None)
        self._options = options
        self.strays: dict[str, str] = {}  #: by source, how its events miss the EEG's clock
        if measured := self.measured_rate:
            if rate and self.contradicts(rate[0], _CLOCK_ERROR):
                used = "The first is used." if options.rate else "The second is used; --rate says otherwise."
                warn(
                    f"The rate of {name} is {rate[0]:g} Hz by {rate[1].source}, but {measured:.5g} Hz by its "
                    f"timestamps. {used}"
                )
            if not rate or (not options.rate and self.contradicts(rate[0], _SAME_RATE)):
                rate = (measured, Origin("the timestamps"))
            elif rate[1].assumed:
                rate = (rate[0], Origin("the timestamps"))
        if not rate:
            raise InputError("It states no sampling rate, and no timestamps show one. Give --rate.")
        if not 1 <= rate[0] <= 100_000:
            raise InputError(f"Its sampling rate seems to be {rate[0]:g} Hz, which cannot be. Give --rate.")
        self.origin = rate[1]
        self.lay_out(name, rate[0])

    def place(self, moments: Floats, source: str) -> Floats:
        """Return the seconds from the first sample of moments on the clock of the timestamps."""
        self._options.use("clock_offset")
        moments = moments / self.per_second + (self._options.clock_offset or 0)
        if self.stamps is None or not len(moments):
            return moments
        first, last = self.times[[0, -1]]
        if not ((moments >= first) & (moments <= last)).any():
            span = f"{moments.min():.1f} to {moments.max():.1f} s"
            self.strays[source] = f"the EEG is stamped {first:.1f} to {last:.1f} s, and {source} {span}"
        inside = np.interp(moments, self.times, self.at(np.arange(len(self.stamps))))
        return inside + (moments - np.clip(moments, first, last))

    def spread(self, values: Floats) -> Floats:
        """Return `fill(values)`, unless the gaps would make it too large."""
        if self.slots is not None:
            check_size(len(values), int(self.slots[-1]) + 1)
        return self.fill(values)
