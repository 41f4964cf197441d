import numpy as np
import pytest
from sklearn import metrics as reference

from p300net import metrics


def test_detection_figures_match_scikit_learn():
    rng = np.random.default_rng(0)
    target = rng.random(500) < 0.2
    scores = np.round(rng.normal(size=500) + target, 1)
    detected = scores > 0.5
    assert metrics.roc_auc(target, scores) == pytest.approx(reference.roc_auc_score(target, scores))
    assert metrics.confusion_matrix(target, detected) == reference.confusion_matrix(target, detected).tolist()
    for name, value in metrics.detection_metrics(target, detected).items():
        assert value == pytest.approx(getattr(reference, f"{name}_score")(target, detected))


@pytest.mark.parametrize(("accuracy", "n_keys", "bits"), [(1, 64, 6), (0.9, 2, 0.531), (0.01, 36, 0)])
def test_bits_per_selection(accuracy, n_keys, bits):
    assert metrics.bits_per_selection(accuracy, n_keys) == pytest.approx(bits, abs=1e-3)
