"""One amplifier's live signal: its timeline, its latest samples and their quality."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from p300net.channels import renamed
from p300net.online.acquisition.lsl import now
from p300net.online.acquisition.sources.base import Chunk, Source
from p300net.online.acquisition.timeline import Timeline
from p300net.preprocessing.filtering import FaultFinder, spectrum
from p300net.preprocessing.ring import RingBuffer
from p300net.recording import Floats

#: With no samples for this long, the signal counts as lost.
SILENT_SECONDS = 1.0
#: Root-mean-square µV in the band of the P300, above which a channel is shown as noisy.
NOISY_MICROVOLTS = 50
_BAND = (1.5, 20)


class LiveSignal:
    def __init__(self, source: Source, rename: Mapping[str, str]) -> None:
        self.source, self.sfreq = source, source.sfreq
        self.channels = renamed(source.channels, rename, source.name)
        self.timeline = Timeline(source.sfreq)
        self._recent = RingBuffer(len(self.channels), max(8, round(source.sfreq)))
        self._heard_at = -np.inf
        self.delay = 0.0  #: seconds from the latest sample's stamp to its arrival

    def continues(self, source: Source) -> bool:
        """Whether a source that has just opened is this one again."""
        return (source.sfreq, source.channels) == (self.source.sfreq, self.source.channels)

    def push(self, chunk: Chunk) -> Floats:
        """The chunk's samples as they fall on the timeline."""
        self._heard_at = now()
        self.delay = self._heard_at - float(chunk.stamps[-1])
        samples = self.timeline.push(*chunk)
        self._recent.append(samples[:, -self._recent.size :])
        return samples

    @property
    def silent(self) -> bool:
        return now() - self._heard_at > SILENT_SECONDS

    def quality(self) -> list[dict[str, Any]]:
        """Each channel over the last second: good, noisy, or dead (flat, railed or missing for half of it)."""
        recent = self._recent.samples[:, -self._recent.size :].astype(np.float64)
        if recent.shape[1] < 8:
            return []
        faulty = FaultFinder(self.sfreq, len(recent))(recent)
        sound = np.where(faulty, 0, recent)
        level = sound.sum(axis=1, keepdims=True) / np.maximum(1, (~faulty).sum(axis=1, keepdims=True))
        hertz, power = spectrum(np.where(faulty, level, sound), self.sfreq)
        rms = np.sqrt(power[:, (hertz >= _BAND[0]) & (hertz <= _BAND[1])].sum(axis=1))
        states = np.where(
            faulty.mean(axis=1) > 0.5, "dead", np.where(rms > NOISY_MICROVOLTS, "noisy", "good")
        )
        return [
            {"name": name, "state": str(state), "microvolts": round(float(size), 1)}
            for name, state, size in zip(self.channels, states, rms, strict=True)
        ]
