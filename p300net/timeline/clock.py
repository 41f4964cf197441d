"""Fitting an amplifier's sampling clock to timestamps.

USB and Bluetooth deliver samples in bursts, late but never early. So the fit uses only the *anchors*: the least
delayed sample of each quarter second. Sample numbers here never include losses that were inferred from the
timestamps, so a wrong gap cannot change the rate.
"""

from typing import NamedTuple

import numpy as np

from p300net.recording import Bools, Floats, Ints

BLOCK_SECONDS = 0.25  # Each block of this length gives one anchor.
_MIN_STEP_SECONDS = 0.003  # A smaller step of the delay is never taken for lost samples.
_JITTER_QUANTILE = 0.025
JITTER_FACTOR = 3  # A step must exceed the jitter this many times.
LONGEST_BURST_SECONDS = 1.0
MAX_CLOCK_ERROR = 0.012
_MIN_ANCHORS = 4
_BACKLOG_SPEED = 0.05  # A backlog is delivered at least this share faster than real time,
_BACKLOG_ANCHORS = 5  # for at least this many anchors.
_EXACT = 0.0003  # Two periods are the same within this share.
_MIN_EXACT_SHARE = 0.04


class Clock(NamedTuple):
    period: float  #: seconds from one sample to the next
    tolerance: float  #: seconds; jitter can account for a step of the delay up to this size


def block_size(period: float) -> int:
    """Return the number of samples in a block."""
    return max(1, round(BLOCK_SECONDS / period))


def find_anchors(numbers: Ints, stamps: Floats, period: float, size: int) -> Ints:
    """Return the index of the least delayed sample in each whole block of `size` samples."""
    end = len(stamps) // size * size
    delays = stamps[:end] - numbers[:end] * period
    return delays.reshape(-1, size).argmin(axis=1) + np.arange(0, end, size)


def burst_ends(numbers: Ints, stamps: Floats, period: float) -> Ints:
    """Return the indices of the anchors after which time passes. A long burst has several, and its last counts."""
    return np.flatnonzero(np.diff(stamps) > period * np.diff(numbers) / 2)


def fit_clock(numbers: Ints, stamps: Floats, period: float) -> Clock | None:
    """Fit the clock to anchors, starting from a rough `period`. Return None if they are too few."""
    ends = burst_ends(numbers, stamps, period)
    if len(ends) >= _MIN_ANCHORS:
        ends = ends[~_in_backlog(numbers[ends], stamps[ends])]
    if len(ends) < _MIN_ANCHORS:
        return None
    numbers = numbers[ends] - numbers[0]
    stamps = stamps[ends] - stamps[0]
    counts = np.diff(numbers)
    seconds = np.diff(stamps)
    local_period = _quantile(seconds / counts, 0.5)
    period = _exact_period(counts, seconds) or _initial_period(numbers, stamps, local_period)
    for _ in range(2):
        if not period > 0:
            return None
        steps = seconds - counts * period
        # Lost samples only ever raise the delay, so its falls measure the jitter alone.
        jitter = max(0.0, -_quantile(steps, _JITTER_QUANTILE))
        tolerance = max(_MIN_STEP_SECONDS, 0.75 * period) + JITTER_FACTOR * jitter
        segments = np.concatenate([[0], np.cumsum(np.abs(steps) > tolerance)])
        period = _common_slope(numbers, stamps, segments) or period
    return Clock(period, tolerance) if period > 0 else None


def measure_clock(numbers: Ints, stamps: Floats, nominal_rate: float | None = None) -> Clock | None:
    """Fit the clock to all the timestamps of a file, in seconds. Return None if they show no rate."""
    if len(stamps) < 2 or not np.isfinite(stamps).all():
        return None
    if nominal_rate and nominal_rate > 0:
        clock = _fit_to_samples(numbers, stamps, 1 / nominal_rate)
        if clock and abs(clock.period * nominal_rate - 1) < 0.1:
            return clock
    period = _rough_period(stamps)
    if period is None:
        return None
    return _fit_to_samples(numbers, stamps, period) or Clock(period, np.inf)


