"""Taking noise out of epochs, with no labels, and saying how much of the evidence is left."""

import math
from typing import NamedTuple

import numpy as np

from p300net.channels import canonical
from p300net.decoding.parameters import (
    ABSENT_WEIGHT,
    DIRECTION_EPOCHS,
    FLAT,
    LEAVE_OUT,
    LOUD,
    MANY_OUT,
    NOISY,
    OFTEN_LOUD,
    POOR,
    RECORD_EPOCHS,
    TAKE_BACK,
    UNEVENNESS,
)
from p300net.recording import Bools, Floats, Ints

ALL_NOISY_ADVICE = (
    "The whole signal is noisy, so typing is slow, and stops where it would have to guess. Check the "
    "reference and ground electrodes and the cables, and ask the person to relax their face and neck."
)


class Cleaned(NamedTuple):
    epoch: Floats
    retained: float  #: the share of the response that is left
    reliability: float  #: the factor on a score of it, which is below 1 where noise is left too

    def weigh(self, scores: Floats, responses: Floats) -> tuple[Floats, Floats]:
        """From a clean epoch's standard scores and their responses, to this one's."""
        trust = math.sqrt(self.retained * self.reliability)
        return trust * scores / max(self.retained, 1e-9), trust * responses


class ArtifactFilter:
    """A multichannel Wiener filter that follows the noise from epoch to epoch.

    The recent epochs give the spatial directions, and each epoch's own power in a direction says how far to
    turn it down, so a burst costs only the epochs that it touches. Leaving out one channel's direction is the
    same as regressing that channel on the others. Epochs have had their baseline and centre removed.
    """

    def __init__(self, usual: Floats, sensitivity: Floats | None = None, joint: bool = True) -> None:
        count = len(usual)
        self._record, self._nothing = np.zeros(count), np.zeros(count, dtype=bool)
        #: The electrodes that have been bad for some seconds, and are being rebuilt from the others.
        self.left_out: Bools = np.zeros(count, dtype=bool)
        self._absent: Bools = np.zeros(count, dtype=bool)  # those that were last seen flat or missing
        # Lately: the share of evidence left, and of epochs with much noise.
        self._retained, self._loud = 1.0, 0.0
        self.expect(usual, sensitivity, joint)

    def expect(self, usual: Floats, sensitivity: Floats | None = None, joint: bool = True) -> None:
        """Set the channels' `usual` covariance, and the (channels, any) weights of the scores that will be made.

        Unless `joint`, the channels' correlations are unknown, and each is judged alone.
        """
        self.usual, self._joint = usual, joint
        # A channel that used to be noisy has not gone flat once it is as quiet as the rest.
        self._modest = np.minimum(usual.diagonal(), _middle(usual.diagonal()))
        self._colour = np.linalg.cholesky(usual)
        self._whiten = np.linalg.inv(self._colour)
        self._electrodes = self._whiten / np.linalg.norm(self._whiten, axis=0)
        identity = np.eye(len(usual))
        weights = identity if sensitivity is None or not sensitivity.any() else self._colour.T @ sensitivity
        self._weights = np.linalg.qr(weights.T).R.T / np.linalg.norm(weights)
        self._recent, self._axes = identity.copy(), identity
        self._own_noise, self._age = np.ones(len(usual)), 0

    def __call__(self, epoch: Floats, own: Ints | slice = slice(None), follow: bool = True) -> Cleaned | None:
        """Clean all of an epoch, judged by its `own` columns. None if no channel has any signal.

        Each epoch is to be followed once, in order; an early look at one leaves no trace.
        """
        values = epoch.astype(np.float64)
        power: Floats = _power(values[:, own]) / self._modest
        absent = self._nothing
        if not power.min() > FLAT:  # NaN comes this way too.
            if not (present := power > 0).any():
                return None
            absent = ~(power > FLAT * min(1.0, _middle(power[present])))
            values[absent] = 0
        white = self._without(absent, self._whiten @ values)
        if follow:
            self._follow(white[:, own])
            self._judge_electrodes(white[:, own], absent)
        out = absent | self.left_out
        parts = self._axes.T @ self._without(out, white)
        power = _power(parts[:, own])
        if (loudest := power.max()) <= NOISY and not out.any():
            cleaned = Cleaned(epoch, 1.0, 1.0)
        else:
            gain = 1 / (1 + np.maximum(0, power - NOISY))
            share = np.square(self._axes.T @ self._without(out, self._weights)).sum(axis=1)
            noise = np.maximum(1 / gain, 1 + (power - 1) * np.clip(power / NOISY - 1, 0, 1))
            retained = float(share @ gain)
            reliability = retained / max(float(share @ (gain**2 * noise)), 1e-300)
            cleaned = Cleaned(self._colour @ (self._axes @ (gain[:, None] * parts)), retained, reliability)
        if follow:
            self._retained += (cleaned.retained * cleaned.reliability - self._retained) / DIRECTION_EPOCHS
            self._loud += ((loudest > LOUD) - self._loud) / (2 * DIRECTION_EPOCHS)
        return cleaned

    def _without(self, channels: Bools, white: Floats) -> Floats:
        if not np.count_nonzero(channels):
            return white
        basis = np.linalg.qr(self._electrodes[:, channels])[0]
        return white - basis @ (basis.T @ white)

    def _follow(self, white: Floats) -> None:
        latest, length = white @ white.T, white.shape[1]
        size, self._age = latest.trace() / length, self._age + 1
        if size > 1.3 * len(latest) or self._age >= DIRECTION_EPOCHS:  # Otherwise any directions will do.
            blend, self._age = self._recent + (latest / length - self._recent) / DIRECTION_EPOCHS, 0
            powers, self._axes = np.linalg.eigh(blend) if self._joint else (blend.diagonal(), self._axes)
            # The noise of each electrode that no other direction accounts for, as they do for a blink.
            self._own_noise = 1 / (1 / np.maximum(powers, 1) @ np.square(self._axes.T @ self._electrodes))
            self._own_noise /= max(1.0, _middle(powers))
        # A huge transient would otherwise hide all else for minutes.
        most = LOUD * max(len(latest), self._recent.trace())
        latest *= most / max(size, most) / length / DIRECTION_EPOCHS
        self._recent *= 1 - 1 / DIRECTION_EPOCHS
        self._recent += latest

    def _judge_electrodes(self, white: Floats, absent: Bools) -> None:
        noisy = self._own_noise > NOISY
        if not (np.count_nonzero(noisy | absent) or self._record.max() > TAKE_BACK):
            self._record *= 1 - 1 / RECORD_EPOCHS
            return
        if noisy.any():
            noisy &= _power(self._electrodes.T @ white) > NOISY
        self._record += ((noisy | absent) - self._record) * np.where(absent, ABSENT_WEIGHT, 1) / RECORD_EPOCHS
        self._absent = absent | (self._absent & ~noisy & (self._record > TAKE_BACK))
        self.left_out = self._record > np.where(self.left_out, TAKE_BACK, LEAVE_OUT)

    @property
    def degraded(self) -> bool:
        return bool(
            self._retained < POOR
            or self._loud > OFTEN_LOUD
            or np.count_nonzero(self.left_out) >= MANY_OUT * len(self.left_out)
        )

    @property
    def all_noisy(self) -> bool:
        return bool(
            self._retained < POOR * (1 - self.left_out.mean()) ** UNEVENNESS or self._loud > 2 * OFTEN_LOUD
        )

    def advice(self, channels: list[str], resting: bool = False) -> list[str]:
        """What is wrong with the signal, and what to do. In someone `resting`, noise may be alpha or sleep."""
        names, flat, said = np.array(channels), self.left_out & self._absent, []
        for which, fault, remedy in (
            (flat, "No signal on", "Check the lead, and that the electrode touches the skin."),
            (
                self.left_out & ~flat & (not resting),
                "Noise on",
                "Press the electrode back on, or add gel or water.",
            ),
        ):
            if which.any():
                said.append(f"{fault} {', '.join(names[which])}, so the other channels stand in. {remedy}")
        if resting:
            return said
        fitful = (self._record > TAKE_BACK) & ~self.left_out
        # Over the forehead they are most likely blinks.
        if (
            self._loud > OFTEN_LOUD
            and fitful.sum() == 1
            and not canonical(names[fitful][0]).startswith(("f", "af"))
        ):
            said.append(f"Bursts of noise on {names[fitful][0]}. Press the electrode back on.")
        if self.all_noisy:
            said.append(ALL_NOISY_ADVICE)
        return said


def _power(signals: Floats) -> Floats:
    return np.vecdot(signals, signals) / signals.shape[1]


def _middle(values: Floats) -> float:
    """The lower median, in a tenth of `np.median`'s time."""
    return float(np.sort(values)[(len(values) - 1) // 2])
