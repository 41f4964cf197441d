"""A learner's provisional verdicts.

In Gaussian noise, the best filter for the start of an epoch gives what the whole epoch's filter is expected to give,
and its variance is its separation. So it is found by regression, and knows no more of the response than that one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from p300net.decoding.evidence import standardising
from p300net.decoding.learning.features import N_SCORES, Features
from p300net.recording import Floats, Ints


@dataclass(frozen=True, eq=False)
class EarlyFilters:
    """Each array has a row for each early horizon, and a last one of zeros for a look that has reached none."""

    filters: Floats  #: (rows, classes, channels x times)
    offsets: Floats
    responses: Floats

    @classmethod
    def fit(
        cls, counts: list[int], features: Features, rows: Floats, responses: Floats, sizes: Floats
    ) -> EarlyFilters | None:
        """`counts` are each horizon's time points, and `sizes` how much of the `responses` each row holds. None
        if there are under twice as many rows as features."""
        n_times, n_features = counts[-1], len(features.centre)
        if len(counts) < 2 or len(rows) < 2 * n_features:
            return None
        known = np.column_stack([sizes, np.ones(len(sizes))])
        projection = features.projection[:-N_SCORES].reshape(-1, n_times, n_features).astype(np.float32)

        def noise(values: Floats) -> Floats:
            return values - known @ np.linalg.lstsq(known, values)[0]

        whole = noise(features(rows) @ responses.T)
        filters = np.zeros((len(counts), len(responses), rows.shape[1] - N_SCORES), np.float32)
        offsets, expected = np.zeros(filters.shape[:2]), np.zeros((*filters.shape[:2], len(responses)))
        for at, count in enumerate(counts[:-1]):
            # The features of the epoch's start, less its own mean.
            start: Floats = np.zeros_like(projection)
            start[:, :count] = projection[:, :count] - projection[:, :count].mean(axis=1, keepdims=True)
            start = start.reshape(-1, n_features)
            values = rows[:, :-N_SCORES] @ start
            seen = noise(values)
            weights = np.linalg.solve(seen.T @ seen + np.eye(n_features), seen.T @ whole)
            told, rest = seen @ weights, whole - seen @ weights
            by_chance = rest.T @ rest * n_features / (len(rows) - n_features)
            standard, expected[at] = standardising((told.T @ told - by_chance) / len(rows))
            filters[at] = standard @ (start @ weights).T
            offsets[at] = sizes.mean(axis=0) @ expected[at] - standard @ (values.mean(axis=0) @ weights)
        return cls(filters, offsets, expected)

    def __call__(self, epochs: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        """The scores and responses of `EpochEvidence`, from the epoch and the horizon at each latency."""
        scores = self.filters[horizons] @ epochs.reshape(len(epochs), -1, 1)
        return scores[..., 0] + self.offsets[horizons], self.responses[horizons]