def rounded_rate(period: float) -> float:
    """Return the rate in Hz, as a whole number if it is within 0.1% of one."""
    rate = 1 / period
    return float(round(rate)) if abs(rate - round(rate)) < 0.001 * rate else rate


def rate_of(stamps: Floats) -> float | None:
    """Return the rate that timestamps in seconds show, despite rounding, bursts and gaps."""
    clock = measure_clock(np.arange(len(stamps)), np.asarray(stamps, np.float64))
    return rounded_rate(clock.period) if clock else None


def _fit_to_samples(numbers: Ints, stamps: Floats, period: float) -> Clock | None:
    size = max(1, min(block_size(period), len(stamps) // (2 * _MIN_ANCHORS)))
    anchors = find_anchors(numbers, stamps, period, size)
    return fit_clock(numbers[anchors], stamps[anchors], period)


def _rough_period(stamps: Floats) -> float | None:
    """Return the smaller of two estimates, since gaps can only make either too large."""
    span = max(1, min(1000, len(stamps) // 20))
    estimates = [float(np.median(stamps[span:] - stamps[:-span])) / span]
    steps = np.diff(stamps)
    steps = steps[np.abs(steps) < 3 * LONGEST_BURST_SECONDS]
    if len(steps):
        estimates.append(float(steps.mean()))
    return min((each for each in estimates if 1e-9 < each < 1e9), default=None)


def _in_backlog(numbers: Ints, stamps: Floats) -> Bools:
    """Mark the anchors whose delay falls several times in a row, as a link catches up after a stall."""
    periods = np.diff(stamps) / np.diff(numbers)
    falling = periods < (1 - _BACKLOG_SPEED) * _quantile(periods, 0.5)
    runs = np.cumsum(~falling)
    return np.append(falling & (np.bincount(runs, falling)[runs] >= _BACKLOG_ANCHORS), False)


def _exact_period(counts: Ints, seconds: Floats) -> float | None:
    """Return the period of timestamps with no jitter, whose delay only ever rises by whole samples."""
    period = float((seconds / counts).min())
    if not period > 0:
        return None
    samples = seconds / period
    whole = np.rint(samples[np.abs(samples - np.rint(samples)) < 0.01].clip(max=1e9)).astype(int)
    # Timestamps that were rounded to several samples also rise by whole samples, but by multiples of one step.
    return period if len(whole) > 0.98 * len(samples) and np.gcd.reduce(whole) == 1 else None


def _initial_period(numbers: Ints, stamps: Floats, local_period: float) -> float:
    """Correct the period between neighbouring anchors by the period across whole bursts.

    Inside a burst that was back-dated at the nominal rate, the clock's error does not show.
    """
    later = np.searchsorted(numbers * local_period, numbers * local_period + LONGEST_BURST_SECONDS)
    first = np.flatnonzero(later < len(numbers))
    if local_period <= 0 or not len(first):
        return local_period
    later = np.maximum(later[first], first + 1).clip(max=len(numbers) - 1)
    periods = (stamps[later] - stamps[first]) / np.maximum(numbers[later] - numbers[first], 1)
    if np.count_nonzero(np.abs(periods / local_period - 1) < _EXACT) >= _MIN_EXACT_SHARE * len(periods):
        return (
            local_period  # The timestamps are regular for longer than any burst, so their steps are losses.
        )
    margin = MAX_CLOCK_ERROR * local_period
    # The lower quartile leaves out the spans in which samples were lost.
    return min(max(_quantile(periods, 0.25), local_period - margin), local_period + margin)


def _common_slope(numbers: Ints, stamps: Floats, segments: Ints) -> float | None:
    """Return the least-squares slope of parallel lines, one through each segment."""
    sizes = np.bincount(segments)
    x = numbers - (np.bincount(segments, numbers) / sizes)[segments]
    y = stamps - (np.bincount(segments, stamps) / sizes)[segments]
    spread = float(x @ x)
    return float(x @ y) / spread if spread else None


def _quantile(values: Floats, share: float) -> float:
    """Return a quantile without interpolation. On short arrays `np.quantile` takes far longer."""
    return float(np.sort(values)[int(share * len(values))])
