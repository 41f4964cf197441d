"""Cutting epochs: the filtered signal at fixed times after each flash."""

import math
from collections.abc import Sequence

import numpy as np

from p300net.channels import match_channels
from p300net.config import EpochConfig, FilterConfig
from p300net.errors import InputError, warn
from p300net.preprocessing.filtering import StreamFilter, faulty_epochs
from p300net.preprocessing.ring import RingBuffer
from p300net.recording import Bools, Floats, Recording

_TOLERANCE = 1e-6
_CHUNK = 8192
_FEWEST = 4


def epoch_times(config: EpochConfig, recordings: Sequence[Recording]) -> Floats:
    """The time points of a new model: the config's, narrowed to what stored epochs can supply."""
    times = (
        config.start
        + np.arange(np.ceil((config.stop - config.start) * config.rate - _TOLERANCE)) / config.rate
    )
    for recording in recordings:
        stored = recording.epoch_times
        if stored is None:
            continue
        if recording.sfreq <= config.rate:
            times = stored[(stored >= times[0] - _TOLERANCE) & (stored <= times[-1] + _TOLERANCE)]
        else:
            times = times[(times >= stored[0] - _TOLERANCE) & (times <= stored[-1] + _TOLERANCE)]
        if len(times) < 2:
            raise InputError(
                f"The epochs of {recording.name} span {stored[0]:g} to {stored[-1]:g} s, outside the "
                f"config's {config.start:g} to {config.stop:g} s. Change epoch.start and epoch.stop."
            )
    if config.windows and len(times := times[inside(times, config.windows)]) < 2:
        raise InputError(f"epoch.windows, {config.windows}, leaves under two time points. Widen it.")
    return times


def inside(times: Floats, windows: Sequence[tuple[float, float]]) -> Bools:
    return np.any(
        [(times >= start - _TOLERANCE) & (times < stop - _TOLERANCE) for start, stop in windows], axis=0
    )


def points_until(times: Floats, horizons: Sequence[float]) -> list[int]:
    """How many of the time points each horizon has, in order. One with too few to score, or with all, is left out."""
    counts = {int((times <= horizon + _TOLERANCE).sum()) for horizon in horizons}
    return sorted(count for count in counts if _FEWEST <= count < len(times))


def interpolate(signal: Floats, positions: Floats) -> Floats:
    """The signal at fractional sample positions along its last axis."""
    before = np.minimum(positions.astype(int), signal.shape[-1] - 2)
    weight = (positions - before).astype(np.float32)
    return signal[..., before] * (1 - weight) + signal[..., before + 1] * weight


def epoch_positions(onset: float, times: Floats, sfreq: float) -> Floats:
    """Sample positions of an epoch, rounded so that a last digit cannot change which samples it needs."""
    return np.round((onset + times) * sfreq, 5)


def last_sample(positions: Floats) -> int:
    """The last sample that an epoch at these positions needs."""
    return math.floor(positions[-1]) + 1


def cut_epoch(filtered: Floats, positions: Floats, lead: int = 0) -> Floats:
    """One (channels, times) epoch. A channel is NaN from its first faulty or missing sample on, so the start of an
    epoch is the same whenever it is cut. The first `lead` points are a margin, which spoils nothing."""
    epoch = np.full((len(filtered), len(positions)), np.nan, dtype=np.float32)
    first, count = math.floor(positions[lead]), int(np.searchsorted(positions, filtered.shape[1] - 1))
    if first < 0 or count <= lead:
        return epoch
    epoch[:, :count] = interpolate(filtered, np.maximum(positions[:count], 0))
    ends = positions[lead:count].astype(int) + 1 - first
    if (faulty := np.isnan(filtered[:, first : first + ends[-1] + 1])).any():
        epoch[:, lead:count][np.logical_or.accumulate(faulty, axis=1)[:, ends]] = np.nan
    if np.isnan(margin := epoch[:, :lead]).any():
        margin[:] = np.where(np.isnan(margin), epoch[:, lead, None], margin)
    return epoch


