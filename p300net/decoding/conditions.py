"""What is carried from trial to trial, since it changes slowly or seldom."""

import numpy as np

from p300net.decoding import DEFAULT_STOP
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.parameters import LATENCIES, LATENCY_CHANGE, LATENCY_NOTICED, MOST_NO_KEY, ON_TIME
from p300net.recording import Floats

_STEPS = np.arange(len(LATENCIES))
_AFRESH = np.where(_STEPS == ON_TIME, 1, 1 / (len(LATENCIES) - 1)) / 2


class Conditions:
    """They belong to one scorer: the latency is against its response, and the noise is that of its scores."""

    def __init__(self, calibrated: bool = True) -> None:
        self._since = "in the calibration" if calibrated else "at first"
        self.latency: Floats = _AFRESH  #: the probability of each
        self.found: float | None = None  #: the latency in seconds, as it was when it was last known
        self.unaligned = LATENCY_CHANGE  #: the chance that the stamps are further off than any of those
        self._noise: dict[int, tuple[Floats, Floats]] = {}

    def noise(self, evidence: EpochEvidence) -> tuple[Floats, Floats]:
        """For each latency, the means of such a look's scores where there is no response, and their variance. They
        are followed in place."""
        if evidence.look not in self._noise:
            self._noise[evidence.look] = np.zeros(evidence.scores.shape), np.ones(len(LATENCIES))
        return self._noise[evidence.look]

    def forget_noise(self) -> None:
        """Go back to the calibration's level and variance."""
        self._noise = {}

    @property
    def likeliest(self) -> int:
        """The index of the likeliest latency."""
        return int(self.latency.argmax())

    def follow_latency(self, chances: Floats, selected: bool = True, unaligned: float = 0.0) -> None:
        """Take the probabilities that a trial ended with. Only one that `selected` a key can show the latency."""
        self.unaligned = min(max(unaligned, LATENCY_CHANGE), MOST_NO_KEY)
        chances = _AFRESH if unaligned >= 1 / 2 else chances
        near = chances * (np.abs(LATENCIES - LATENCIES[chances.argmax()]) < 2 * LATENCY_NOTICED)
        if selected and near.sum() >= DEFAULT_STOP:
            self.found = float(near @ LATENCIES / near.sum())
        self.latency = (1 - LATENCY_CHANGE) * chances + LATENCY_CHANGE * _AFRESH

    def hold_latency(self) -> None:
        """For the next trial, where there is no response yet to measure it against."""
        self.latency = np.eye(len(_STEPS))[self.likeliest]

    @property
    def found_ms(self) -> int | None:
        return None if self.found is None else round(1000 * self.found)

    def advice(self) -> str | None:
        if self.found is None or abs(self.found) < LATENCY_NOTICED:
            return None
        about, way = abs(round(self.found_ms or 0, -1)), "later" if self.found > 0 else "sooner"
        said = f"The responses come about {about} ms {way} than {self._since}"
        if abs(self.found) < LATENCIES[-1] - LATENCY_NOTICED:
            return f"{said}, as with another screen or link. That is allowed for."
        return (
            f"{said}. That is near or beyond the most that can be followed, so some keys may be wrong. Check the "
            "display lag, or calibrate again."
        )
