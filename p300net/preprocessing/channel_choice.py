"""Choosing the channels that a new model will use."""

from collections.abc import Sequence

import numpy as np

from p300net.channels import canonical, match_channels
from p300net.config import ChannelConfig
from p300net.errors import InputError, warn
from p300net.preprocessing.filtering import FaultFinder, faulty_epochs
from p300net.recording import Bools, Floats, Ints, Recording

P300_WINDOW = (0.25, 0.5)
#: A channel that is faulty in more than this share of a file's seconds or epochs is left out.
_MAX_FAULTY = 0.25


def working_channels(recordings: Sequence[Recording], config: ChannelConfig) -> list[str]:
    """The named channels, or else all of the first file's, less any that are flat or missing."""
    if config.names is not None and len({canonical(name) for name in config.names}) < len(config.names):
        raise InputError(f"channels.names lists a channel twice: {', '.join(config.names)}.")
    first = recordings[0]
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
    return [name for name, is_dead in zip(names, dead, strict=True) if not is_dead]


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


def peak_channels(epochs: Floats, target: Bools, times: Floats, count: int) -> Ints:
    """The `count` channels where the target mean rises furthest above the non-target mean near 300 ms.

    This is the rule of Afrah et al. 2022. Given scaled epochs, noisy channels do not win by their size.
    """
    near = (times >= P300_WINDOW[0]) & (times <= P300_WINDOW[1])
    if not near.any():
        raise InputError(
            f"channels.best looks for a peak within {P300_WINDOW} s, which the epochs leave out."
        )
    difference = epochs[target].mean(axis=0) - epochs[~target].mean(axis=0)
    return np.sort(np.argsort(-difference[:, near].max(axis=1), kind="stable")[:count])
