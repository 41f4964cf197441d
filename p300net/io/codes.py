"""Events, and flashes from the stimulus codes that speller programs store."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from p300net.errors import InputError, warn
from p300net.recording import Bools, Flashes, Floats, Ints

#: Events this many seconds apart, or fewer, belong to one flash.
SAME_MOMENT = 0.02


class Events(NamedTuple):
    onsets: Floats  #: seconds from the first sample
    labels: list[str]
    sampled: bool = False  #: whether they are the pulses of a channel
    declared: bool = True  #: false for a channel that is not typed as a trigger, and only looks like one


class NoFlashesError(InputError):
    """The file is sound, but nothing in it could be flashes."""


def near(moments: Floats, others: Floats) -> Bools:
    """Which moments have one of the others at the same time."""
    ordered = np.sort(others)
    return np.searchsorted(ordered, moments + SAME_MOMENT) > np.searchsorted(ordered, moments - SAME_MOMENT)


def code_onsets(code: ArrayLike) -> Ints:
    """The samples at which a code other than zero begins."""
    values = np.nan_to_num(np.asarray(code).ravel())
    return np.flatnonzero((values != 0) & np.r_[True, values[1:] != values[:-1]][: len(values)])


def coded_flashes(
    onsets: Floats, codes: np.ndarray, groups: Sequence[Sequence[str]] | None, flags: np.ndarray | None
) -> Flashes:
    """Flashes in which code n lights `groups[n - 1]`. If no flash is flagged a target, they are unlabelled."""
    lit = None
    if groups is not None:
        known = (codes >= 1) & (codes <= len(groups))
        if known.all():
            lit = [groups[value - 1] for value in np.rint(codes).astype(int)]
        else:
            warn(
                f"Stimulus code {codes[~known][0]:g} is not one of the keyboard's {len(groups)}, so the lit keys "
                "are unknown: this file can train and test a detector, but not spell."
            )
    return Flashes.build(
        onsets, lit=lit, target=flags > 0 if flags is not None and (flags > 0).any() else None
    )
