"""Simulated faults, to be laid over real EEG in µV."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import butter, sosfilt

from p300net.recording import Floats, Recording

#: Spoils a signal in place, given its rate, the channel to spoil if only one is, and a generator.
Fault = Callable[[Floats, float, int, np.random.Generator], None]


def noise(low: float, high: float, microvolts: float, where: str = "one", duty: float = 1.0) -> Fault:
    """Noise in a band of hertz: on "one" channel, on "two", on "each" its own, or "common" to all.

    With a `duty` below 1 it comes in bursts of a second, for that share of the time.
    """

    def add(signal: Floats, sfreq: float, channel: int, rng: np.random.Generator) -> None:
        rows = {"one": [channel], "two": [channel, channel - 3]}.get(where, list(range(len(signal))))
        band = butter(2, (low, min(high, 0.45 * sfreq)), "bandpass", fs=sfreq, output="sos")
        waves = sosfilt(band, rng.standard_normal((1 if where == "common" else len(rows), signal.shape[1])))
        on = np.take(rng.random(signal.shape[1]), np.arange(signal.shape[1]) // round(sfreq)) < duty
        signal[rows] += microvolts * on * waves / waves.std()

    return add


def dead(signal: Floats, sfreq: float, channel: int, rng: np.random.Generator) -> None:
    signal[channel] = 0


def faint(signal: Floats, sfreq: float, channel: int, rng: np.random.Generator) -> None:
    signal[channel] = signal[channel, 0] + rng.normal(0, 0.3, signal.shape[1])


def pops(signal: Floats, sfreq: float, channel: int, rng: np.random.Generator) -> None:
    """Steps of about 200 µV, one every two seconds."""
    steps = rng.normal(0, 200, signal.shape[1]) * (rng.random(signal.shape[1]) < 0.5 / sfreq)
    signal[channel] += np.cumsum(steps)


ONE_CHANNEL: dict[str, Fault] = {
    "slow noise of 30 µV on one channel": noise(0.3, 4, 30),
    "slow noise of 100 µV on one channel": noise(0.3, 4, 100),
    "one dead channel": dead,
    "slow noise of 10 µV on one channel": noise(0.3, 4, 10),
    "one channel almost flat": faint,
    "one channel popping": pops,
}
MANY_CHANNELS: dict[str, Fault] = {
    "noise of 50 µV on two channels": noise(0.5, 20, 50, "two"),
    "noise of 10 µV on all channels": noise(0.5, 20, 10, "each"),
    "slow noise of 30 µV on all channels": noise(0.3, 4, 30, "each"),
    "muscle of 50 µV on all channels": noise(15, 100, 50, "each"),
    "noise of 50 µV on the reference": noise(0.5, 10, 50, "common"),
    "bursts of 200 µV, a fifth of the time": noise(0.5, 40, 200, "each", 0.2),
}


def spoilt(recording: Recording, fault: Fault, channel: int, start: float, seed: int) -> Recording:
    """A copy with the fault from `start` seconds on."""
    signal = recording.signal.copy()
    fault(signal[:, round(start * recording.sfreq) :], recording.sfreq, channel, np.random.default_rng(seed))
    return replace(recording, signal=signal)