def whole_channels(epochs: Floats) -> Floats:
    """Make each channel that is NaN at an epoch's end so throughout, in place."""
    epochs[np.isnan(epochs[..., -1])] = np.nan
    return epochs


def cut_epochs(
    recording: Recording, picks: Sequence[int | None], band: FilterConfig, times: Floats, lead: int = 0
) -> Floats:
    """(flashes, channels, times), each as from `cut_epoch`. A channel that has no pick is NaN."""
    present = [pick for pick in picks if pick is not None]
    if recording.epoch_times is None:
        epochs = _from_continuous(recording, present, band, times, lead)
    else:
        epochs = _from_stored(recording, recording.epoch_times, present, times, lead)
    if len(present) == len(picks):
        return epochs
    padded = np.full((len(epochs), len(picks), len(times)), np.nan, dtype=np.float32)
    padded[:, [pick is not None for pick in picks]] = epochs
    return padded


def extract_epochs(
    recording: Recording, channels: Sequence[str], band: FilterConfig, times: Floats
) -> Floats:
    """The epochs of these channels, with a word on those that are not `usable` as they are."""
    picks = match_channels(channels, recording.channels, recording.name)
    epochs = whole_channels(cut_epochs(recording, picks, band, times))
    faults = np.isnan(epochs[:, :, 0]).sum(axis=0)
    # Gaps are faults of every channel alike.
    culprits = [name for name, count in zip(channels, faults, strict=True) if count > faults.min()]
    report_lost(recording.name, ~usable(epochs), culprits)
    return epochs


def report_lost(name: str, lost: Bools, culprits: Sequence[str] = ()) -> None:
    """Warn of epochs that were lost, or fail if all were."""
    where = f" on {', '.join(culprits)}" if culprits else ""
    cause = f"are cut off, or touch missing, flat or railed samples{where}"
    if lost.all():
        raise InputError(f"All epochs of {name} {cause}. Record again, or train on other channels.")
    if lost.any():
        warn(f"{lost.sum()} of {len(lost)} epochs of {name} {cause}; they are left out.")


def usable(epochs: Floats) -> Bools:
    """Which epochs have all their channels."""
    return ~np.isnan(epochs[:, :, 0].sum(axis=1))


def _from_continuous(
    recording: Recording, picks: list[int], band: FilterConfig, times: Floats, lead: int
) -> Floats:
    stream = StreamFilter(band, recording.sfreq, len(picks))
    onsets, total = recording.flashes.onset, recording.signal.shape[1]
    ring = RingBuffer(len(picks), max(_CHUNK, math.ceil((times[-1] - times[0]) * recording.sfreq) + 3))
    epochs = np.full((len(onsets), len(picks), len(times)), np.nan, dtype=np.float32)
    for row in np.argsort(onsets):
        positions = epoch_positions(onsets[row], times, recording.sfreq)
        while ring.stop <= min(last_sample(positions), total - 1):
            ring.append(stream(recording.signal[picks, ring.stop : ring.stop + _CHUNK]))
        epochs[row] = cut_epoch(ring.samples, positions - ring.start, lead)
    return epochs


def _from_stored(recording: Recording, stored: Floats, picks: list[int], times: Floats, lead: int) -> Floats:
    if times[lead] < stored[0] - _TOLERANCE or times[-1] > stored[-1] + _TOLERANCE:
        raise InputError(
            f"The model needs {times[lead]:g} to {times[-1]:g} s after each flash, but the epochs of "
            f"{recording.name} span {stored[0]:g} to {stored[-1]:g} s. Train on epochs of that span."
        )
    signal = recording.signal[:, picks]
    faulty = faulty_epochs(signal)
    with np.errstate(invalid="ignore"):
        epochs = interpolate(signal, np.maximum(times - stored[0], 0) * recording.sfreq)
    epochs[faulty] = np.nan
    return np.ascontiguousarray(epochs)
