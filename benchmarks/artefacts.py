"""Real blinks, jaw clenching and alpha from OpenBCI's sample recording, as faults to lay over other EEG."""

from functools import cache

import numpy as np
from scipy.signal import butter, resample, sosfiltfilt

from benchmarks.cases import data_folder
from p300net.analysis.faults import Fault
from p300net.recording import Floats

_RATE = 250


@cache
def _sample() -> Floats:
    """(8, samples), in µV, without its offsets and mains."""
    file = data_folder() / "artefacts/blinks-jaw-alpha.txt.gz"
    signal = np.loadtxt(file, delimiter=",", skiprows=5, usecols=range(1, 9)).T
    return sosfiltfilt(butter(4, (0.5, 45), "bandpass", fs=_RATE, output="sos"), signal)


def stretch(start: float, stop: float) -> Fault:
    """Those seconds of it, forwards and backwards without end. Its channels are unnamed, and are laid over the others
    in order. Its own background EEG comes with them."""

    def add(signal: Floats, sfreq: float, channel: int, rng: np.random.Generator) -> None:
        part = _sample()[:, round(start * _RATE) : round(stop * _RATE)]
        loop = resample(np.hstack([part, part[:, ::-1]]), round(2 * (stop - start) * sfreq), axis=1)
        samples = (rng.integers(loop.shape[1]) + np.arange(signal.shape[1])) % loop.shape[1]
        signal += loop[np.ix_(np.arange(len(signal)) % len(loop), samples)]

    return add


#: The stretches were read off a plot; the recording has no markers.
REAL: dict[str, Fault] = {
    "real blinks": stretch(14.5, 20),
    "real jaw clenching": stretch(7, 15),
    "real alpha": stretch(26, 74),
    "all three in turn": stretch(3, 86),
}
