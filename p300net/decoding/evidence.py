"""From an epoch to what it says of each key: the guard, a score, and how far that can be trusted now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from p300net.channels import match_channels
from p300net.decoding.detector import Detector
from p300net.decoding.guard import Guard
from p300net.decoding.metadata import Votes
from p300net.decoding.neighbours import FIRST_FLASH, LONE, ResponseSizes
from p300net.preprocessing.scaling import remove_baseline
from p300net.recording import Bools, Floats

#: How far all of a trial's scores may lie from the calibration's, as a share of the classes' separation.
DRIFT = 0.15
#: A model that does not whiten holds no correlations, so they are learnt from this many clean epochs.
_EPOCHS_TO_CORRELATE = 100


@dataclass(frozen=True, eq=False)
class Reading:
    """What one epoch says. Its score is a log-likelihood ratio, or NaN if there was no EEG."""

    score: float
    gap: float = 0.0  #: the mean score of a target less that of a non-target, in such an epoch
    weight: float = 0.0  #: the factor on both, for how noisy the scores have lately been
    troubled: bool = False
    epoch: Floats | None = None
    kept: float = 1.0  #: the share of a clean epoch's evidence that it holds
    plain: float | None = (
        None  #: the model's own score, where the guard has only eased a passing blink or the like
    )

    @property
    def reported(self) -> float:
        return self.score if self.plain is None else self.plain

    def bare(self) -> "Reading":
        """Without the EEG, to be kept."""
        return Reading(self.score, self.gap, self.weight, self.troubled, None, self.kept, self.plain)


NO_EEG = Reading(math.nan)


class Tally(Protocol):
    """The evidence of one trial."""

    def add(self, lit: Bools, reading: Reading) -> None: ...

    def log_ratios(self) -> Floats:
        """For each key, the log-likelihood of its being attended, against that of no key."""


class ScoreTally:
    """Scores are log-likelihood ratios, so their sum is fair to keys that were lit unequally often.

    `discount` allows for the overlap of epochs. An unknown shift common to the trial is integrated out, so
    that drift does not pass for (in)attention.
    """

    def __init__(self, n_keys: int, discount: float = 1.0, votes: Votes | None = None) -> None:
        self._discount, self._votes = discount, votes
        self._sizes, self._counts = ResponseSizes(n_keys), FIRST_FLASH
        self._sums, self._gaps, self._excess, self._precision = (
            np.zeros(n_keys),
            np.zeros(n_keys),
            0.0,
            DRIFT**-2,
        )

    def add(self, lit: Bools, reading: Reading) -> None:
        # Calibrated normal scores have the means -gap/2 and gap/2, and the variance gap.
        score, gap = reading.weight * reading.score, reading.weight * reading.gap
        if votes := self._votes:  # These are not normal scores.
            score, gap = (
                reading.kept * (votes.yes if reading.score > votes.above * reading.kept else votes.no),
                0.0,
            )
        sizes: Floats = 1.0 * lit
        if gap:
            score, gap, sizes = self._counts * score, self._counts * gap, LONE * self._sizes.next(lit)
        self._sums += sizes * (score + gap * (1 - sizes) / 2)
        self._gaps += gap * sizes
        self._counts = 1.0
        self._excess, self._precision = self._excess + score + gap / 2, self._precision + gap

    def log_ratios(self) -> Floats:
        shift = self._gaps * (self._gaps / 2 - self._excess) / self._precision
        return self._discount * (self._sums + shift)


class ScoreNoise:
    """Follows the scores' spread against what their gap implies. It catches noise that the guard lets through."""

    def __init__(self, caution: float) -> None:
        self._caution, self._slow, self._fast, self._count = caution, 1.0, 1.0, 40

    def weigh(self, score: float, gap: float) -> float:
        if gap > 1e-9:
            target = 1 / (1 + 5 * math.exp(-max(-30, min(30, score / self._slow))))
            ratio = (target * (score - gap / 2) ** 2 + (1 - target) * (score + gap / 2) ** 2) / gap
            self._count = min(self._count + 1, 150)
            self._slow += (min(ratio, 10 * self._slow) - self._slow) / self._count
            self._fast += (min(ratio, 10 * self._fast) - self._fast) / 15
        return 1 / max(0.75, self._caution * self._slow, self._fast / 2)


class ModelEvidence:
    """A trained detector behind a guard."""

    def __init__(self, detector: Detector, channels: Sequence[str] | None = None) -> None:
        """Epochs will have these `channels`, if not the detector's own."""
        self._picks = (
            None if channels is None else match_channels(detector.info.channels, channels, "the signal")
        )
        self.detector, self._scaler = detector, detector.info.scaler()
        usual, joint = detector.info.usual_noise()
        self._sensitivity = self._probe(usual)
        self.guard = Guard(usual, self._sensitivity, joint)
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

    def tally(self, n_keys: int) -> Tally:
        return ScoreTally(n_keys, self.detector.info.discount, self.detector.info.votes)

    def read(self, epoch: Floats) -> Reading:
        info, centre = self.detector.info, self._scaler.centre
        epoch = epoch if self._picks is None else epoch[self._picks]
        centred = remove_baseline(epoch, self._scaler.baseline) - centre
        if (cleaned := self.guard(centred)) is None:
            return NO_EEG
        if (untouched := cleaned.epoch is centred) and self._clean is not None:
            self._correlate(self._clean, centred)
        plain = score = float(self.detector.score(epoch[None])[0])
        if not untouched:
            score = float(self.detector.score((cleaned.epoch + centre)[None])[0])
        # What the guard took away leaves silence, whose own score is no evidence either way.
        score = cleaned.worth * (score - (1 - cleaned.kept) * self._silence)
        share = cleaned.worth * cleaned.kept
        gap = share * max(info.separation, 0.0)
        troubled = self.guard.troubled
        said = None if troubled or math.isnan(plain) else plain
        return Reading(score, gap, self._noise.weigh(score, gap), troubled, epoch, share, said)

    def _correlate(self, clean: list[Floats], epoch: Floats) -> None:
        clean.append(epoch)
        if len(clean) == _EPOCHS_TO_CORRELATE:
            samples, spread = np.hstack(clean), np.sqrt(self.guard.usual.diagonal())
            correlation = 0.95 * np.atleast_2d(np.corrcoef(samples)) + 0.05 * np.eye(len(spread))
            self.guard.expect(correlation * np.outer(spread, spread), self._sensitivity)
            self._clean = None
