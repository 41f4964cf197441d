"""k-nearest neighbours."""

from typing import Any

import numpy as np
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.validation import check_is_fitted

from p300net.models.linear import BinaryClassifier
from p300net.recording import Bools, Floats


class KNearest(BinaryClassifier):
    """The score is how much further away the k nearest non-targets are than the k nearest targets, in mean
    squared distance, less what that is for training epochs half-way between the classes.

    Unlike a count of votes it is continuous, so rounding cannot flip it, and it allows for rare targets.
    """

    def __init__(self, neighbours: int = 15) -> None:
        self.neighbours = neighbours

    def _fit(self, epochs: Floats, target: Bools) -> None:
        flat = epochs.reshape(len(epochs), -1).astype(np.float64)
        self.examples_ = [flat[~target], flat[target]]
        self.k_ = max(1, min(self.neighbours, *(len(rows) - 1 for rows in self.examples_)))
        self._searches = [NearestNeighbors(n_neighbors=self.k_).fit(rows) for rows in self.examples_]
        # With None, each training epoch is kept from being its own neighbour.
        others, targets = self.examples_
        means = (
            [self._margin(None, others).mean(), self._margin(targets, None).mean()]
            if min(map(len, self.examples_)) > 1
            else [0]
        )
        self.intercept_ = -float(np.mean(means))

    def _margin(self, *queries: Floats | None) -> Floats:
        far, near = (
            (search.kneighbors(query)[0] ** 2).mean(axis=1)
            for search, query in zip(self._searches, queries, strict=True)
        )
        return (far - near) / self.examples_[0].shape[1]

    def decision_function(self, X: Any) -> Floats:
        check_is_fitted(self)
        flat = np.reshape(X, (len(X), -1))
        return self._margin(flat, flat) + self.intercept_
