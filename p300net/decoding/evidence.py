"""From an epoch to what it says of each key: the artifact filter, a score, and how far that can be trusted now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from p300net.channels import match_channels
from p300net.decoding.artifacts import ArtifactFilter
from p300net.decoding.detector import Detector
from p300net.decoding.metadata import Votes
from p300net.decoding.neighbours import FIRST_FLASH, LONE, ResponseSizes
from p300net.preprocessing.scaling import remove_baseline
from p300net.recording import Bools, Floats

#: How far all of a trial's scores may lie from the calibration's, as a share of the classes' separation.
DRIFT = 0.15
#: A model that does not whiten holds no correlations, so they are learnt from this many clean epochs.
_EPOCHS_TO_CORRELATE = 100


@dataclass(frozen=True, eq=False)
class EpochEvidence:
    """What one epoch says. Its score is a log-likelihood ratio, or NaN if there was no EEG."""

    score: float
    separation: float = 0.0  #: the mean score of a target less that of a non-target, in such an epoch
    weight: float = 0.0  #: the factor on both, for how noisy the scores have lately been
    degraded: bool = False
    epoch: Floats | None = None
    retained: float = 1.0  #: the share of a clean epoch's evidence that it holds
    #: The model's own score, where the artifact filter has only eased a passing blink or the like.
    plain: float | None = None

    @property
    def reported(self) -> float:
        return self.score if self.plain is None else self.plain

    def bare(self) -> "EpochEvidence":
        """Without the EEG, to be kept."""
        return EpochEvidence(
            self.score, self.separation, self.weight, self.degraded, None, self.retained, self.plain
        )


NO_EEG = EpochEvidence(math.nan)


class EvidenceAccumulator(Protocol):
    """The evidence of one trial."""

    def add(self, lit: Bools, evidence: EpochEvidence) -> None: ...

    def log_ratios(self) -> Floats:
        """For each key, the log-likelihood of its being attended, against that of no key."""


class ScoreAccumulator:
    """Scores are log-likelihood ratios, so their sum is fair to keys that were lit unequally often.

    `discount` allows for the overlap of epochs. An unknown shift common to the trial is integrated out, so
    that drift does not pass for (in)attention.
    """

    def __init__(self, n_keys: int, discount: float = 1.0, votes: Votes | None = None) -> None:
        self._discount, self._votes = discount, votes
        self._sizes, self._counts = ResponseSizes(n_keys), FIRST_FLASH
        self._sums, self._separations, self._excess, self._precision = (
            np.zeros(n_keys),
            np.zeros(n_keys),
            0.0,
            DRIFT**-2,
        )

    def add(self, lit: Bools, evidence: EpochEvidence) -> None:
        # Calibrated normal scores lie half the separation either side of 0, and it is their variance too.
        score, separation = evidence.weight * evidence.score, evidence.weight * evidence.separation
        if votes := self._votes:  # These are not normal scores.
            score, separation = (
                evidence.retained
                * (votes.yes if evidence.score > votes.above * evidence.retained else votes.no),
                0.0,
            )
        sizes: Floats = 1.0 * lit
        if separation:
            score, separation, sizes = (
                self._counts * score,
                self._counts * separation,
                LONE * self._sizes.next(lit),
            )
        self._sums += sizes * (score + separation * (1 - sizes) / 2)
        self._separations += separation * sizes
        self._counts = 1.0
        self._excess, self._precision = self._excess + score + separation / 2, self._precision + separation

    def log_ratios(self) -> Floats:
        shift = self._separations * (self._separations / 2 - self._excess) / self._precision
        return self._discount * (self._sums + shift)


class ScoreNoise:
    """Follows the scores' spread against what their separation implies, to catch noise that passes the filter."""

    def __init__(self, caution: float) -> None:
        self._caution, self._slow, self._fast, self._count = caution, 1.0, 1.0, 40

    def weigh(self, score: float, separation: float) -> float:
        if separation > 1e-9:
            target = 1 / (1 + 5 * math.exp(-max(-30, min(30, score / self._slow))))
            ratio = (
                target * (score - separation / 2) ** 2 + (1 - target) * (score + separation / 2) ** 2
            ) / separation
            self._count = min(self._count + 1, 150)
            self._slow += (min(ratio, 10 * self._slow) - self._slow) / self._count
            self._fast += (min(ratio, 10 * self._fast) - self._fast) / 15
        return 1 / max(0.75, self._caution * self._slow, self._fast / 2)


class ModelScorer:
    """A trained detector behind an artifact filter."""

    def __init__(self, detector: Detector, channels: Sequence[str] | None = None) -> None:
        """Epochs will have these `channels`, if not the detector's own."""
        self._picks = (
            None if channels is None else match_channels(detector.info.channels, channels, "the signal")
        )
        self.detector, self._scaler = detector, detector.info.scaler()
        usual, joint = detector.info.usual_noise()
        self._sensitivity = self._probe(usual)
        self.artifact_filter = ArtifactFilter(usual, self._sensitivity, joint)
        self._clean: list[Floats] | None = None if joint else []
        self._silence = float(detector.score((self._scaler.centre + 0 * detector.times)[None])[0])
        self._noise = ScoreNoise(caution=1.2)

    def _probe(self, usual: Floats) -> Floats:
        """How the score answers each channel, to waves as smooth and as large as the EEG's."""
        times, count = self.detector.times, len(usual)
        power, shapes = np.linalg.eigh(np.exp(-np.abs(times[:, None] - times) / 0.05))
        waves, colour = (shapes * np.sqrt(np.abs(power)))[:, -12:].T, np.linalg.cholesky(usual)
        probes = (colour.T[:, None, :, None] * waves[:, None]).reshape(-1, count, len(times))
        up, down = (self.detector.score(self._scaler.centre + sign * probes) for sign in (1, -1))
        return np.linalg.solve(colour.T, (up - down).reshape(count, -1))

    def accumulator(self, n_keys: int) -> EvidenceAccumulator:
        return ScoreAccumulator(n_keys, self.detector.info.discount, self.detector.info.votes)

    def read(self, epoch: Floats) -> EpochEvidence:
        info, centre = self.detector.info, self._scaler.centre
        epoch = epoch if self._picks is None else epoch[self._picks]
        centred = remove_baseline(epoch, self._scaler.baseline) - centre
        if (cleaned := self.artifact_filter(centred)) is None:
            return NO_EEG
        if (untouched := cleaned.epoch is centred) and self._clean is not None:
            self._correlate(self._clean, centred)
        plain = score = float(self.detector.score(epoch[None])[0])
        if not untouched:
            score = float(self.detector.score((cleaned.epoch + centre)[None])[0])
        # What the artifact filter took away leaves silence, whose own score is no evidence either way.
        score = cleaned.reliability * (score - (1 - cleaned.retained) * self._silence)
        share = cleaned.reliability * cleaned.retained
        separation = share * max(info.separation, 0.0)
        degraded = self.artifact_filter.degraded
        said = None if degraded or math.isnan(plain) else plain
        return EpochEvidence(
            score, separation, self._noise.weigh(score, separation), degraded, epoch, share, said
        )

    def _correlate(self, clean: list[Floats], epoch: Floats) -> None:
        clean.append(epoch)
        if len(clean) == _EPOCHS_TO_CORRELATE:
            samples, spread = np.hstack(clean), np.sqrt(self.artifact_filter.usual.diagonal())
            correlation = 0.95 * np.atleast_2d(np.corrcoef(samples)) + 0.05 * np.eye(len(spread))
            self.artifact_filter.expect(correlation * np.outer(spread, spread), self._sensitivity)
            self._clean = None
