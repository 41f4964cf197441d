"""A trained detector behind an artifact filter."""

import math
from collections.abc import Sequence

import numpy as np

from p300net.channels import match_channels
from p300net.decoding.artifacts import ArtifactFilter
from p300net.decoding.conditions import Conditions
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence, standardising
from p300net.decoding.likelihood import Likelihood, VoteLikelihood
from p300net.decoding.parameters import LATENCIES, NOISE_FLASHES, ON_TIME, SMOOTH, USUAL_FLOOR
from p300net.paradigms.layout import Layout
from p300net.recording import Floats

_ALL = np.arange(len(LATENCIES))


class ModelScorer:
    def __init__(self, detector: Detector, channels: Sequence[str] | None = None) -> None:
        """Epochs will have these `channels`, if not the detector's own."""
        info = detector.info
        self._picks = None if channels is None else match_channels(info.channels, channels, "the signal")
        self.detector, self._scaler, self.conditions = detector, info.scaler(), Conditions()
        usual, joint = info.usual_noise()
        self._sensitivity = self._probe(usual)
        self.artifact_filter = ArtifactFilter(usual, self._sensitivity, joint)
        self._clean: list[Floats] | None = None if joint else []
        separations = np.array([each.separations for each in info.horizons] or [[[info.separation]]])
        self._halves = separations.diagonal(axis1=1, axis2=2) / 2
        self._standard, self._responses = map(np.array, zip(*map(standardising, separations), strict=True))
        #: (classes, classes): the means of a whole epoch's scores, for a target and for each side.
        self.responses: Floats = self._responses[-1]
        silence = (self._scaler.centre + 0 * detector.times)[None]
        self._silence = detector.verdicts(silence)[1][0] + self._halves

    @property
    def looks_early(self) -> bool:
        return len(self._halves) > 1

    def _probe(self, usual: Floats) -> Floats:
        """How the score answers each channel, to waves as smooth and as large as the EEG's."""
        times, count = self.detector.times, len(usual)
        power, shapes = np.linalg.eigh(np.exp(-np.abs(times[:, None] - times) / SMOOTH))
        waves, colour = (shapes * np.sqrt(np.abs(power)))[:, -12:].T, np.linalg.cholesky(usual)
        probes = (colour.T[:, None, :, None] * waves[:, None]).reshape(-1, count, len(times))
        up, down = (self.detector.score(self._scaler.centre + sign * probes) for sign in (1, -1))
        return np.linalg.solve(colour.T, (up - down).reshape(count, -1))

    def likelihood(self, n_keys: int, layout: Layout | None = None) -> Likelihood:
        if votes := self.detector.info.votes:
            return VoteLikelihood(self.conditions, n_keys, self.detector.info.discount, votes)
        return Likelihood(self.conditions, n_keys, self.detector.info.discount, layout)

    plain_likelihood = likelihood

    def read(self, wide: Floats) -> EpochEvidence:
        """Take as much of a wide epoch as has come in."""
        extractor, centre = self.detector.extractor, self._scaler.centre
        epoch = wide if self._picks is None else wide[self._picks]
        look, own = extractor.look_at(epoch)
        level = epoch.take(extractor.columns[ON_TIME], axis=1, mode="clip") @ self._scaler.baseline
        centred = epoch - level[:, None] - centre
        if (cleaned := self.artifact_filter(centred, own, follow=not look)) is None:
            return EpochEvidence.of_no_eeg(look)
        if (untouched := cleaned.epoch is centred) and self._clean is not None and not look:
            self._correlate(self._clean, centred[:, own])
        llr, verdicts = self.detector.verdicts(
            extractor.shifted(epoch if untouched else cleaned.epoch + centre)
        )
        rows = extractor.reached[-1 - look] if look else np.full(len(llr), len(self._halves) - 1)
        # What the artifact filter took away leaves silence, whose own score is no evidence either way.
        matched = verdicts[_ALL, rows] + self._halves[rows] - (1 - cleaned.retained) * self._silence[rows]
        reached = (rows >= 0)[:, None]
        scores, responses = cleaned.weigh(
            reached * np.vecdot(self._standard[rows], matched[:, None]),
            reached[:, None] * self._responses[rows],
        )
        score, degraded = float(llr[ON_TIME]), self.artifact_filter.degraded
        if not (untouched or look):
            # It is the model's own, if the filter has only eased a blink or the like.
            score = float(self.detector.score(extractor.narrowed(epoch[None]))[0])
            if degraded or math.isnan(score):
                score = cleaned.reliability * (matched[ON_TIME, 0] - cleaned.retained * self._halves[-1, 0])
        share = cleaned.retained * cleaned.reliability
        return EpochEvidence(look, score, scores, responses, degraded, share, wide)

    def _correlate(self, clean: list[Floats], epoch: Floats) -> None:
        """A model that does not whiten holds no correlations, so they are learnt from the first clean epochs."""
        clean.append(epoch)
        if len(clean) == NOISE_FLASHES:
            samples, spread = np.hstack(clean), np.sqrt(self.artifact_filter.usual.diagonal())
            correlation = np.atleast_2d(np.corrcoef(samples)) + USUAL_FLOOR * np.eye(len(spread))
            self.artifact_filter.expect(correlation * np.outer(spread, spread), self._sensitivity)
            self._clean = None
