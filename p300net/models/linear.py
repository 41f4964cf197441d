"""Linear detectors as scikit-learn classifiers of (epochs, channels, times), or of (epochs, features)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import BayesianRidge
from sklearn.svm import LinearSVC
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_X_y

from p300net.models.smooth import smooth_discriminant
from p300net.models.toeplitz import check_size, discriminants, toeplitz_covariance
from p300net.recording import Bools, Floats


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    """The second of two classes is the target, and a score above zero predicts it."""

    coef_: Floats
    intercept_: float

    def fit(self, X: Any, y: Any) -> Self:
        X, y = check_X_y(X, y, allow_nd=True, dtype=[np.float64, np.float32])
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) != 2:
            raise ValueError(f"Two classes are needed, but y has {len(self.classes_)}.")
        self._fit(X if X.ndim == 3 else X[:, :, None], y == self.classes_[1])
        return self

    def _fit(self, epochs: Floats, target: Bools) -> None:
        raise NotImplementedError

    def decision_function(self, X: Any) -> Floats:
        raise NotImplementedError

    def predict(self, X: Any) -> np.ndarray:
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]


class LinearClassifier(BinaryClassifier):
    """Scores by `coef_`, with the threshold half-way between the class means."""

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        raise NotImplementedError

    def _fit(self, epochs: Floats, target: Bools) -> None:
        self.coef_ = self._weights(epochs, target).ravel()
        self.intercept_ = -float(class_means(epochs, target).mean(axis=0).ravel() @ self.coef_)

    def decision_function(self, X: Any) -> Floats:
        check_is_fitted(self)
        return np.reshape(X, (len(X), -1)) @ self.coef_ + self.intercept_


def class_means(epochs: Floats, target: Bools) -> Floats:
    return np.stack([epochs[~target].mean(axis=0), epochs[target].mean(axis=0)])


class ToeplitzLDA(LinearClassifier):
    """Shrinkage LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022)."""

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        means = class_means(epochs, target)
        return discriminants(toeplitz_covariance(epochs - means[target.astype(int)]), np.diff(means, axis=0))[
            0
        ]


class SmoothLDA(LinearClassifier):
    """LDA with a learnt prior on the response. `times` are those of the epochs' last axis, in seconds."""

    def __init__(self, times: Floats | None = None) -> None:
        self.times = times

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        timed = self.times is not None and len(self.times) == epochs.shape[2]
        times = np.asarray(self.times) if timed else np.linspace(0, 0.8, epochs.shape[2], endpoint=False)
        return smooth_discriminant(epochs, target, times)


class FisherLDA(LinearClassifier):
    """Fisher's discriminant, with no shrinkage; the least-norm one if there are too few epochs."""

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        check_size(epochs[0].size)
        flat = epochs.reshape(len(epochs), -1).astype(np.float64)
        means = class_means(flat, target)
        flat -= means[target.astype(int)]
        return np.linalg.pinv(flat.T @ flat / len(flat), rcond=1e-6, hermitian=True) @ (means[1] - means[0])


class BayesianLDA(LinearClassifier):
    """Regression on the labels, with the ridge that maximises the evidence (Hoffmann et al. 2008)."""

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        check_size(epochs[0].size)
        return BayesianRidge().fit(epochs.reshape(len(epochs), -1).astype(np.float64), 2.0 * target - 1).coef_


class LinearSVM(LinearClassifier):
    """A linear support vector machine, with the classes weighted equally."""

    def __init__(self, cost: float = 0.01) -> None:
        self.cost = cost

    def _weights(self, epochs: Floats, target: Bools) -> Floats:
        flat = epochs.reshape(len(epochs), -1)
        return (
            LinearSVC(C=self.cost, class_weight="balanced", dual=False)
            .fit(flat - flat.mean(axis=0), target)
            .coef_
        )
