"""Putting a live stream's samples on a regular grid, and finding a moment on that grid."""

from collections import deque
from statistics import median_low
from typing import NamedTuple

import numpy as np

from p300net.recording import Floats, Ints
from p300net.timeline.clock import (
    BLOCK_SECONDS,
    JITTER_FACTOR,
    MAX_CLOCK_ERROR,
    Clock,
    block_size,
    burst_ends,
    find_anchors,
    fit_clock,
)
from p300net.timeline.counter import LiveCounter, overcounts
from p300net.timeline.gaps import find_gaps, interpolate_gaps, max_interpolated, n_decidable, spread_samples

MAX_GAP_SECONDS = 10.0  # A longer gap is shortened to this, and the timeline starts afresh.
_SET_BACK_SECONDS = 2.0  # A timestamp this far ahead of the line means that the clock was set back.
_MAX_RATE_ERROR = 0.05
_OFFSET_NOISE_SECONDS = (
    0.007  # Live timestamps move a little whenever their clock's offset is estimated again.
)
_FIT_ANCHORS = 240  # The rate is fitted to the last minute.
_BLOCKS_PER_FIT = 4
_MIN_OFFSET_SECONDS = 3.0  # The line lies under the anchors of this long, or longer if they jitter.
_MAX_OFFSET_SECONDS = 10.0
_HOLD_BURSTS = 4  # Late samples are held back for this many bursts before they count as a gap.
_MIN_HOLD_SECONDS = 0.5
_MAX_HOLD_SECONDS = 4.0
_START_ANCHORS = 20  # With fewer, the rate and the jitter are not yet known.
_START_TOLERANCE_SECONDS = 0.1
_START_HOLD_SECONDS = 2.0
_RELIABLE_BURSTS = 40  # With fewer, the fit may well underestimate the jitter.
_MAX_SCATTER_SECONDS = 0.1
_REMEMBERED_SECONDS = 20  # `as_received` knows at least this far back.


class _Held(NamedTuple):
    """Samples that are not yet on the grid."""

    samples: Floats
    stamps: Floats
    counted: Ints  #: samples lost before each, by the packet counter

    def followed_by(self, later: "_Held") -> "_Held":
        return _Held(
            np.concatenate([self.samples, later.samples], axis=1),
            np.concatenate([self.stamps, later.stamps]),
            np.concatenate([self.counted, later.counted]),
        )

    def after(self, count: int) -> "_Held":
        return _Held(self.samples[:, count:], self.stamps[count:], self.counted[count:])


class _Points(NamedTuple):
    """Samples on the grid, for the clock's fit."""

    slots: Ints
    numbers: Ints  #: the slots, less the losses that were inferred from timestamps
    stamps: Floats

    @classmethod
    def join(cls, parts: "list[_Points]") -> "_Points":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Ints | slice) -> "_Points":
        return _Points(self.slots[rows], self.numbers[rows], self.stamps[rows])


