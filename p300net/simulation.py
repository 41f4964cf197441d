"""A simulated person. It exercises the software, and supports no claim about accuracy on real people."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy.signal import lfilter

from p300net.paradigms.keyboard import Keyboard, split_keys
from p300net.paradigms.schedules import FLASH_INTERVAL, sequences
from p300net.recording import Flashes, Floats, Recording

SFREQ = 250.0
CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
CALIBRATION_TEXT = "GREATQUICKBROWNFJORDVIXEN"
TEST_TEXT = "NEUROSCIENCE*LAB*IUST"
TRIAL_PAUSE = 3.5

_POSITIONS = np.array(
    [(0, 0.5), (0, 0), (-0.4, -0.5), (0, -0.5), (0.4, -0.5), (-0.55, -0.8), (0, -1), (0.55, -0.8)]
)
# Poles and zeros that alternate along the frequency axis give a 1/f spectrum.
_PINK = (
    np.poly(np.exp(-2 * np.pi * np.array([0.6, 6, 60]) / SFREQ)),
    np.poly(np.exp(-2 * np.pi * np.array([0.2, 2, 20]) / SFREQ)),
)
_ALPHA = ([1.0], np.poly(0.985 * np.exp(np.array([2j, -2j]) * np.pi * 10 / SFREQ)).real)
_BLINKS_PER_SECOND = 0.15


def _scalp(x: float, y: float, width: float) -> Floats:
    return np.exp(-((_POSITIONS - (x, y)) ** 2).sum(axis=1) / (2 * width**2))[:, None]


def _bump(latency: float, width: float) -> Floats:
    return np.exp(-(((np.arange(int(SFREQ)) / SFREQ - latency) / width) ** 2) / 2)


class SimulatedPerson:
    """Continuous EEG in µV: 1/f noise, alpha, blinks, and a response to each flash that it is shown.

    `strength` scales the response to an attended flash; at 0 the person is not attending.
    """

    def __init__(self, seed: int = 0, strength: float = 1.0) -> None:
        self.strength = strength
        self.n_samples = 0
        self._noise, self._events = np.random.default_rng(seed).spawn(2)
        self._mixing = np.hstack([_scalp(x, y, 0.4) for x, y in _POSITIONS])
        self._offsets = self._noise.uniform(-300, 300, (len(CHANNELS), 1))
        self._pink_state, self._alpha_state = np.zeros((len(CHANNELS), 3)), np.zeros(2)
        self._waves: list[tuple[int, Floats]] = []

    def see(self, onset: float, attended: bool) -> None:
        """Respond to a flash at `onset` seconds from the first sample."""
        wave = _scalp(0, -1, 0.5) * (1.5 * _bump(0.10, 0.02) - 2.0 * _bump(0.17, 0.025))
        if attended:
            latency, size = self._events.normal(0.33, 0.03), self.strength * self._events.gamma(8, 1 / 8)
            wave += size * (
                6.0 * _scalp(0, -0.3, 0.55) * _bump(latency, 0.06)
                - 3.5 * _scalp(0, -1, 0.6) * _bump(0.21, 0.03)
            )
        self._waves.append((round(onset * SFREQ), wave))

    def samples(self, count: int) -> Floats:
        """The next (channels, count) of EEG."""
        start, n_channels = self.n_samples, len(CHANNELS)
        self.n_samples += count
        white = self._noise.standard_normal((2 * n_channels + 1, count))
        pink, self._pink_state = lfilter(*_PINK, white[:n_channels], zi=self._pink_state)
        alpha, self._alpha_state = lfilter(*_ALPHA, white[-1], zi=self._alpha_state)
        eeg = (
            2.0 * self._mixing @ pink
            + 0.3 * _scalp(0, -1, 0.6) * alpha
            + 2.0 * white[n_channels:-1]
            + self._offsets
        )
        for at in self._noise.integers(count, size=self._noise.poisson(_BLINKS_PER_SECOND * count / SFREQ)):
            self._waves.append((start + at, 120 * _scalp(0, 1.1, 0.55) * _bump(0.25, 0.07)))
        for at, wave in self._waves:
            first, last = max(at, start), min(at + wave.shape[1], self.n_samples)
            if first < last:
                eeg[:, first - start : last - start] += wave[:, first - at : last - at]
        self._waves = [(at, wave) for at, wave in self._waves if at + wave.shape[1] > self.n_samples]
        return eeg.astype(np.float32)


def simulate(
    text: str | Sequence[str] = CALIBRATION_TEXT,
    *,
    seed: int = 0,
    strength: float = 1.0,
    repetitions: int = 5,
    paradigm: str = "checkerboard",
    keyboard: str = "paper",
) -> Recording:
    """A simulated person copy-spelling `text`, at the pace of the checkerboard study."""
    board = Keyboard.load(keyboard)
    keys = split_keys(text, board.keys) if isinstance(text, str) else text
    person, schedule = (
        SimulatedPerson(seed, strength),
        sequences(paradigm, board, np.random.default_rng(seed)),
    )
    onsets, lit, attended, clock = [], [], [], TRIAL_PAUSE
    for key in keys:
        for sequence in islice(schedule, repetitions):
            for flash in sequence:
                person.see(clock, key in flash)
                onsets.append(clock)
                lit.append(flash)
                attended.append(key)
                clock += FLASH_INTERVAL
        clock += TRIAL_PAUSE
    flashes = Flashes.build(onsets, lit=lit, attended=attended)
    return Recording(
        "simulated EEG", person.samples(round(clock * SFREQ)), SFREQ, CHANNELS, flashes, simulated=True
    )


def resting_waves(stage: str, times: Floats) -> Floats:
    """What to add at those seconds for closed eyes (`alpha`) or deep `sleep`. Each waxes, wanes and wanders in rate."""

    def wave(hertz: float, swell: float) -> Floats:
        phase = 2 * np.pi * hertz * times + 3 * np.sin(0.37 * times) + 2 * np.sin(1.13 * times + hertz)
        return np.sin(phase) * (1 + np.sin(swell * times) / 2)

    if stage == "alpha":
        return 45 * _scalp(0, -1, 0.7) * wave(10.2, 1.7) + 15 * _scalp(0.3, -0.5, 0.6) * wave(9.4, 0.9)
    slow = 100 * _scalp(0, 0.4, 0.9) * wave(0.9, 0.3) + 45 * _scalp(-0.3, 0, 0.6) * wave(2.1, 0.7)
    spindles = 25 * _scalp(0, 0, 0.6) * wave(13, 0.2) * np.sin(0.4 * times) ** 20
    return slow + 25 * _scalp(0.4, -0.5, 0.6) * wave(3.3, 1.1) + spindles
