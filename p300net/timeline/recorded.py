"""Putting a file's samples on a regular grid."""

from functools import cached_property

import numpy as np

from p300net.errors import InputError, warn
from p300net.recording import Floats, Ints
from p300net.timeline.clock import JITTER_FACTOR, measure_clock, rounded_rate
from p300net.timeline.counter import count_losses, overcounts
from p300net.timeline.gaps import delays_of, find_gaps, interpolate_gaps, max_interpolated, spread_samples

_EVIDENCE_SECONDS = 1.0  # No gap is inferred this near to the end of a file.
_MAX_FILLED = 2_000_000  # Gaps keep their length up to this many samples in all.
_SHORTENED_SECONDS = 10  # Beyond that, each is cut to this length.
_OFFSET_SECONDS = 10.0  # The line under the timestamps gets a new offset this often.
_ROUNDING_SECONDS = 0.001  # Timestamps this near to the line are regular, and only rounded.


class SampleGrid:
    """Where each stored sample of a file belongs, and when it was taken.

    The constructor measures the rate. Call `lay_out` once the rate to be used is chosen.
    """

    sfreq: float

    def __init__(
        self, stamps: Floats | None, per_second: float, counter: Floats | None, nominal_rate: float | None
    ) -> None:
        """Take each sample's timestamp, in units of which `per_second` make a second, and its packet counter."""
        stamps = None if stamps is None else np.asarray(stamps, np.float64) / per_second
        self.stamps = stamps  #: seconds
        self.per_second = per_second
        self.slots: Ints | None = None  #: where each stored sample belongs, if any are lost
        self.skipped = 0.0  #: seconds of gaps that were cut out
        self.interpolated: tuple[int, ...] = ()  #: the length of each gap that `fill` has interpolated
        self._counted = None if counter is None else count_losses(np.asarray(counter, np.float64))
        self._breaks: Ints = np.empty(0, dtype=int)  # Samples at which the timestamps leave their line.
        self._clock = None
        if stamps is None:
            return
        numbers = np.arange(len(stamps))
        if self._counted is not None and self._counted.any():
            self._clock = measure_clock(numbers + np.cumsum(self._counted), stamps, nominal_rate)
            if not (self._clock and nominal_rate and overcounts(self._clock.period, 1 / nominal_rate)):
                return
            self._counted = None
        self._clock = measure_clock(numbers, stamps, nominal_rate)

    @property
    def measured_rate(self) -> float | None:
        return rounded_rate(self._clock.period) if self._clock else None

    def contradicts(self, rate: float, share: float) -> bool:
        """Whether the timestamps show a rate that differs by over this share, and by more than jitter explains."""
        if self._clock is None or self.stamps is None:
            return False
        error = abs(self._clock.period * rate - 1)
        jitter = self._clock.tolerance / JITTER_FACTOR if np.isfinite(self._clock.tolerance) else 0
        return error > share and error * len(self.stamps) / rate > jitter

    def lay_out(self, name: str, sfreq: float) -> None:
        """Set the grid's rate, and find the lost samples. Timestamps far from that rate are no evidence of them."""
        self.sfreq = sfreq
        lost: Ints
        if self._clock and self.stamps is not None and 0.8 < self._clock.period * sfreq < 1.25:
            gaps = find_gaps(self.stamps, self._counted, self._clock, _EVIDENCE_SECONDS)
            if (seconds := gaps.set_back.max()) > 1:
                warn(f"The timestamps of {name} go back by {seconds:.1f} s. Were two recordings joined?")
            self._counted = gaps.counted
            self._breaks = np.flatnonzero(gaps.inferred + gaps.set_back)
            lost = gaps.counted + gaps.inferred
        elif self._counted is not None:
            # With no timestamps to confirm it, a long jump may as well be a reset.
            lost = self._counted * (self._counted <= max_interpolated(1 / sfreq))
        else:
            return
        if not lost.any():
            return
        short = np.minimum(lost, round(_SHORTENED_SECONDS * sfreq))
        if short.sum() > 10 * len(lost) + _SHORTENED_SECONDS * sfreq:
            raise InputError(
                "By its timestamps, over nine tenths of its samples are missing. Check its times."
            )
        if lost.sum(dtype=np.float64) > _MAX_FILLED:
            period = self._clock.period if self._clock else 1 / sfreq
            self.skipped = float((lost - short).sum(dtype=np.float64) * period)
            lost = short
        self.slots = np.arange(len(lost)) + np.cumsum(lost)

    def at(self, rows: Floats | Ints) -> Floats:
        """Return the seconds on the grid of these stored samples, which may be fractional or outside the file."""
        rows = np.asarray(rows, np.float64)
        if self.slots is not None:
            inside = np.clip(rows, 0, len(self.slots) - 1).astype(int)
            rows = rows + self.slots[inside] - inside
        return rows / self.sfreq

    @property
    def start(self) -> float:
        """The first sample's time, in the units of the timestamps."""
        return 0.0 if self.stamps is None else float(self.times[0]) * self.per_second

    @cached_property
    def times(self) -> Floats:
        """When each stored sample was taken: a line under the timestamps, without their bursts and jitter."""
        assert self.stamps is not None
        if self._clock is None:
            return np.maximum.accumulate(self.stamps)
        count = len(self.stamps)
        period = self._clock.period
        counted = np.zeros(count, dtype=int) if self._counted is None else self._counted
        delays = delays_of(self.stamps, counted, period)
        size = max(1, round(_OFFSET_SECONDS / period))
        starts = np.union1d(np.arange(0, max(1, count - size), size), self._breaks)
        lengths = np.diff(starts, append=count)
        least = np.minimum.reduceat(delays, starts)
        mean = np.add.reduceat(delays, starts) / lengths
        offsets = np.repeat(np.where(mean - least < _ROUNDING_SECONDS, mean, least), lengths)
        return np.maximum.accumulate(
            self.stamps[0] + offsets + (np.arange(count) + np.cumsum(counted)) * period
        )

    def fill(self, samples: Floats) -> Floats:
        """Return (channels, samples) on the grid, with short gaps interpolated and NaN in longer ones.

        That includes gaps that the file stores as NaN. `samples` may be changed in place.
        """
        signal = samples if self.slots is None else spread_samples(samples, self.slots)
        self.interpolated = tuple(interpolate_gaps(signal, 1 / self.sfreq)[1].tolist())
        return signal
