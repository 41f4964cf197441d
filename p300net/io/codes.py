"""Flashes from the per-sample stimulus codes that speller programs store."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from p300net.errors import warn
from p300net.recording import Flashes, Ints


def code_onsets(code: ArrayLike) -> Ints:
    """The samples at which a code other than zero begins."""
    values = np.nan_to_num(np.asarray(code, dtype=np.float64).ravel())
    return np.flatnonzero((values != 0) & (np.diff(values, prepend=0) != 0))


def coded_flashes(
    onsets: Ints,
    sfreq: float,
    code: np.ndarray,
    groups: Sequence[Sequence[str]] | None,
    is_target: np.ndarray | None,
) -> Flashes:
    """Flashes at `onsets`, where code n lights `groups[n - 1]`.

    `code` and `is_target` have a value per sample. A file that flags no target at all is unlabelled.
    """
    lit = None
    if groups is not None:
        codes = np.rint(code.ravel()[onsets]).astype(int)
        known = (codes >= 1) & (codes <= len(groups))
        if known.all():
            lit = [groups[value - 1] for value in codes]
        else:
            warn(
                f"Stimulus code {codes[~known][0]} is not one of the keyboard's {len(groups)} lines, so "
                "the lit keys are unknown: this file can train and test a detector, but not spell."
            )
    target = None if is_target is None else is_target.ravel()[onsets] > 0
    if target is not None and not target.any():
        target = None
    return Flashes.build(onsets / sfreq, lit=lit, target=target)
