"""A file's sampling rate, its gaps, and where an event falls among its samples."""

from functools import cached_property

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.options import ReadOptions, check_size
from p300net.recording import Floats, Ints, Origin

#: A hold-up of the timestamps for longer than this means lost samples.
_GAP_SECONDS = 0.02
#: Gaps are filled with NaN up to this many samples in all. Beyond that, each is cut to so many seconds.
_MAX_FILLED, _SHORTENED = 2_000_000, 10
#: Two rates agree within this share. It tells 250 Hz from 256.
_SAME_RATE = 0.015

Rate = tuple[float, Origin]


class Timeline:
    """`--rate` comes first; then the `stated` rate, unless the timestamps belie it; then the timestamps."""

    def __init__(
        self,
        name: str,
        options: ReadOptions,
        stated: Rate | None = None,
        stamps: Floats | None = None,
        per_second: float = 1,
    ) -> None:
        self._options, self._per_second = options, per_second
        self._stamps = None if stamps is None else np.asarray(stamps, np.float64) / per_second
        self.slots: Ints | None = None  #: where each stored sample belongs, if any are lost
        self.skipped = 0.0  #: seconds of gaps that were cut out
        self.strays: dict[str, str] = {}  #: by source, how its events miss the EEG's clock
        measured = None if self._stamps is None else rate_of(self._stamps)
        chosen = (options.rate, Origin("--rate")) if options.rate else stated
        if chosen and measured and self._stamps is not None and not _same(chosen[0], measured):
            if _same(chosen[0], rate_of(self._stamps, 16) or 0):  # Samples are lost all the time.
                measured = chosen[0]
            else:
                warn(
                    f"The rate of {name} is {chosen[0]:g} Hz by {chosen[1].source}, but {measured:.5g} Hz by its "
                    f"timestamps. {'The first' if options.rate else 'The second'} is used; --rate says otherwise."
                )
                chosen = chosen if options.rate else None
        elif chosen and measured and chosen[1].assumed:
            chosen = chosen[0], Origin("the timestamps")
        if not (rate := chosen or (measured and (measured, Origin("the timestamps")))):
            raise InputError("It states no sampling rate, and has no times to show one. Give --rate.")
        self.sfreq, self.origin = rate
        if not 1 <= self.sfreq <= 100_000:
            raise InputError(
                f"Its sampling rate seems to be {self.sfreq:g} Hz, which cannot be. Give --rate."
            )
        if measured and self._stamps is not None and 0.8 < measured / self.sfreq < 1.25:
            self._find_gaps(name, self._stamps, measured)

    def _find_gaps(self, name: str, stamps: Floats, rate: float) -> None:
        from scipy.ndimage import median_filter, minimum_filter1d

        numbers, size = np.arange(len(stamps)), 2 * round(rate / 2) + 1
        # Bunched samples are late only until the bunch ends; after a gap, all of the next second's are.
        lateness = median_filter(stamps - numbers / rate, 3, mode="mirror")
        lateness = minimum_filter1d(lateness, size, origin=-(size // 2), mode="nearest")
        jumps = np.diff(lateness, prepend=lateness[0])
        jumps[-size:] = 0
        if jumps.min() < -1:
            warn(f"The timestamps of {name} go back by {-jumps.min():.1f} s. Were two recordings joined?")
        lost = np.where(jumps > max(_GAP_SECONDS, 1.5 / rate), jumps * rate, 0)
        short = np.minimum(lost, _SHORTENED * rate)
        if short.sum() > 10 * len(stamps) + _SHORTENED * rate:
            raise InputError(
                "By its timestamps, over nine tenths of its samples are missing. Check its times."
            )
        if lost.sum() > _MAX_FILLED:
            self.skipped, lost = float((lost - short).sum() / rate), short
        if lost.any():
            self.slots = numbers + np.cumsum(np.rint(lost).astype(int))

    def at(self, rows: Floats | Ints) -> Floats:
        """The seconds of these stored samples, counted from 0."""
        rows = np.asarray(rows, np.float64)
        if self.slots is not None:
            inside = np.clip(rows, 0, len(self.slots) - 1).astype(int)
            rows = rows + self.slots[inside] - inside
        return rows / self.sfreq

    @property
    def start(self) -> float:
        """The first sample's moment, on the file's clock."""
        return 0.0 if self._stamps is None else float(self._smooth[0]) * self._per_second

    @cached_property
    def _smooth(self) -> Floats:
        """A straight line through the stamps of each unbroken stretch."""
        assert self._stamps is not None
        smooth = self._stamps.copy()
        breaks = np.flatnonzero(np.diff([] if self.slots is None else self.slots) > 1) + 1
        for rows in np.split(np.arange(len(smooth)), breaks):
            if len(rows) > 1:
                first = smooth[rows[0]]
                smooth[rows] = first + np.polynomial.Polynomial.fit(rows, smooth[rows] - first, 1)(rows)
        return np.maximum.accumulate(smooth)

    def place(self, moments: Floats, source: str) -> Floats:
        """The seconds of moments on the clock of the timestamps."""
        self._options.use("clock_offset")
        moments = moments / self._per_second + (self._options.clock_offset or 0)
        if self._stamps is None or not len(moments):
            return moments
        first, last = self._smooth[[0, -1]]
        if not ((moments >= first) & (moments <= last)).any():
            self.strays[source] = (
                f"the EEG is stamped {first:.1f} to {last:.1f} s, and {source} "
                f"{moments.min():.1f} to {moments.max():.1f} s"
            )
        inside = np.interp(moments, self._smooth, self.at(np.arange(len(self._stamps))))
        return inside + (moments - np.clip(moments, first, last))

    def spread(self, values: Floats) -> Floats:
        """(channels, samples), with NaN where samples were lost."""
        if self.slots is None:
            return values
        check_size(len(values), int(self.slots[-1]) + 1)
        spread = np.full((len(values), self.slots[-1] + 1), np.nan, dtype=np.float32)
        spread[:, self.slots] = values
        return spread


def _same(first: float, second: float) -> bool:
    return abs(first - second) < _SAME_RATE * first


def rate_of(stamps: Floats, span: int = 1000) -> float | None:
    """The rate that timestamps in seconds show over about `span` samples, despite rounding, bunching and gaps."""
    span = max(1, min(span, len(stamps) // 20))
    if len(stamps) < 2 or not np.isfinite(stamps).all():
        return None
    step = float(np.median(stamps[span:] - stamps[:-span])) / span or float(np.ptp(stamps)) / len(stamps)
    ends = np.flatnonzero(np.append(np.diff(stamps) > step / 2, len(stamps) == 2))  # of the bunches
    if not step > 0 or len(ends) < 2:
        return None
    stride = max(1, span * len(ends) // len(stamps))
    counts, seconds = ends[stride:] - ends[:-stride], stamps[ends[stride:]] - stamps[ends[:-stride]]
    steps = seconds / counts
    middle = np.sort(steps)[len(steps) // 2]
    usual = np.abs(seconds - middle * counts) <= 0.0015 + 0.002 * seconds
    if not middle > 0 or not seconds[usual].sum() > 0:
        return None
    rate = float(counts[usual].sum() / seconds[usual].sum())
    return float(round(rate)) if abs(rate - round(rate)) < 0.001 * rate else rate
