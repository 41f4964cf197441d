"""Stepwise LDA: least squares on the labels, with features entered and removed by their p-values."""

import numpy as np
from scipy.stats import f as f_distribution

from p300net.models.linear import LinearClassifier
from p300net.models.toeplitz import check_size
from p300net.recording import Bools, Floats

#: A feature with less than this share of its variance left unexplained is a copy of those chosen.
_COLLINEAR = 1e-8


class StepwiseLDA(LinearClassifier):
    """Each step is one sweep of the cross-product matrix, so no regression is ever fitted afresh.

    After `fit`, `selected_` marks the chosen features. `p_values_` holds each feature's p-value to stay if
    it is chosen, and to enter if not.
    """

    def __init__(self, enter: float = 0.10, remove: float = 0.15, max_features: int = 60) -> None:
        self.enter, self.remove, self.max_features = enter, remove, max_features

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        check_size(epochs[0].size)
        data = np.column_stack([epochs.reshape(len(epochs), -1), target]).astype(np.float64)
        data -= data.mean(axis=0)
        products = data.T @ data
        variances, chosen = products.diagonal()[:-1].copy(), np.zeros(data.shape[1] - 1, dtype=bool)
        for _ in range(10 * self.max_features):
            p_values = _p_values(products, chosen, variances, len(data))
            worst, best = np.where(chosen, p_values, -1).argmax(), np.where(chosen, 2, p_values).argmin()
            room = chosen.sum() < min(self.max_features, len(chosen), len(data) - 3)
            if chosen.sum() > 1 and p_values[worst] > self.remove:
                feature = worst
            elif room and p_values[best] < (self.enter if chosen.any() else 1):
                feature = best
            else:
                break
            _sweep(products, int(feature), back=chosen[feature])
            chosen[feature] ^= True
        self.selected_, self.p_values_ = chosen, _p_values(products, chosen, variances, len(data))
        return np.where(chosen, products[:-1, -1], 0)


def _sweep(products: Floats, index: int, back: bool) -> None:
    pivot, column = products[index, index], products[:, index].copy()
    products -= np.outer(column, column / pivot)
    products[index] = products[:, index] = (-column if back else column) / pivot
    products[index, index] = -1 / pivot


def _p_values(products: Floats, chosen: Bools, variances: Floats, count: int) -> Floats:
    pivots, residual = np.abs(products.diagonal()[:-1]), products[-1, -1]
    possible = chosen | (pivots > _COLLINEAR * variances)
    change = np.where(possible, products[:-1, -1] ** 2 / np.where(possible, pivots, 1), 0)
    freedom = count - 1 - chosen.sum() - ~chosen
    left = np.maximum(np.where(chosen, residual, residual - change), 1e-12)
    return f_distribution.sf(change * freedom / left, 1, freedom)