class LiveTimeline:
    """A line from sample number to time, fitted under the timestamps as they arrive.

    Samples that are on time pass at once. Late ones are held back until a later sample is on time, or until it is
    clear that some were lost.
    """

    def __init__(self, sfreq: float) -> None:
        self.period = 1 / sfreq
        self.n_samples = 0  #: on the grid, lost ones included
        self.n_lost = 0  #: interpolated ones included
        self._nominal = 1 / sfreq
        self._block = block_size(self._nominal)
        self._counter: LiveCounter | None = LiveCounter()
        self._held: _Held | None = None
        self._latest: Floats | None = None  # The last sample on the grid, unless it is a lost one.
        self._interpolated: deque[int] = deque(maxlen=round(_REMEMBERED_SECONDS * sfreq))
        self._n_counted = 0
        self._n_inferred = 0
        self._restart(-np.inf)

    def _restart(self, moment: float) -> None:
        self._valid_from = moment
        self._origin = np.inf
        self._tolerance = self._nominal + _OFFSET_NOISE_SECONDS + _START_TOLERANCE_SECONDS
        self._hold_seconds = _START_HOLD_SECONDS
        self._anchors = _Points(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))
        self._unfitted: list[_Points] = []
        self._n_unfitted = 0
        self._burst = 0  # The most samples that have passed at once since the last fit.
        self._bursts: deque[int] = deque(maxlen=5)

    def position(self, moment: float) -> float:
        """Return the fractional sample number at a moment, or -inf if the timeline has been broken since."""
        return -np.inf if moment < self._valid_from else (moment - self._origin) / self.period

    def reached(self, moment: float) -> bool:
        return self.n_samples > 0 and self.position(moment) < self.n_samples

    def push(self, samples: Floats, stamps: Floats, counter: Floats | None = None) -> Floats:
        """Take (channels, samples), their timestamps and any packet counter, and return the settled samples.

        Lost samples are interpolated if the gap is short, and NaN otherwise.
        """
        counted = self._counter.push(counter) if self._counter and counter is not None else None
        if self._held is None and counted is None and self._pass_if_on_time(samples, stamps):
            return samples
        held = _Held(samples, stamps, np.zeros(len(stamps), dtype=np.int64) if counted is None else counted)
        if self._held is not None:
            held = self._held.followed_by(held)
        settled: list[Floats] = []
        while len(held.stamps) and (step := self._settle(held, first=not settled)):
            settled.append(step[1])
            held = held.after(step[0])
        self._held = held if len(held.stamps) else None
        return settled[0] if len(settled) == 1 else np.concatenate([samples[:, :0], *settled], axis=1)

    def as_received(self, latest: Floats) -> Floats:
        """Return the latest settled (channels, samples), with NaN in place of the interpolated ones."""
        first = self.n_samples - latest.shape[1]
        if not self._interpolated or self._interpolated[-1] < first:
            return latest
        received = latest.copy()
        received[:, [slot - first for slot in self._interpolated if slot >= first]] = np.nan
        return received

    def _pass_if_on_time(self, samples: Floats, stamps: Floats) -> bool:
        """Handle the usual chunk, in which nothing is lost or late."""
        slots = np.arange(self.n_samples, self.n_samples + len(stamps))
        origins = stamps - slots * self.period
        earliest = float(origins.min())
        if origins[-1] > self._origin + self._tolerance or earliest < self._origin - _SET_BACK_SECONDS:
            return False
        self._burst = max(self._burst, len(stamps))
        self._advance(samples, _Points(slots, slots - self._n_inferred, stamps), earliest)
        return True

    def _settle(self, held: _Held, first: bool) -> tuple[int, Floats] | None:
        """Return how many held samples are now settled and their part of the grid, or None to wait for more."""
        long_jumps = held.counted > max_interpolated(self._nominal)
        slots = self.n_samples + np.arange(len(held.stamps)) + np.cumsum(held.counted * ~long_jumps)
        origins = held.stamps - slots * self.period
        if self._origin == np.inf:
            self._origin = float(origins[origins > origins[0] - _SET_BACK_SECONDS].min())
        delays = origins - self._origin
        set_back = delays < -_SET_BACK_SECONDS
        if set_back[0]:
            return 0, self._break_off(held)
        doubtful = np.logical_or.accumulate(set_back | long_jumps)
        on_time = np.flatnonzero((delays <= self._tolerance) & ~doubtful)
        if len(on_time):
            count = int(on_time[-1]) + 1
            if first:
                self._burst = max(self._burst, count)
            return count, self._accept(held, held.counted[:count], np.zeros(count, dtype=np.int64))
        if set_back.any():
            none_lost = np.zeros(int(set_back.argmax()), dtype=np.int64)
            return len(none_lost), self._accept(held, none_lost, none_lost)
        count = n_decidable(held.stamps, self.period, self._hold_seconds)
        if not count or self._is_catching_up(delays):
            return None
        return self._insert_gaps(held, count)

    def _is_catching_up(self, delays: Floats) -> bool:
        """Whether the delay is still falling, as when a link works off a backlog."""
        half = len(delays) // 2
        if not half or len(delays) * self.period > MAX_GAP_SECONDS:
            return False
        return bool(delays[:half].min() - delays[half:].min() > self._tolerance)

    def _insert_gaps(self, held: _Held, count: int) -> tuple[int, Floats]:
        # A sample on the line stands for all that came before.
        stamps = np.append(self._origin + (self.n_samples - 1) * self.period, held.stamps)
        has_counter = (self._counter and self._counter.trusted) or held.counted.any()
        clock = Clock(self.period, self._tolerance)
        gaps = find_gaps(
            stamps, np.append(0, held.counted) if has_counter else None, clock, self._hold_seconds
        )
        counted = gaps.counted[1 : count + 1]
        inferred = gaps.inferred[1:]
        if inferred[count:].any():  # It was moved to a jump of the counter, later in its burst.
            count = int(np.flatnonzero(inferred)[-1]) + 1
            counted = gaps.counted[1 : count + 1]
        too_long = (counted + inferred[:count]) * self.period > MAX_GAP_SECONDS
        if too_long[0]:
            return 0, self._break_off(held)
        if too_long.any():
            count = int(too_long.argmax())
        return count, self._accept(held, counted[:count], inferred[:count])

    def _break_off(self, held: _Held) -> Floats:
        """Start afresh at the first held sample, and return the gap that stands for the break."""
        count = round(MAX_GAP_SECONDS / self.period)
        self.n_samples += count
        self.n_lost += count
        self._latest = None
        held.counted[0] = 0
        self._restart(held.stamps[0])
        return np.full((len(held.samples), count), np.nan, dtype=np.float32)

    def _accept(self, held: _Held, counted: Ints, inferred: Ints) -> Floats:
        """Put the first held samples on the grid, each after this many lost ones."""
        samples = held.samples[:, : len(counted)]
        stamps = held.stamps[: len(counted)]
        offsets = np.arange(len(counted)) + np.cumsum(counted + inferred)
        slots = self.n_samples + offsets
        numbers = slots - self._n_inferred - np.cumsum(inferred)
        if n_lost := int(offsets[-1]) + 1 - len(offsets):
            self.n_lost += n_lost
            self._n_counted += int(counted.sum())
            self._n_inferred += int(inferred.sum())
            samples = self._fill(samples, offsets)
        self._advance(samples, _Points(slots, numbers, stamps), float((stamps - slots * self.period).min()))
        return samples

    def _fill(self, samples: Floats, offsets: Ints) -> Floats:
        grid = spread_samples(samples, offsets + 1)
        if self._latest is not None:
            grid[:, 0] = self._latest
        filled, _ = interpolate_gaps(grid, self._nominal)
        self._interpolated.extend((self.n_samples + filled - 1).tolist())
        return grid[:, 1:]

    def _advance(self, samples: Floats, points: _Points, earliest: float) -> None:
        self.n_samples += samples.shape[1]
        self._latest = samples[:, -1]
        self._origin = min(self._origin, earliest)
        self._unfitted.append(points)
        self._n_unfitted += len(points.stamps)
        if self._n_unfitted >= _BLOCKS_PER_FIT * self._block:
            self._refit()

    def _refit(self) -> None:
        points = _Points.join(self._unfitted)
        rows = find_anchors(points.numbers, points.stamps, self.period, self._block)
        rest = points.take(slice(len(rows) * self._block, None))
        self._unfitted = [rest]
        self._n_unfitted = len(rest.stamps)
        anchors = _Points.join([self._anchors, points.take(rows)]).take(slice(-_FIT_ANCHORS, None))
        self._anchors = anchors
        self._bursts.append(self._burst)
        self._burst = 0

        burst_seconds = median_low(self._bursts) * self.period
        starting = max(0.0, 1 - len(anchors.stamps) / _START_ANCHORS)
        hold = max(_HOLD_BURSTS * burst_seconds, starting * _START_HOLD_SECONDS, _MIN_HOLD_SECONDS)
        self._hold_seconds = min(hold, _MAX_HOLD_SECONDS)
        if clock := fit_clock(anchors.numbers, anchors.stamps, self._nominal):
            clock = self._with_caution(clock, burst_seconds)
            margin = _MAX_RATE_ERROR * self._nominal
            self.period = min(max(clock.period, self._nominal - margin), self._nominal + margin)
            self._tolerance = clock.tolerance + _OFFSET_NOISE_SECONDS + starting * _START_TOLERANCE_SECONDS
            if not starting:
                self._check_counter(clock)

        seconds = min(max(self._tolerance / MAX_CLOCK_ERROR, _MIN_OFFSET_SECONDS), _MAX_OFFSET_SECONDS)
        recent = slice(-round(seconds / BLOCK_SECONDS), None)
        origins = self._anchors.stamps[recent] - self._anchors.slots[recent] * self.period
        self._origin = float((rest.stamps - rest.slots * self.period).min(initial=origins.min()))

    def _with_caution(self, clock: Clock, burst_seconds: float) -> Clock:
        """Widen the tolerance, and stay nearer the nominal rate, while the fit rests on few bursts."""
        slots, _, stamps = self._anchors
        seconds = len(stamps) * BLOCK_SECONDS
        caution = 1 - seconds / max(burst_seconds, BLOCK_SECONDS) / _RELIABLE_BURSTS
        if caution <= 0:
            return clock
        delays = (stamps - slots * self._nominal)[burst_ends(slots, stamps, self._nominal)]
        scatter = min(float(np.abs(np.diff(delays)).max(initial=0)), _MAX_SCATTER_SECONDS)
        weight = 1 / (1 + (2 * scatter / (MAX_CLOCK_ERROR * seconds)) ** 2)
        period = self._nominal + weight * (clock.period - self._nominal)
        return Clock(period, clock.tolerance + caution * JITTER_FACTOR * scatter)

    def _check_counter(self, clock: Clock) -> None:
        """Stop using a counter whose losses add up to more samples than there was time for."""
        if self._counter is None or self._n_counted < 0.01 * self.n_samples:
            return
        span = int(self._anchors.numbers[-1] - self._anchors.numbers[0])
        if overcounts(clock.period + clock.tolerance / span, self._nominal):
            self._counter = None
            self.period = self._nominal
            self._anchors = self._anchors.take(slice(-1, None))
