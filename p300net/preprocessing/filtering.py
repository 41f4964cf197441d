"""The causal band-pass filter, which is the same offline and live."""

from itertools import pairwise

import numpy as np
from scipy import signal as dsp

from p300net.config import FilterConfig
from p300net.errors import InputError
from p300net.recording import Bools, Floats

#: A channel that repeats one value for this many seconds is railed or disconnected.
STUCK_SECONDS = 0.1
#: The filter is ringing when a second of its output lies this many standard deviations from zero.
RINGING_RATIO = 4.0


def design(config: FilterConfig, sfreq: float) -> Floats:
    """Second-order sections at the signal's own rate."""
    if config.high >= sfreq / 2:
        raise InputError(
            f"The filter passes up to {config.high:g} Hz, so the signal must be sampled faster than "
            f"{2 * config.high:g} Hz, but its rate is {sfreq:g} Hz. Train with a lower filter.high."
        )
    band = (config.low, config.high)
    if config.kind == "butterworth":
        return dsp.butter(config.order, band, "bandpass", fs=sfreq, output="sos")
    return dsp.cheby1(config.order, config.ripple, band, "bandpass", fs=sfreq, output="sos")


class FaultFinder:
    """Marks, causally, the samples of each channel that are not finite or are stuck at one value."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._limit = max(8, round(STUCK_SECONDS * sfreq))
        self._previous: Floats = np.full((n_channels, 1), np.nan)
        self._repeats = np.zeros((n_channels, 1), dtype=int)

    def __call__(self, chunk: Floats) -> Bools:
        faulty = ~(np.abs(chunk) < 1e30)
        same = chunk == np.concatenate([self._previous, chunk[:, :-1]], axis=1)
        self._previous = chunk[:, -1:]
        if not same.any():
            self._repeats[:] = 0
            return faulty
        position = np.arange(1, chunk.shape[1] + 1)
        repeats = position - np.maximum.accumulate(np.where(same, -self._repeats, position), axis=1)
        self._repeats = repeats[:, -1:]
        return faulty | (repeats >= self._limit)


class StreamFilter:
    """A stateful band-pass whose output does not depend on how the signal is cut into chunks.

    It starts as though the first sample had always been there, so a DC offset does not excite it. A
    sample is spoilt if any channel is faulty; it comes out as NaN on every channel, and
    the filter starts afresh after it. A 0.1 Hz high-pass rings for a minute after a large transient,
    so once a second each ringing channel is restarted. No rule depends on the signal's unit.
    """

    def __init__(self, config: FilterConfig, sfreq: float, n_channels: int) -> None:
        self._sos = design(config, sfreq)
        self._steady = dsp.sosfilt_zi(self._sos)[:, None, :]
        self._state: Floats | None = None
        self._find_faults = FaultFinder(sfreq, n_channels)
        self._second = np.zeros((2, n_channels, max(8, round(sfreq))))  # its input and its output
        self._filled = 0
        ramp = np.linspace(-1, 1, self._second.shape[2])
        self._ramp = ramp / np.linalg.norm(ramp)
        #: How many samples each channel has spoilt.
        self.faults = np.zeros(n_channels, dtype=int)

    def __call__(self, chunk: Floats) -> Floats:
        """Filter the next (channels, samples) of the signal, to float32."""
        out = np.full(chunk.shape, np.nan, dtype=np.float32)
        size = self._second.shape[2]
        for at in range(0, chunk.shape[1], size):
            piece = chunk[:, at : at + size].astype(np.float64)
            faulty = self._find_faults(piece)
            self.faults += faulty.sum(axis=1)
            spoilt = np.asarray(faulty.any(axis=0))
            edges = np.flatnonzero(spoilt[1:] != spoilt[:-1]) + 1
            for start, stop in pairwise([0, *edges, len(spoilt)]):
                if spoilt[start]:
                    self._state = None
                else:
                    self._run(piece[:, start:stop], out[:, at + start : at + stop])
        return out

    def _run(self, samples: Floats, out: Floats) -> None:
        if self._state is None:
            self._state, self._filled = self._steady * samples[None, :, :1], 0
        size, at = self._second.shape[2], 0
        while at < samples.shape[1]:
            piece = samples[:, at : at + size - self._filled]
            count = piece.shape[1]
            filtered, self._state = dsp.sosfilt(self._sos, piece, zi=self._state)
            out[:, at : at + count] = filtered
            self._second[:, :, self._filled : self._filled + count] = piece, filtered
            at, self._filled = at + count, (self._filled + count) % size
            if not self._filled:
                self._stop_ringing(self._state)

    def _stop_ringing(self, state: Floats) -> None:
        raw, filtered = self._second
        slope = filtered @ self._ramp
        activity = filtered.var(axis=1) - slope**2 / len(self._ramp)
        ringing = filtered.mean(axis=1) ** 2 > RINGING_RATIO**2 * activity
        if ringing.any():
            level = raw[ringing, -len(self._ramp) // 4 :].mean(axis=1)
            state[:, ringing] = self._steady * level[None, :, None]


def faulty_epochs(epochs: Floats) -> Bools:
    """Which channels of each stored epoch are not finite or are flat: (epochs, channels)."""
    with np.errstate(invalid="ignore"):
        return ~np.isfinite(epochs).all(axis=2) | (np.ptp(epochs, axis=2) == 0)
