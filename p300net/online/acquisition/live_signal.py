"""One amplifier's live signal: its timeline, its latest samples and their quality."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from p300net.channels import renamed
from p300net.online.acquisition.clocks import LeastDelay, now
from p300net.online.acquisition.quality import channel_quality, traces
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.acquisition.timeline import Timeline
from p300net.preprocessing.ring import RingBuffer
from p300net.recording import Floats

#: With no samples for this long, the signal counts as lost.
SILENT_SECONDS = 1.0
_TRACE_SECONDS = 4


class LiveSignal:
    def __init__(self, source: Source, rename: Mapping[str, str]) -> None:
        self.source, self.sfreq = source, source.sfreq
        self.channels = renamed(source.channels, rename, source.name)
        self.timeline = Timeline(source.sfreq)
        self._second = max(8, round(source.sfreq))
        self._recent = RingBuffer(len(self.channels), _TRACE_SECONDS * self._second)
        self._heard_at = -np.inf
        self.delay = 0.0  #: seconds from the latest sample's stamp to its arrival
        self.least_delay = LeastDelay()

    def continues(self, source: Source) -> bool:
        """Whether a source that has just opened is this one again."""
        return (source.sfreq, source.channels) == (self.source.sfreq, self.source.channels)

    def push(self, chunk: Chunk) -> Floats:
        """The chunk's samples as they fall on the timeline."""
        self._heard_at = now()
        self.delay = self._heard_at - float(chunk.stamps[-1])
        self.least_delay.add(float(chunk.stamps[-1]), self._heard_at)
        samples = self.timeline.push(*chunk)
        self._recent.append(samples[:, -self._recent.size :])
        return samples

    @property
    def silent(self) -> bool:
        return now() - self._heard_at > SILENT_SECONDS

    def quality(self) -> list[dict[str, Any]]:
        second = self._recent.samples[:, -self._second :]
        return channel_quality(second, self.sfreq, self.channels) if second.shape[1] >= 8 else []

    def traces(self) -> list[list[list[int]]]:
        return traces(self._recent.samples[:, -self._recent.size :], self.sfreq)
