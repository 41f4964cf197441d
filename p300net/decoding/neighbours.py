"""How a flash's response depends on the targets just before it (after Citi, Poli and Cinel 2010)."""

import numpy as np

from p300net.recording import Bools, Floats

#: By the flashes since the attended key was last lit: the size of the response if it is lit again, and if not,
#: as shares of that to a lone target. Six data sets agree on them closely.
_AGAIN = np.array([0.5, 0.78, 0.9, 0.96, 1.0])
_AFTER = np.array([-0.06, 0.0, 0.0, 0.0, 0.0])
#: A calibration's separation is the mean over all targets, so a lone one's is this much larger.
LONE = 1.06
#: A trial's first flash surprises the person, whichever keys it lights, so it counts for only this much.
FIRST_FLASH = 0.3


class ResponseSizes:
    """Follows a trial's flashes."""

    def __init__(self, n_keys: int) -> None:
        self._since = np.full(n_keys, len(_AGAIN) - 1)

    def next(self, lit: Bools) -> Floats:
        """The size of the response to this flash, if each key were the attended one."""
        sizes = np.where(lit, _AGAIN[self._since], _AFTER[self._since])
        self._since = np.where(lit, 0, np.minimum(self._since + 1, len(_AGAIN) - 1))
        return sizes
