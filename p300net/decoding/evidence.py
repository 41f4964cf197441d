"""From an epoch to what it says: the artifact filter, and then scores at every latency."""

import math
from dataclasses import dataclass

import numpy as np

from p300net.decoding.parameters import LATENCIES
from p300net.recording import Floats


@dataclass(frozen=True, eq=False)
class EpochEvidence:
    """What one look at an epoch says. The scores are standard normal for a flash that evokes no response."""

    look: int  #: counted back from the last, which is 0
    score: float  #: the log-likelihood ratio that is reported; NaN if there was no EEG
    scores: Floats  #: (latencies, classes)
    responses: Floats  #: (latencies, classes, classes): their means for a target, and then for each side
    degraded: bool = False
    #: The share that the artifact filter left: of a model's evidence, or of a learner's response.
    retained: float = 1.0
    epoch: Floats | None = None

    @classmethod
    def of_no_eeg(cls, look: int = 0) -> "EpochEvidence":
        return cls(look, math.nan, np.zeros((len(LATENCIES), 1)), np.zeros((len(LATENCIES), 1, 1)), True)

    def bare(self) -> "EpochEvidence":
        """Without the EEG, to be kept."""
        return EpochEvidence(self.look, self.score, self.scores, self.responses, self.degraded, self.retained)


def standardising(separations: Floats) -> tuple[Floats, Floats]:
    """For the covariance of some matched filters' outputs: what makes those independent and standard, and the
    responses that they are matched to, as they then are. That is its Cholesky factor, except that a filter that says
    nothing new comes out as zero."""
    rest, responses = np.array(separations, dtype=np.float64), np.zeros(np.shape(separations))
    for at in range(len(rest)):
        if rest[at, at] > 1e-6:
            responses[at:, at] = rest[at:, at] / np.sqrt(rest[at, at])
            rest -= np.outer(responses[:, at], responses[:, at])
    return np.linalg.pinv(responses), responses
