"""Finding lost samples, and interpolating across short gaps.

A sample's *delay* is its timestamp minus the time that its number implies. Bursts, stalls and jitter raise the
delay for a while. Only lost samples raise it for good.
"""

import math
from typing import NamedTuple

import numpy as np

from p300net.recording import Floats, Ints
from p300net.timeline.clock import LONGEST_BURST_SECONDS, Clock

MAX_INTERPOLATED_SECONDS = 0.05
_DRIFT = 0.002  # The true rate may wander from the fitted one by this share.
_LEVEL_SECONDS = 2.0  # The delay before a gap is judged over this long.
_LONGEST_STALL_SECONDS = 10.0


class Gaps(NamedTuple):
    """For each sample, what happened just before it."""

    counted: Ints  #: samples lost by the packet counter, where the timestamps allow it
    inferred: Ints  #: further samples lost by the timestamps
    set_back: Floats  #: seconds by which the timestamps' clock was set back


def max_interpolated(period: float) -> int:
    """Return the length in samples of the longest gap that is interpolated."""
    return math.ceil(round(MAX_INTERPOLATED_SECONDS / period, 1))


def n_decidable(stamps: Floats, period: float, evidence_seconds: float) -> int:
    """Return how many of the samples are followed by enough evidence to tell a gap from a delay."""
    end = max(0, len(stamps) - round(evidence_seconds / period))
    early = np.flatnonzero(stamps[:end] <= stamps[-1] - evidence_seconds)
    return int(early[-1]) + 1 if len(early) else 0


def delays_of(stamps: Floats, lost: Ints, period: float) -> Floats:
    """Return each sample's delay in seconds, relative to the first timestamp."""
    delays = stamps - stamps[0] - (np.arange(len(stamps)) + np.cumsum(lost)) * period
    # One timestamp far below both of its neighbours is a wrong one.
    neighbours = np.minimum(delays[:-2], delays[2:])
    wrong = np.flatnonzero(delays[1:-1] < neighbours - max(2 * period, MAX_INTERPOLATED_SECONDS))
    delays[wrong + 1] = neighbours[wrong]
    return delays


def find_gaps(stamps: Floats, counted: Ints | None, clock: Clock, evidence_seconds: float) -> Gaps:
    """Find the lost samples from the timestamps, and from what a packet counter says if there is one.

    No gap is inferred in the last `evidence_seconds`, where the samples may only be late.
    """
    period, tolerance = clock
    if counted is None:
        counted = np.zeros(len(stamps), dtype=np.int64)
    else:
        counted = _confirmed(stamps, counted, clock)
        tolerance = max(tolerance, MAX_INTERPOLATED_SECONDS)  # The counter would have shown a shorter gap.
    delays = delays_of(stamps, counted, period)
    set_back = _set_backs(stamps, delays, clock)
    floor = _floor(delays + np.cumsum(set_back), period)

    # Jitter may split a rise in two, so half the tolerance makes a candidate.
    end = n_decidable(stamps, period, evidence_seconds)
    starts = np.flatnonzero(np.diff(floor[:end]) > tolerance / 2) + 1
    before = np.maximum(starts - max(1, round(_LEVEL_SECONDS / period)), 0)
    risen = (
        floor[starts] - floor[np.maximum(starts - max(1, round(evidence_seconds / period)), 0)] > tolerance
    )
    starts = starts[risen]
    before = np.maximum(before[risen], np.append(0, starts)[:-1])
    sizes = np.rint(np.clip((floor[starts] - floor[before]) / period, 0, 2**40)).astype(np.int64)

    inferred = np.zeros(len(stamps), dtype=np.int64)
    np.add.at(inferred, _at_counter_jumps(starts, counted, period), sizes)
    return Gaps(counted, inferred, set_back)


def spread_samples(samples: Floats, slots: Ints) -> Floats:
    """Move (channels, samples) to their slots on the grid, with NaN in the other slots."""
    grid = np.full((len(samples), slots[-1] + 1), np.nan, dtype=np.float32)
    grid[:, slots] = samples
    return grid


