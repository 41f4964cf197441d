"""How well each electrode is doing, for the person who fits the cap."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from p300net.preprocessing.filtering import FaultFinder, spectrum
from p300net.recording import Floats

#: Root-mean-square µV above which a channel is noisy: in the band of the P300, or above it.
NOISY_MICROVOLTS = 50
#: The filter removes most mains hum, but this much of it means that the electrode barely touches.
MAINS_MICROVOLTS = 200
#: Rest adds slow waves: alpha, and those of sleep, whose RMS stays under the first of these. A loose electrode or a
#: tense muscle adds fast ones, which count once they are over the second and outweigh the slow. Both are assumed.
_SLEEP_MICROVOLTS, _FAST_MICROVOLTS = 250, 15
_BAND = (1.5, 20)
_TRACE_RATE = 50


def _levelled(samples: Floats, faulty: np.ndarray) -> Floats:
    """Each channel about its mean, with zeros for its faulty samples."""
    sound = np.where(faulty, 0, samples.astype(np.float64))
    level = sound.sum(axis=1, keepdims=True) / np.maximum(1, (~faulty).sum(axis=1, keepdims=True))
    return np.where(faulty, 0, sound - level)


def channel_quality(
    second: Floats, sfreq: float, names: Sequence[str], resting: bool = False
) -> list[dict[str, Any]]:
    """Each channel of a second: good, noisy, or dead (flat, railed or missing for half of it).

    It is `restful` if rest could account for it, and while the person is `resting` that is no noise.
    """
    faulty = FaultFinder(sfreq, len(second))(second)
    hertz, power = spectrum(_levelled(second, faulty), sfreq)
    # The harmonics count too, and all of them fold back below half the sampling rate.
    lines = np.abs((np.outer((50, 60), (1, 2, 3)).ravel() + sfreq / 2) % sfreq - sfreq / 2)
    hum = (np.abs(hertz[:, None] - lines) < 2.5).any(axis=1) & (hertz > _BAND[1])
    bands = ((hertz >= _BAND[0]) & (hertz <= _BAND[1]), (hertz > _BAND[1]) & ~hum, hum)
    inside, above, mains = (np.sqrt(power[:, band].sum(axis=1)) for band in bands)
    humming = mains > MAINS_MICROVOLTS
    dead = faulty.mean(axis=1) > 0.5
    restful = ~(dead | humming) & (inside < _SLEEP_MICROVOLTS)
    restful &= above < np.clip(inside, _FAST_MICROVOLTS, NOISY_MICROVOLTS)
    noisy = (humming | (np.maximum(inside, above) > NOISY_MICROVOLTS)) & ~(restful & resting)
    states = np.where(dead, "dead", np.where(noisy, "noisy", "good"))
    return [
        {"name": name, "state": state, "microvolts": round(size, 1), "mains": hums, "restful": calm}
        for name, state, size, hums, calm in zip(
            names, *(each.tolist() for each in (states, inside, humming, restful)), strict=True
        )
    ]


def traces(samples: Floats, sfreq: float) -> list[list[list[int]]]:
    """Each channel's lowest and highest µV in each fiftieth of a second. Means would hide mains and muscle."""
    size = max(1, round(sfreq / _TRACE_RATE))
    samples = samples[:, samples.shape[1] % size :]
    if samples.shape[1] < 2:
        return []
    level, ramp = _levelled(samples, ~(np.abs(samples) < 1e30)), np.linspace(-1, 1, samples.shape[1])
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    pieces = np.clip(level, -999, 999).reshape(len(samples), -1, size)
    return np.rint(np.stack([pieces.min(axis=2), pieces.max(axis=2)], axis=1)).astype(int).tolist()
