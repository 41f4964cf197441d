"""Choosing the channels that a new model will use."""

from collections.abc import Sequence

import numpy as np

from p300net.channels import canonical, match_channels, shared_electrodes
from p300net.config import ChannelConfig
from p300net.errors import InputError, warn
from p300net.preprocessing.filtering import FaultFinder, faulty_epochs
from p300net.recording import Bools, Floats, Ints, Recording

P300_WINDOW = (0.25, 0.5)
#: A channel that is faulty in more than this share of a file's seconds or epochs is left out.
_MAX_FAULTY = 0.25
#: Among more files than this, a channel that is bad in one is left out of that one alone.
_MANY_FILES = 20


def working_channels(recordings: Sequence[Recording], config: ChannelConfig) -> list[list[str]]:
    """For each file: the named channels, or else all of the first file's, less any that are flat or missing.

    Files from different caps each keep their own instead, by the names that came first.
    """
    if config.names is not None and len({canonical(name) for name in config.names}) < len(config.names):
        raise InputError(f"channels.names lists a channel twice: {', '.join(config.names)}.")
    first = recordings[0]
    asked = config.names or first.channels
    shared = [len(shared_electrodes(asked, recording.channels)) for recording in recordings]
    differ = min(shared) < len(asked) and (len(set(shared)) > 1 or not config.names)
    if min(shared) and (differ or len(recordings) > _MANY_FILES):
        return _own_channels(recordings, config.names)
    names = [
        first.channels[at]
        for at in match_channels(config.names or first.channels, first.channels, first.name)
    ]
    dead = np.zeros(len(names), dtype=bool)
    for recording in recordings:
        dead |= dead_channels(recording)[match_channels(names, recording.channels, recording.name)]
    if dead.all():
        raise InputError(f"Every channel ({', '.join(names)}) is flat, railed or NaN. Check the amplifier.")
    if dead.any():
        warn(f"Leaving out {', '.join(np.array(names)[dead])}: flat, railed or NaN for much of the time.")
    return [[name for name, is_dead in zip(names, dead, strict=True) if not is_dead]] * len(recordings)


def _own_channels(recordings: Sequence[Recording], asked: Sequence[str] | None) -> list[list[str]]:
    everything = asked or [name for recording in recordings for name in recording.channels]
    spelling = {canonical(name): name for name in everything[::-1]}
    own = []
    for recording in recordings:
        alive = [canonical(name) for name in np.array(recording.channels)[~dead_channels(recording)]]
        own.append([spelling[name] for name in alive if name in spelling])
        if not own[-1]:
            raise InputError(f"Every channel of {recording.name} is flat, railed or NaN. Leave it out.")
    if len({frozenset(names) for names in own}) > 1:
        warn(
            f"The files differ in their working channels, having {min(map(len, own))} to {max(map(len, own))}. "
            "The model takes them all by name, and serves any cap that overlaps."
        )
    return own


def dead_channels(recording: Recording) -> Bools:
    """Which channels would spoil many of the epochs that are otherwise sound."""
    signal = recording.signal
    if recording.epoch_times is not None:
        faulty = faulty_epochs(signal)
    else:
        finder, size = FaultFinder(recording.sfreq, len(signal)), round(recording.sfreq)
        seconds = np.unique(np.floor(recording.flashes.onset * recording.sfreq / size).astype(int))
        starts = [second * size for second in seconds if 0 <= second * size < signal.shape[1]]
        faulty = np.array([finder(signal[:, at : at + size]).any(axis=1) for at in starts])
    if not len(faulty):
        return np.zeros(len(recording.channels), dtype=bool)
    outside_gaps = faulty[~faulty.all(axis=1)]
    return (outside_gaps if len(outside_gaps) else faulty).mean(axis=0) > _MAX_FAULTY


def peak_channels(epochs: Floats, target: Bools, times: Floats, count: int, apart: bool = False) -> Ints:
    """The `count` channels where the target mean rises furthest above the non-target mean near 300 ms.

    This is the rule of Afrah et al. 2022. Given scaled epochs, noisy channels do not win by their size. On a
    dense cap the tallest peaks are neighbours, which say the same; so with `apart`, each peak counts by how much
    of its channel the ones before leave unexplained.
    """
    near = (times >= P300_WINDOW[0]) & (times <= P300_WINDOW[1])
    if not near.any():
        raise InputError(
            f"channels.best looks for a peak within {P300_WINDOW} s, which the epochs leave out."
        )
    difference = epochs[target].mean(axis=0) - epochs[~target].mean(axis=0)
    peaks = difference[:, near].max(axis=1)
    if not apart:
        return np.sort(np.argsort(-peaks, kind="stable")[:count])
    samples = epochs[:: max(1, len(epochs) // 2000)].transpose(1, 0, 2).reshape(len(peaks), -1)
    left, picks = np.nan_to_num(np.atleast_2d(np.corrcoef(samples))), list[int]()
    for _ in range(min(count, len(peaks))):
        worth = peaks * np.sqrt(np.abs(left.diagonal()))
        worth[picks] = -np.inf
        picks.append(pick := int(worth.argmax()))
        left = left - np.outer(left[pick], left[pick]) / max(left[pick, pick], 1e-9)
    return np.sort(picks)
