"""Putting an amplifier's samples on an even grid, and finding a moment on that grid."""

from collections import deque

import numpy as np

from p300net.recording import Floats

#: Samples this much behind the fitted line are held back until it is clear whether any were lost.
LATE_SECONDS = 0.02
#: If they stay late for this long, some were.
_HOLD_SECONDS = 0.5
#: A longer gap is shortened to this, and the timeline starts afresh.
MAX_GAP_SECONDS = 10.0
#: A stamp this far ahead of the line means that the clock was set back.
_SET_BACK_SECONDS = 2.0
_BIN_SECONDS = 0.25
_RATE_BINS, _OFFSET_BINS = 120, 12
_MAX_RATE_ERROR = 0.05
#: Until the true rate is known, a slow amplifier must not be taken for one that loses samples.
_SLACK_SECONDS, _SLACK_BINS = 0.1, 20


class Timeline:
    """A line from sample number to time, fitted under the timestamps.

    USB and Bluetooth deliver samples in bunches, late but never early, so only the earliest stamp of each
    quarter second counts. The slope is the amplifier's true rate over the last half minute.
    """

    def __init__(self, sfreq: float) -> None:
        self._nominal = self.period = 1 / sfreq
        self._tolerance = max(LATE_SECONDS, 1.5 / sfreq)
        self._bin_size = max(1, round(_BIN_SECONDS * sfreq))
        self.n_samples = self.n_lost = 0
        self._held: tuple[Floats, Floats] | None = None
        self._restart(-np.inf)

    def _restart(self, moment: float) -> None:
        self._valid_from = moment
        self._origin = np.inf
        self._points: deque[tuple[int, float]] = deque(maxlen=_RATE_BINS)
        self._earliest: tuple[float, int, float] = (np.inf, 0, 0.0)
        self._bin_end = self.n_samples + self._bin_size

    def position(self, moment: float) -> float:
        """The fractional sample number at a moment; -inf if the timeline has been broken since."""
        return -np.inf if moment < self._valid_from else (moment - self._origin) / self.period

    def reached(self, moment: float) -> bool:
        return self.n_samples > 0 and self.position(moment) < self.n_samples

    def push(self, samples: Floats, stamps: Floats) -> Floats:
        """Take (channels, samples) and their stamps. Return what is settled, with NaN for lost samples."""
        if self._held is not None:
            samples, stamps = np.hstack([self._held[0], samples]), np.concatenate([self._held[1], stamps])
        settled = []
        while len(stamps):
            origins = stamps - (self.n_samples + np.arange(len(stamps))) * self.period
            if self._origin == np.inf:
                self._origin = origins[origins > origins[0] - _SET_BACK_SECONDS].min()
            late = origins - self._origin
            if len(set_back := np.flatnonzero(late < -_SET_BACK_SECONDS)):
                late = late[: set_back[0]]
            unsure = max(0, 1 - len(self._points) / _SLACK_BINS)
            on_time = np.flatnonzero(late <= self._tolerance + _SLACK_SECONDS * unsure)
            if len(on_time):
                # Stop at the first that closes a bin, so that a long chunk is fitted as it goes.
                closing = int(np.searchsorted(on_time, self._bin_end - self.n_samples - 1))
                count = int(on_time[min(closing, len(on_time) - 1)]) + 1
                self._accept(stamps[:count], origins[:count])
                settled.append(samples[:, :count])
                samples, stamps = samples[:, count:], stamps[count:]
                continue
            if len(stamps) * self.period < _HOLD_SECONDS:
                break
            lost = late.min(initial=np.inf)
            count = round(min(lost, MAX_GAP_SECONDS) / self.period)
            settled.append(np.full((len(samples), count), np.nan, dtype=np.float32))
            self.n_samples, self.n_lost = self.n_samples + count, self.n_lost + count
            self._bin_end += count
            if lost > MAX_GAP_SECONDS:
                self._restart(stamps[0])
        self._held = (samples, stamps) if len(stamps) else None
        return settled[0] if len(settled) == 1 else np.hstack([samples[:, :0], *settled])

    def _accept(self, stamps: Floats, origins: Floats) -> None:
        at = int(origins.argmin())
        self._earliest = min(self._earliest, (origins[at], self.n_samples + at, stamps[at]))
        self._origin = min(self._origin, origins[at])
        self.n_samples += len(stamps)
        if self.n_samples >= self._bin_end:
            self._points.append(self._earliest[1:])
            self._earliest, self._bin_end = (np.inf, 0, 0.0), self.n_samples + self._bin_size
            self._refit()

    def _refit(self) -> None:
        numbers, moments = np.array(self._points).T
        half = len(numbers) // 2
        if half >= 3:
            slopes = np.sort((moments[-half:] - moments[:half]) / (numbers[-half:] - numbers[:half]))
            margin = _MAX_RATE_ERROR * self._nominal
            self.period = min(max(float(slopes[half // 2]), self._nominal - margin), self._nominal + margin)
        self._origin = (moments - numbers * self.period)[-_OFFSET_BINS:].min()
