import signal
from dataclasses import replace

import numpy as np
import pytest
import torch

from p300net.decoding.calibration import calibrate
from p300net.errors import InputError
from p300net.io.dataset import pick_trials
from p300net.preprocessing import oversampling
from p300net.simulation import simulate
from p300net.training import pipeline
from p300net.training.examples import make_folds, prepare
from p300net.training.pipeline import fit_detector
from p300net.training.scaled import ScaledFold
from tests.helpers import quick_config

pytestmark = pytest.mark.slow


def weights(trained):
    return trained.checkpoint.graph.state_dict()


def test_folds_hold_out_whole_trials(calibration):
    examples = prepare([calibration], quick_config())
    folds, held_out = make_folds(examples, 3)
    assert held_out == "trials"
    assert sorted(np.concatenate([fold.held_out for fold in folds])) == list(range(720))
    assert all(not set(examples.trial[fold.train]) & set(examples.trial[fold.held_out]) for fold in folds)


def test_one_trial_is_split_in_time_with_no_sample_on_both_sides(calibration):
    examples = prepare(pick_trials([calibration], "1"), quick_config())
    folds, held_out = make_folds(examples, 3)
    assert (held_out, len(folds)) == ("stretches of time", 3)
    for fold in folds:
        assert np.abs(examples.clock[fold.train, None] - examples.clock[fold.held_out]).min() > 0.8


def test_held_out_epochs_touch_neither_channels_nor_scaling_nor_adasyn(calibration):
    config = quick_config(channels={"best": 3})
    examples = prepare([calibration], config)
    fold = make_folds(examples, 2)[0][0]
    changed = examples.epochs.copy()
    changed[fold.held_out, 0, 12] += 1000 * examples.target[fold.held_out]
    first, second = (ScaledFold(own, fold, config) for own in (examples, replace(examples, epochs=changed)))
    np.testing.assert_array_equal(first.balanced[0], second.balanced[0])
    assert len(first.balanced[0]) > len(fold.train)
    assert len(first.held_out[0]) == len(fold.held_out)


def test_the_seed_decides_the_weights(calibration):
    first, again, other = (
        weights(fit_detector([calibration], quick_config(model="cnn1d", seed=seed))) for seed in (1, 1, 2)
    )
    torch.testing.assert_close(first, again, rtol=0, atol=0)
    assert not torch.equal(first["members.0.encoder.0.weight"], other["members.0.encoder.0.weight"])


@pytest.mark.parametrize("moment", [0.05, 0.45, 0.9])
def test_a_fit_resumed_after_ctrl_c_ends_as_an_unbroken_one(calibration, tmp_path, moment):
    config, before, after = quick_config(model="cnn1d_ae", training={"weight_decay": 4}), [], []

    def interrupt(done):
        before.append(done)
        if done > moment:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        fit_detector([calibration], config, tmp_path, interrupt)
    resumed = fit_detector([calibration], config, tmp_path, after.append)
    unbroken = fit_detector([calibration], config)
    torch.testing.assert_close(weights(resumed), weights(unbroken), rtol=0, atol=0)
    assert resumed.curves == unbroken.curves
    assert before[0] not in after


@pytest.mark.parametrize(("decay", "best", "goes_on"), [(4, None, True), (0.01, None, False), (4, 3, False)])
def test_the_final_fit_goes_on_from_a_fold_only_where_that_is_sound(
    calibration, monkeypatch, decay, best, goes_on
):
    starts, fit = [], pipeline.fit_network
    monkeypatch.setattr(pipeline, "fit_network", lambda *args: starts.append(args[-1]) or fit(*args))
    fit_detector(
        [calibration], quick_config(model="cnn1d", training={"weight_decay": decay}, channels={"best": best})
    )
    assert [start is not None for start in starts] == [False, False, goes_on]


def test_class_weights_replace_adasyn_and_mixed_precision_runs(calibration, monkeypatch):
    monkeypatch.delattr(oversampling, "adasyn")
    config = quick_config(model="cnn1d", training={"balance": "weights", "precision": "bf16-mixed"})
    assert fit_detector([calibration], config).checkpoint.info.validation.auc > 0.9


def test_a_person_who_does_not_attend_is_reported_at_chance_and_stops_early():
    config = quick_config(model="cnn1d", training={"max_epochs": 50, "patience": 2})
    trained = fit_detector([simulate("GREATS", strength=0)], config)
    assert trained.checkpoint.info.validation.summary.startswith("Calibration failed")
    assert max(row["epoch"] for row in trained.curves) < 50


def test_one_class_is_refused(calibration):
    with pytest.raises(InputError, match="0 usable targets"):
        prepare([calibration.select(calibration.flashes.target == 0)], quick_config())


def test_calibration_recovers_the_true_ratio_whatever_the_base_rate():
    rng = np.random.default_rng(0)
    target = rng.random(40_000) < 1 / 12
    scores = rng.normal(size=len(target)) + 1.5 * target
    (slope,), offset = calibrate(scores[:, None], target)
    assert (slope, offset) == pytest.approx((1.5, -(1.5**2) / 2), abs=0.06)
