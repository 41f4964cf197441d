from dataclasses import replace

import numpy as np
import pytest

from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.io.dataset import read
from p300net.metrics import roc_auc
from p300net.paradigms.layout import labels_of
from p300net.recording import Flashes
from p300net.spelling.offline import DecodeOptions, decode
from p300net.training.export import train_detector


def linear(recording, **settings):
    return train_detector([recording], load_config(model="toeplitz_lda", **settings))


def test_on_real_eeg_the_heads_tell_early_targets_and_each_side(data, real_run):
    detector, test = Detector.load(real_run("guger/s10.mat")), read(data / "guger/s10.mat", "test")
    labels, (_, verdicts) = labels_of(test.flashes), detector.verdicts(detector.epochs(test))
    assert [horizon.until for horizon in detector.info.horizons] == pytest.approx([0.3, 0.45, 0.775])
    assert roc_auc(labels[:, 0] == 1, verdicts[:, 0, 0]) > 0.8
    for side in range(1, 5):
        rows = (labels[:, side] == 1) | (labels.sum(axis=1) == 0)
        assert roc_auc(labels[rows, side] == 1, verdicts[rows, -1, side]) > 0.6


def test_an_early_verdict_weighs_nothing_after_its_horizon(calibration, spelling):
    """With no clipping, which later time points reach through the baseline."""
    detector = linear(calibration, scaling={"clip": 1000})
    epochs = detector.epochs(spelling)[:20]
    changed = np.where(detector.times > 0.301, epochs[::-1], epochs)
    before, after = (detector.verdicts(each)[1] for each in (epochs, changed))
    np.testing.assert_allclose(before[:, 0], after[:, 0], atol=1e-3)
    assert np.abs(before[:, 1, 0] - after[:, 1, 0]).mean() > 0.1


def test_with_no_layout_there_are_only_targets_and_with_no_heads_only_the_score(calibration, spelling):
    table = calibration.flashes
    keyless = replace(calibration, flashes=Flashes.build(table.onset, target=table.target))
    detectors = [
        linear(calibration),
        linear(keyless),
        linear(calibration, heads={"horizons": [], "neighbours": False}),
    ]
    epochs = detectors[0].epochs(spelling)[:9]
    assert [each.verdicts(epochs)[1].shape for each in detectors] == [(9, 3, 5), (9, 3, 1), (9, 1, 1)]
    for each in detectors:
        np.testing.assert_allclose(each.score(epochs), detectors[0].score(epochs), atol=1e-4)
        assert decode(each, [spelling], DecodeOptions(stop=0.95)).text == 'H="I'
