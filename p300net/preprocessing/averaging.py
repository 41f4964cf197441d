"""Averaging repetitions."""

import numpy as np

from p300net.recording import Bools, Floats, Ints


def average_repetitions(epochs: Floats, target: Bools, trial: Ints, count: int) -> tuple[Floats, Bools]:
    """Means of about `count` successive epochs that share a trial and a class."""
    if count == 1:
        return epochs, target
    kinds = 2 * trial + target
    members = (np.flatnonzero(kinds == kind) for kind in np.unique(kinds))
    groups = [group for rows in members for group in np.array_split(rows, max(1, len(rows) // count))]
    return np.stack([epochs[rows].mean(axis=0) for rows in groups]), target[[rows[0] for rows in groups]]
