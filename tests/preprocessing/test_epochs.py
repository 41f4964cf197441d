from dataclasses import replace

import numpy as np
import pytest

from p300net.config import load_config
from p300net.errors import InputError, InputWarning
from p300net.preprocessing.channel_choice import peak_channels, working_channels
from p300net.preprocessing.epochs import cut_epoch, epoch_times, extract_epochs, usable
from p300net.preprocessing.oversampling import adasyn
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Flashes, Recording

CONFIG = load_config()
TIMES = epoch_times(CONFIG.epoch, [])


def test_epochs_are_sampled_between_samples():
    ramp = np.arange(10, dtype=np.float32)[None]
    np.testing.assert_allclose(cut_epoch(ramp, np.array([1.25, 8.5])), [[1.25, 8.5]])
    np.testing.assert_equal(cut_epoch(ramp, np.array([-0.5, 3])), [[np.nan, np.nan]])
    np.testing.assert_equal(cut_epoch(ramp, np.array([5, 9.5])), [[5, np.nan]])


def test_an_epochs_start_is_the_same_whenever_it_is_cut_and_its_margin_spoils_nothing():
    ramp, positions = np.arange(20, dtype=np.float32)[None], np.array([-2.0, 1, 4, 7, 10, 13])
    ramp[0, [1, 9]] = np.nan
    np.testing.assert_equal(cut_epoch(ramp, positions, lead=2), [[4, 4, 4, 7, np.nan, np.nan]])
    np.testing.assert_equal(cut_epoch(ramp[:, :9], positions[:4], lead=2), [[4, 4, 4, 7]])


def test_only_epochs_that_touch_a_nan_are_lost(calibration):
    signal = calibration.signal.copy()
    signal[3, 2510] = np.nan
    with pytest.warns(InputWarning, match="6 of 720 epochs.*on Pz"):
        epochs = extract_epochs(
            replace(calibration, signal=signal), calibration.channels, CONFIG.filter, TIMES
        )
    before = 2510 / 250 - calibration.flashes.onset
    np.testing.assert_array_equal(~usable(epochs), (before >= 0) & (before <= TIMES[-1]))


def test_stored_epochs_are_not_filtered_again():
    signal = np.random.default_rng(0).normal(500, 1, (5, 2, 14)).astype(np.float32)
    stored = Recording("x", signal, 20, ("a", "b"), Flashes.build([np.nan] * 5), np.arange(14) / 20)
    times = epoch_times(CONFIG.epoch, [stored])
    np.testing.assert_allclose(
        extract_epochs(stored, ["b", "a"], CONFIG.filter, times), signal[:, ::-1], rtol=1e-6
    )
    with pytest.raises(InputError, match=r"span 0 to 0\.65 s"):
        extract_epochs(stored, ["a"], CONFIG.filter, TIMES)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_dead_channel_is_left_out_of_training_and_named_in_decoding(calibration, value):
    signal = calibration.signal.copy()
    signal[1] = value
    broken = replace(calibration, signal=signal)
    with pytest.warns(InputWarning, match="Leaving out Cz"):
        assert len(working_channels([calibration, broken], CONFIG.channels)[0]) == 7
    with pytest.raises(InputError, match=r"All epochs.*on Cz"):
        extract_epochs(broken, broken.channels, CONFIG.filter, TIMES)


def test_the_peak_rule_wants_a_positive_peak_near_300_ms():
    epochs, target = np.zeros((4, 4, len(TIMES))), np.array([True, False] * 2)
    epochs[target, 0, 4], epochs[target, 1, 12], epochs[target, 2, 12], epochs[target, 3, 13] = 9, 2, -9, 1
    assert peak_channels(epochs, target, TIMES, 2).tolist() == [1, 3]


def test_scaling_removes_baselines_ignores_outliers_and_whitens():
    rng = np.random.default_rng(0)
    epochs = (np.array([[30, 0], [2, 2]]) @ rng.normal(size=(300, 2, len(TIMES)))).astype(np.float32)
    dirty = epochs + rng.normal(0, 100, (300, 2, 1)).astype(np.float32)
    dirty[0] *= 1e4
    scaled = Scaler.fit(dirty, TIMES, CONFIG.scaling.model_copy(update={"whiten": 0.1, "clip": 4}))(dirty)
    assert np.abs(scaled).max() == 4
    np.testing.assert_allclose(scaled[1:].std(axis=(0, 2)), 1, atol=0.05)
    assert abs(np.corrcoef(scaled[1:, 0].ravel(), scaled[1:, 1].ravel())[0, 1]) < 0.2


def test_adasyn_balances_and_keeps_the_real_epochs_first():
    epochs, target = np.random.default_rng(0).normal(size=(120, 2, 5)), np.arange(120) % 6 == 0
    balanced, labels = adasyn(epochs, target, 0)
    np.testing.assert_array_equal(balanced[:120], epochs)
    assert labels[120:].all()
    assert labels.mean() == pytest.approx(0.5, abs=0.03)
    assert len(adasyn(epochs + 100 * target[:, None, None], target, 0)[0]) == 120
