import numpy as np
import pytest
import torch
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from p300net.config import LINEAR, BandPowerConfig, load_config
from p300net.decoding.detector import Detector
from p300net.metrics import roc_auc
from p300net.models.classical import BandPower, estimator, fit_classical
from p300net.models.linear import FisherLDA
from p300net.models.stepwise import StepwiseLDA
from p300net.preprocessing.averaging import average_repetitions
from p300net.preprocessing.scaling import Scaler
from p300net.training.checkpoint import Checkpoint
from p300net.training.export import to_onnx
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector

CONFIG, NAMES = load_config(), [*LINEAR, "knn"]
TARGET = np.arange(600) % 4 == 0
EPOCHS = (
    np.random.default_rng(0).normal(size=(600, 3, 8)).cumsum(axis=1) + TARGET[:, None, None] * np.hanning(8)
).astype(np.float32)


@pytest.mark.parametrize("name", NAMES)
def test_each_is_a_scikit_learn_classifier_that_its_module_reproduces(name):
    labels = np.where(TARGET, "yes", "no")
    assert cross_val_score(estimator(name, CONFIG), EPOCHS, labels, scoring="balanced_accuracy").mean() > 0.65
    expected = (
        estimator(name, CONFIG, np.arange(8) / 10)
        .fit(EPOCHS[:400], TARGET[:400])
        .decision_function(EPOCHS[400:])
    )
    module = fit_classical(name, EPOCHS[:400], TARGET[:400], np.arange(8) / 10, CONFIG)
    np.testing.assert_allclose(predict(module, EPOCHS[400:]), expected, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES[1:])
def test_each_survives_checkpoint_and_export(name, calibration, spelling, tmp_path):
    fit_detector([calibration], load_config(model=name)).checkpoint.save(tmp_path / "checkpoint.ckpt")
    detector = Detector(to_onnx(Checkpoint.load(tmp_path)), name)
    assert roc_auc(spelling.flashes.target == 1, detector.score(detector.epochs(spelling))) > 0.85


def test_fisher_points_as_scikit_learns_lda():
    flat = EPOCHS.reshape(600, -1)
    np.testing.assert_allclose(
        FisherLDA().fit(flat, TARGET).coef_,
        LinearDiscriminantAnalysis().fit(flat, TARGET).coef_[0],
        rtol=0.02,
        atol=1e-3,
    )


def test_stepwise_p_values_are_those_of_ordinary_least_squares():
    flat = EPOCHS.reshape(600, -1).astype(float)
    fitted = StepwiseLDA().fit(flat, TARGET)
    for feature in range(24):
        columns = sorted({feature, *np.flatnonzero(fitted.selected_)})
        design = np.column_stack([flat[:, columns], np.ones(600)])
        weights, (residual,), *_ = np.linalg.lstsq(design, TARGET.astype(float))
        at, freedom = columns.index(feature), 600 - design.shape[1]
        t = weights[at] / np.sqrt(residual / freedom * np.linalg.inv(design.T @ design)[at, at])
        p_value = 2 * stats.t.sf(abs(t), freedom)
        assert fitted.p_values_[feature] == pytest.approx(p_value, rel=1e-6)
        assert p_value <= 0.15 if fitted.selected_[feature] else p_value >= 0.10


def test_stepwise_removes_a_feature_that_later_ones_explain():
    parts = np.random.default_rng(0).normal(size=(2000, 3))
    features = np.column_stack([parts @ [1, 1, 0.7], parts[:, :2]])
    target = parts[:, 0] + parts[:, 1] > 0
    assert StepwiseLDA(max_features=1).fit(features, target).selected_.tolist() == [True, False, False]
    assert StepwiseLDA(enter=0.01, remove=0.02).fit(features, target).selected_.tolist() == [
        False,
        True,
        True,
    ]


def test_winsorising_maps_the_percentiles_to_one():
    scaled = Scaler.fit(EPOCHS, np.arange(8.0), load_config("study3_epfl").scaling)(EPOCHS)
    for bound in (-1, 1):
        np.testing.assert_allclose((scaled == bound).mean(axis=(0, 2)), 0.1, atol=0.002)


def test_averaging_never_mixes_trials_or_classes():
    trial = np.arange(600) // 60
    means, labels = average_repetitions((10.0 * trial + TARGET)[:, None, None], TARGET, trial, 15)
    assert (len(means), labels.sum()) == (40, 10)
    np.testing.assert_array_equal(means.ravel() % 10, labels)


def test_band_power_finds_the_band_and_the_moment():
    times = np.arange(60) / 80
    waves = np.stack(
        [np.sin(2 * np.pi * 10 * times) * (times < 0.25), np.sin(2 * np.pi * 20 * times) * (times > 0.5)]
    )
    power = BandPower(times, BandPowerConfig(bands=[(8, 13), (13, 30)], window=0.25, step=0.25))(
        torch.tensor(waves[None]).float()
    )
    assert power[0].argmax(dim=1).tolist() == [0, 5]
