"""ADASYN (He et al. 2008): synthetic target epochs, most where targets are hardest to tell."""

import numpy as np

from p300net.recording import Bools, Floats

#: The neighbour search is quadratic, so longer data sets are balanced a stretch at a time.
_BLOCK = 4000
_NEIGHBOURS = 5


def adasyn(epochs: Floats, target: Bools, seed: int) -> tuple[Floats, Bools]:
    """The epochs, followed by as many synthetic targets as about balance the classes.

    A stretch gets none if it is balanced already, or if none of its targets lies near a non-target.
    """
    from imblearn.over_sampling import ADASYN  # Only networks need it.

    synthetic = []
    for rows in np.array_split(np.arange(len(epochs)), -(-len(epochs) // _BLOCK)):
        labels = target[rows]
        n_targets = int(labels.sum())
        if not 2 <= n_targets < len(rows) / 2:
            continue
        sampler = ADASYN(n_neighbors=min(_NEIGHBOURS, n_targets - 1), random_state=seed)
        try:
            resampled, _ = sampler.fit_resample(epochs[rows].reshape(len(rows), -1), labels.astype(int))
        except (RuntimeError, ValueError):  # Its two ways of saying that it has nothing to add.
            continue
        synthetic.append(resampled[len(rows) :].reshape(-1, *epochs.shape[1:]).astype(epochs.dtype))
    balanced = np.concatenate([epochs, *synthetic])
    return balanced, np.concatenate([target, np.ones(len(balanced) - len(epochs), dtype=bool)])