def interpolate_gaps(signal: Floats, period: float) -> tuple[Ints, Ints]:
    """Interpolate linearly, in place, across short runs of samples that are NaN on every channel.

    Returns the indices of the interpolated samples, and the length of each run.
    """
    missing = np.flatnonzero(np.isnan(signal[:1]))
    if len(missing):
        missing = missing[np.isnan(signal[:, missing]).all(axis=0)]
    if not len(missing):
        return missing, missing
    firsts = np.flatnonzero(np.diff(missing, prepend=-2) > 1)
    lengths = np.diff(firsts, append=len(missing))
    starts = missing[firsts]
    short = (lengths <= max_interpolated(period)) & (starts > 0) & (starts + lengths < signal.shape[1])
    filled = missing[np.repeat(short, lengths)]
    lengths = lengths[short]
    left = np.repeat(starts[short] - 1, lengths)
    right = left + np.repeat(lengths + 1, lengths)
    weight = (filled - left) / (right - left)
    with np.errstate(invalid="ignore"):
        signal[:, filled] = (1 - weight) * signal[:, left] + weight * signal[:, right]
    return filled, lengths


def _floor(delays: Floats, period: float) -> Floats:
    """Return the least delay of each sample and all later ones. Distant ones count for less, in case of drift."""
    penalised = delays + np.arange(len(delays)) * (_DRIFT * period)
    lowest = np.flatnonzero(penalised == np.minimum.accumulate(penalised[::-1])[::-1])
    return np.repeat(delays[lowest], np.diff(lowest, prepend=-1))


def _least(delays: Floats, size: int, *, ahead: bool) -> Floats:
    """Return the least of the `size` delays that start at each sample, or that end at it."""
    from scipy.ndimage import minimum_filter1d

    half = min(size, len(delays)) // 2
    return minimum_filter1d(delays, 2 * half + 1, origin=-half if ahead else half, mode="nearest")


def _confirmed(stamps: Floats, counted: Ints, clock: Clock) -> Ints:
    """Drop the long jumps of the counter for which no time passed, as after a reset or a corrupt packet."""
    jumps = np.flatnonzero(counted > max_interpolated(clock.period))
    if not len(jumps):
        return counted
    delays = delays_of(stamps, counted, clock.period)
    size = round(_LEVEL_SECONDS / clock.period)
    fall = _least(delays, size, ahead=False)[jumps - 1] - _least(delays, size, ahead=True)[jumps]
    confirmed = counted.copy()
    confirmed[jumps[fall > np.maximum(clock.tolerance, counted[jumps] * clock.period / 2)]] = 0
    # A corrupt value is a jump away and a jump back, of which one may be short.
    rejected = np.flatnonzero(confirmed != counted)
    confirmed[rejected - 1] = 0
    confirmed[np.minimum(rejected + 1, len(counted) - 1)] = 0
    return confirmed


def _set_backs(stamps: Floats, delays: Floats, clock: Clock) -> Floats:
    """Find where the timestamps go back, and to a delay below any of the last seconds."""
    set_back = np.zeros(len(stamps))
    starts = np.flatnonzero(np.diff(stamps) < -clock.tolerance) + 1
    if len(starts):
        size = round(_LONGEST_STALL_SECONDS / clock.period)
        fall = _least(delays, size, ahead=False)[starts - 1] - delays[starts]
        set_back[starts] = np.where(fall > max(2 * clock.tolerance, MAX_INTERPOLATED_SECONDS), fall, 0)
    return set_back


def _at_counter_jumps(starts: Ints, counted: Ints, period: float) -> Ints:
    """Move each gap to a jump of the counter in the same burst, where the counter has gone round unseen."""
    jumps = np.flatnonzero(counted)
    if not len(jumps):
        return starts
    following = jumps[np.minimum(np.searchsorted(jumps, starts), len(jumps) - 1)]
    same_burst = (following > starts) & ((following - starts) * period < LONGEST_BURST_SECONDS)
    return np.where(same_burst, following, starts)
