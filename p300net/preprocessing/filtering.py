"""The causal band-pass filter, which is the same offline and live."""

from importlib import import_module
from itertools import pairwise
from types import ModuleType

import numpy as np

from p300net.config import FilterConfig
from p300net.errors import InputError
from p300net.recording import Bools, Floats

#: A channel that repeats one value for this many seconds is railed or disconnected.
STUCK_SECONDS = 0.1
#: The filter is ringing when a second of its output lies this many standard deviations from zero.
RINGING_RATIO = 4.0


def signal_module() -> ModuleType:
    """`scipy.signal`, which takes a second to import: half of the server's start-up, if it came first."""
    return import_module("scipy.signal")


def check_rate(config: FilterConfig, sfreq: float) -> None:
    if config.high >= sfreq / 2:
        raise InputError(
            f"The filter passes up to {config.high:g} Hz, so the signal must be sampled faster than "
            f"{2 * config.high:g} Hz, but its rate is {sfreq:g} Hz. Train with a lower filter.high."
        )


def design(config: FilterConfig, sfreq: float) -> Floats:
    """Second-order sections at the signal's own rate."""
    check_rate(config, sfreq)
    dsp, band = signal_module(), (config.low, config.high)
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
        self._previous = chunk[:, -1:].copy()
        if not same.any():
            self._repeats[:] = 0
            return faulty
        position = np.arange(1, chunk.shape[1] + 1)
        repeats = position - np.maximum.accumulate(np.where(same, -self._repeats, position), axis=1)
        self._repeats = repeats[:, -1:]
        return faulty | (repeats >= self._limit)


class _Sections:
    """Second-order sections, applied a short block at a time as one matrix product.

    A block's output and the next state are linear in its input and the present state. The matrix for each
    length is found once with `sosfilt`, whose call alone takes longer than the product.
    """

    MAX_BLOCK = 32

    def __init__(self, sos: Floats) -> None:
        dsp, order = signal_module(), 2 * len(sos)
        #: The state that a constant input of 1 settles to.
        self.steady = dsp.sosfilt_zi(sos).ravel()
        self._matrices = {}
        for length in range(1, self.MAX_BLOCK + 1):
            units = np.eye(length + order)
            out, state = dsp.sosfilt(
                sos, units[:, :length], zi=units[:, length:].reshape(-1, len(sos), 2).swapaxes(0, 1)
            )
            self._matrices[length] = np.hstack([out, state.swapaxes(0, 1).reshape(-1, order)])

    def __call__(self, block: Floats, state: Floats) -> tuple[Floats, Floats]:
        length = block.shape[1]
        result = np.concatenate([block, state], axis=1) @ self._matrices[length]
        return result[:, :length], result[:, length:]


class StreamFilter:
    """A stateful band-pass whose output does not depend on how the signal is cut into chunks.

    It starts as though the first sample had always been there, so a DC offset does not excite it. A
    faulty sample comes out as NaN, and its channel starts afresh after it. A 0.1 Hz high-pass rings for a
    minute after a large transient, so once a second each ringing channel is restarted. No rule depends on
    the signal's unit.
    """

    def __init__(self, config: FilterConfig, sfreq: float, n_channels: int) -> None:
        self._sections = _Sections(design(config, sfreq))
        self._state: Floats = np.zeros((n_channels, len(self._sections.steady)))
        self._stopped: Bools | None = np.ones(n_channels, dtype=bool)  # None while all are running
        self._find_faults = FaultFinder(sfreq, n_channels)
        self._second = np.zeros((2, n_channels, max(8, round(sfreq))))  # its input and its output
        self._filled = 0
        ramp = np.linspace(-1, 1, self._second.shape[2])
        self._ramp = ramp / np.linalg.norm(ramp)

    def __call__(self, chunk: Floats) -> Floats:
        """Filter the next (channels, samples) of the signal, to float32."""
        out = np.empty(chunk.shape, dtype=np.float32)
        if not chunk.shape[1]:
            return out
        faulty = self._find_faults(chunk)
        if self._stopped is None and not faulty.any():
            self._run(chunk, out)
            return out
        changes = np.flatnonzero((faulty[:, 1:] != faulty[:, :-1]).any(axis=0)) + 1
        for start, stop in pairwise([0, *changes, chunk.shape[1]]):
            # A faulty channel runs on NaN, which also keeps that second from being judged for ringing.
            stopped, samples = faulty[:, start], np.where(faulty[:, start:stop], np.nan, chunk[:, start:stop])
            if self._stopped is not None:
                self._state[self._stopped] = samples[self._stopped, :1] * self._sections.steady
                self._filled = 0 if self._stopped.all() else self._filled
            self._stopped = stopped if stopped.any() else None
            self._run(samples, out[:, start:stop])
        return out

    def _run(self, samples: Floats, out: Floats) -> None:
        size, at = self._second.shape[2], 0
        while at < samples.shape[1]:
            block = samples[:, at : at + min(size - self._filled, _Sections.MAX_BLOCK)]
            filtered, self._state = self._sections(block, self._state)
            count = block.shape[1]
            out[:, at : at + count] = filtered
            self._second[0, :, self._filled : self._filled + count] = block
            self._second[1, :, self._filled : self._filled + count] = filtered
            at, self._filled = at + count, (self._filled + count) % size
            if not self._filled:
                self._stop_ringing(self._state)

    def _stop_ringing(self, state: Floats) -> None:
        raw, filtered = self._second
        slope = filtered @ self._ramp
        activity = filtered.var(axis=1) - slope**2 / len(self._ramp)
        ringing = filtered.mean(axis=1) ** 2 > RINGING_RATIO**2 * activity
        if ringing.any():
            level = raw[ringing, -len(self._ramp) // 4 :].mean(axis=1, keepdims=True)
            state[ringing] = level * self._sections.steady


def faulty_epochs(epochs: Floats) -> Bools:
    """Which channels of each stored epoch are not finite or are flat: (epochs, channels)."""
    with np.errstate(invalid="ignore"):
        return ~np.isfinite(epochs).all(axis=2) | (np.ptp(epochs, axis=2) == 0)


def spectrum(pieces: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Frequencies, and the mean square that each adds to a piece."""
    length = pieces.shape[-1]
    window, ramp = np.hanning(length), np.linspace(-1, 1, length)
    level = pieces - pieces.mean(axis=-1, keepdims=True) - (pieces @ ramp / (ramp @ ramp))[..., None] * ramp
    return np.fft.rfftfreq(length, 1 / sfreq), 2 * np.abs(np.fft.rfft(level * window)) ** 2 / (
        length * window @ window
    )
