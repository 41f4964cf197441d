"""Where a gaze goes while it searches for its key, and for how long."""

from typing import NamedTuple

import numpy as np

from p300net.decoding.parameters import GLANCE_SECONDS, WORD_SECONDS
from p300net.recording import Bools, Floats


class Glances(NamedTuple):
    """For each key and, last, for none."""

    chances: Floats  #: that a glance falls there
    seconds: Floats  #: its mean length

    @classmethod
    def over(
        cls,
        n_keys: int,
        typed: int | None = None,
        words: Bools | None = None,
        word_seconds: float = WORD_SECONDS,
    ) -> "Glances":
        """The gaze lingers on the key just `typed`, and reads the `words` on offer. It falls as often on no key as on
        some key, and on those as on any key."""
        chances, lingers = np.full(n_keys, 1 / n_keys), np.arange(n_keys) == typed
        reads = np.zeros(n_keys, dtype=bool) if words is None else words & ~lingers
        if (lures := lingers | reads).any():
            chances = (chances + lures / lures.sum()) / 2
        return cls(np.append(chances, 1) / 2, np.where(np.append(reads, False), word_seconds, GLANCE_SECONDS))
