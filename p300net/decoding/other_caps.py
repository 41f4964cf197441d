"""Serving a cap that has only some of a model's channels."""

from collections.abc import Sequence

import numpy as np

from p300net.channels import shared_electrodes
from p300net.decoding.detector import Detector
from p300net.decoding.extractor import EpochExtractor
from p300net.errors import warn
from p300net.recording import Floats


class _Narrowed(Detector):
    """The shared channels are whitened among themselves and the rest are silent, as in training on many caps."""

    def __init__(self, whole: Detector, channels: list[str]) -> None:
        info, rows = whole.info, [whole.info.channels.index(name) for name in channels]
        restore = np.linalg.inv(info.matrix)
        covariance = (restore @ restore.T)[np.ix_(rows, rows)]
        spread = np.sqrt(covariance.diagonal())
        power, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
        matrix = (axes / np.sqrt(power)) @ axes.T / spread
        own = {
            "channels": channels,
            "centre": np.array(info.centre)[rows].tolist(),
            "matrix": matrix.tolist(),
            "noise": info.noise and np.array(info.noise)[np.ix_(rows, rows)].tolist(),
        }
        self.info, self.times, self.data = info.model_copy(update=own), whole.times, whole.data
        self.extractor = EpochExtractor.of(self.info)
        self._whole, self._widen = whole, (restore[:, rows] @ matrix).astype(np.float32)

    def _run(self, epochs: Floats) -> list[Floats]:
        return self._whole._run(self._widen @ epochs)


def for_cap(detector: Detector, present: Sequence[str], source: str, adapts: bool) -> Detector:
    """A model of one cap goes to another only beside a learner, which can outvote it."""
    wanted = detector.info.channels
    shared = shared_electrodes(wanted, present)
    if not 0 < len(shared) < len(wanted):
        return detector
    if not detector.info.many_caps:
        if not adapts or detector.extractor.can_rebuild(present):
            return detector
        warn(f"Of the model's {len(wanted)} channels, {source} has {', '.join(shared)}. Only those are used.")
    return _Narrowed(detector, shared)
