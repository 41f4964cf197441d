"""One amplifier's live signal: its timeline, its latest samples and their quality."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from p300net.channels import renamed
from p300net.preprocessing.ring import RingBuffer
from p300net.preprocessing.streaming.delay import LeastDelay
from p300net.preprocessing.streaming.quality import channel_quality, traces
from p300net.recording import Floats
from p300net.timeline.live import LiveTimeline

#: With no samples for this long, the signal counts as lost.
SILENT_SECONDS = 1.0
_TRACE_SECONDS = 4


class SourceInfo(NamedTuple):
    name: str
    sfreq: float
    channels: tuple[str, ...]
    simulated: bool = False
    assumption: str | None = None  #: what was taken for granted about its channels
    epoched: bool = False  #: it has no samples to stream, only an epoch for each flash


class LiveSignal:
    def __init__(self, source: SourceInfo, rename: Mapping[str, str]) -> None:
        self.source, self.sfreq = source, source.sfreq
        self.channels = renamed(source.channels, rename, source.name)
        self.timeline = LiveTimeline(source.sfreq)
        self._second = max(8, round(source.sfreq))
        self._recent = RingBuffer(len(self.channels), _TRACE_SECONDS * self._second)
        self._heard_at = -np.inf
        self.delay = 0.0  #: seconds from the latest sample's stamp to its arrival
        self.least_delay = LeastDelay()

    def push(self, samples: Floats, stamps: Floats, counter: Floats | None, now: float) -> Floats:
        """The samples as they fall on the timeline."""
        self._heard_at, latest = now, float(stamps[-1])
        self.delay = now - latest
        self.least_delay.add(latest, now)
        samples = self.timeline.push(samples, stamps, counter)
        self._recent.append(samples[:, -self._recent.size :])
        return samples

    def silent(self, now: float) -> bool:
        return now - self._heard_at > SILENT_SECONDS

    def quality(self, resting: bool = False) -> list[dict[str, Any]]:
        second = self._recent.samples[:, -self._second :]
        return channel_quality(second, self.sfreq, self.channels, resting) if second.shape[1] >= 8 else []

    def traces(self) -> list[list[list[int]]]:
        return traces(self._recent.samples[:, -self._recent.size :], self.sfreq)
