"""What the trials so far say of the next one's gaze, before its first flash."""

from collections.abc import Sequence

import numpy as np

from p300net.decoding.glances import Glances
from p300net.decoding.parameters import (
    GLANCE_SECONDS,
    MOST_NO_KEY,
    MOST_READY,
    NO_KEY,
    READY_TRIALS,
    SAME_KEY,
    WORD_SECONDS,
)
from p300net.decoding.posterior import KeyPosterior
from p300net.recording import Bools, Floats


class Habits:
    """Idleness lasts, an undecided trial's key is still wanted, and whoever was slow to find a key will be again."""

    def __init__(self, word_seconds: float = 2 * GLANCE_SECONDS) -> None:
        self.word_seconds = word_seconds  #: the mean time for which the gaze rests on an offered word
        self.ready = 1 / 2  #: the chance that the gaze is on its key from the first flash
        self._idle_trials = 0.0
        self._typed: str | None = None
        self._gathered: Floats | None = None  # what a trial that typed nothing made of the keys

    def prior(self, keys: Floats, retried: bool = True) -> Floats:
        """From the keys' own prior: the chance that each is wanted and, last, that none is."""
        if retried and self._gathered is not None:
            keys = SAME_KEY * self._gathered + (1 - SAME_KEY) * keys
        no_key = min(MOST_NO_KEY, max(NO_KEY, self._idle_trials / (self._idle_trials + 2)))
        return np.append((1 - no_key) * keys, no_key)

    def glances(self, keys: Sequence[str], words: Bools | None) -> Glances:
        return Glances.over(
            len(keys), keys.index(self._typed) if self._typed in keys else None, words, self.word_seconds
        )

    def follow(self, trial: KeyPosterior, typed: str | None, retries: bool) -> None:
        self._typed = typed
        no_key = 0.0 if typed else float(trial.probabilities()[-1])
        self._idle_trials = no_key * (self._idle_trials + 1)
        self._gathered = trial.given_attention() if retries and not (typed or trial.idle) else None
        if typed:
            self.ready += (MOST_READY * trial.readiness() - self.ready) / READY_TRIALS

    def follow_reading(self, trial: KeyPosterior, typed: str | None, words: Bools | None) -> None:
        """Learn the reading time from the longest look at an offered word that was not then typed.

        It rises at once and falls slowly, since too short a time types wrong words.
        """
        if typed is None or words is None:
            return
        read = words & np.array([key != typed for key in trial.keys])
        if read.any():
            shortened = self.word_seconds + (WORD_SECONDS - self.word_seconds) / READY_TRIALS**2
            self.word_seconds = max(shortened, float(trial.gaze_seconds[read].max()))
