"""Measures of a detector and of a speller, in NumPy alone."""

import math
from collections.abc import Collection

import numpy as np

from p300net.recording import Bools, Floats


def roc_auc(target: Bools, scores: Floats) -> float:
    """The chance that a target outscores a non-target, ties counting half."""
    others = np.sort(scores[~target])
    below = np.searchsorted(others, scores[target], "left") + np.searchsorted(others, scores[target], "right")
    return float(below.mean() / (2 * len(others)))


def balanced_figures(target: Bools, logits: Floats) -> dict[str, float]:
    """Cross-entropy and accuracy, with the two classes weighed equally, and the AUC: a half if one is missing."""
    margins = [margin for margin in (logits[target], -logits[~target]) if len(margin)]
    with np.errstate(invalid="ignore"):  # A fit that has diverged scores NaN.
        return {
            "loss": float(np.mean([np.logaddexp(0, -margin).mean() for margin in margins])),
            "accuracy": float(np.mean([(margin > 0).mean() for margin in margins])),
            "auc": roc_auc(target, logits) if len(margins) == 2 else 0.5,
        }


def detection_metrics(target: Bools, detected: Bools) -> dict[str, float]:
    hits = int((target & detected).sum())
    return {
        "accuracy": float((target == detected).mean()),
        "precision": hits / max(1, int(detected.sum())),
        "recall": hits / max(1, int(target.sum())),
        "f1": 2 * hits / max(1, int(detected.sum() + target.sum())),
    }


def confusion_matrix(target: Bools, detected: Bools) -> list[list[int]]:
    """Rows are the truth and columns the decision, non-target first."""
    return np.bincount(2 * target + detected, minlength=4).reshape(2, 2).tolist()


def bits_per_selection(accuracy: float, n_keys: int) -> float:
    """Wolpaw's formula, and zero at or below chance."""
    if accuracy <= 1 / n_keys:
        return 0.0
    errors = (1 - accuracy) * math.log2((1 - accuracy) / (n_keys - 1)) if accuracy < 1 else 0.0
    return math.log2(n_keys) + accuracy * math.log2(accuracy) + errors


def latency_ms(seconds: Collection[float]) -> dict[str, float | None]:
    """The median and the 99th percentile."""
    return {f"p{q}": 1000 * float(np.percentile([*seconds], q)) if seconds else None for q in (50, 99)}
