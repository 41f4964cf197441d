"""A model beside the labelled EEG that it is looked at on: the numbers behind the figures."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from p300net.config import LINEAR
from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.preprocessing.epochs import usable
from p300net.preprocessing.scaling import remove_baseline
from p300net.recording import UNKNOWN, Floats, Recording


class Inspection:
    """The usable labelled epochs, as a detector sees them, and its scores: what most figures are drawn from.

    Parameters
    ----------
    detector : Detector
        A trained model. A blank start will not do.
    recordings : Sequence[Recording]
        Labelled EEG. Flashes that are unlabelled, cut off or faulty are left out.

    Attributes
    ----------
    epochs : ndarray of float, shape (epochs, channels, times)
        Filtered EEG in the recordings' unit, less the model's baseline if it has one.
    target : ndarray of bool, shape (epochs,)
        Which epochs are targets.
    scores : ndarray of float, shape (epochs,)
        Their log-likelihood ratios.
    channels : list[str]
        The channels' names.
    milliseconds : ndarray of float, shape (times,)
        The time points after the flash.
    difference : ndarray of float, shape (channels, times)
        The mean target less the mean non-target.

    Raises
    ------
    InputError
        If there are fewer than two targets, or two non-targets.
    """

    def __init__(self, detector: Detector, recordings: Sequence[Recording]) -> None:
        self.detector, self.channels, self.milliseconds = (
            detector,
            detector.info.channels,
            1000 * detector.times,
        )
        epochs = np.concatenate([detector.epochs(recording) for recording in recordings])
        labels = np.concatenate([recording.flashes.target for recording in recordings])
        keep = usable(epochs) & (labels != UNKNOWN)
        self.epochs, self.target = (
            remove_baseline(epochs[keep], detector.info.scaler().baseline),
            labels[keep] == 1,
        )
        if min(self.target.sum(), (~self.target).sum()) < 2:
            raise InputError(
                "Figures need labelled targets and non-targets. Give what was spelled with --text."
            )
        self.scores = detector.score(self.epochs)
        self.linear = detector.info.model in LINEAR

    @cached_property
    def difference(self) -> Floats:
        return self.epochs[self.target].mean(axis=0) - self.epochs[~self.target].mean(axis=0)

    @cached_property
    def signed_r2(self) -> Floats:
        """The share of each channel and time's variance that the class explains, signed as the difference."""
        r = self.difference * self.target.std() / np.maximum(self.epochs.std(axis=0), 1e-12)
        return r * np.abs(r)

    def activation_pattern(self) -> Floats:
        """The EEG's covariance with the standardised score. Unlike weights, this shows where the signal is."""
        standard = (self.scores - self.scores.mean()) / max(self.scores.std(), 1e-12)
        return np.tensordot(standard, self.epochs, 1) / len(standard)

    def attribution(self) -> Floats:
        """What each point's share of the target response adds to the score, on real non-target epochs.

        Each background already has half of the response, so the shares sum to about the whole effect.
        """
        backgrounds = self.epochs[~self.target]
        backgrounds = backgrounds[:: max(1, len(backgrounds) // 16)] + self.difference / 2
        before, shares = self.detector.score(backgrounds).mean(), np.zeros(self.difference.shape)
        for channel, moment in np.ndindex(shares.shape):
            nudged = backgrounds.copy()
            nudged[:, channel, moment] += self.difference[channel, moment]
            shares[channel, moment] = self.detector.score(nudged).mean() - before
        return shares
