"""Who is refused, who is warned, and what a run says that it did."""

import json
import shutil
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from torch import nn

import p300net
from p300net.config import load_config
from p300net.errors import InputError, InputWarning
from p300net.models import CNN1D
from p300net.preprocessing.epochs import extract_epochs
from p300net.recording import Flashes
from p300net.training.checkpoint import Checkpoint
from p300net.training.pipeline import fit_detector
from p300net.training.saved_config import saved_config
from p300net.training.unused_settings import enforce, unused_by_config
from p300net.yaml_files import CONFIGS
from tests.helpers import QUICK, quick_config

FORMATS = Path(__file__).parents[1] / "formats"
SHIPPED = sorted(CONFIGS.glob("*.yaml"))


def plain(n_chans, n_times):
    return nn.Sequential(nn.Flatten(), nn.Linear(n_chans * n_times, 1))


def check(*args, **settings):
    config = load_config(*args, **settings)
    enforce(config, unused_by_config(config))
    return config


def saved(folder):
    return yaml.safe_load((folder / "config.yaml").read_text())


def weights(trained):
    return trained.checkpoint.graph.state_dict()


@pytest.fixture(scope="module")
def stored(calibration):
    """The calibration as stored epochs, 0 to 0.8 s at 40 Hz."""
    times = np.arange(32) / 40
    epochs = extract_epochs(calibration, calibration.channels, load_config().filter, times)
    return replace(calibration, signal=epochs, sfreq=40, epoch_times=times)


def test_a_refusal_names_the_setting_the_value_and_the_remedy(cli, tmp_path):
    (config := tmp_path / "mine.yaml").write_text("cnn1d: {filters: 24}")  # It is the default value.
    error = cli("train", "absent.fif", "--config", config, "--out", tmp_path / "run").error
    assert "'cnn1d.filters' is 24" in error
    assert "an ensemble of cnn1d_ae, smooth_lda" in error
    assert "set model to cnn1d" in error
    assert "'cnn1d.filters' is 24" in cli("serve", "--config", config).error
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"filter": {"kind": "butterworth", "ripple": 1}}, "filter.ripple"),
        ({"scaling": {"winsor": [10, 90], "clip": 3}}, "scaling.clip"),
        ({"scaling": {"winsor": [10, 90], "whiten": 0.1}}, "scaling.whiten"),
        ({"training": {"patience": 2}}, "training.patience"),
        ({"training": {"min_epochs": 9, "max_epochs": 3}}, "training.min_epochs"),
        ({"training": {"min_epochs": 3, "patience": None}}, "training.min_epochs"),
        ({"training": {"min_batches": 9, "max_batches": 3}}, "training.max_batches"),
        ({"training": {"rounds": 4}}, "training.rounds"),
        ({"model": "cnn2d", "cnn2d": {"pool_channels": 2}}, "cnn2d.pool_channels"),
        ({"votes": {"threshold": 0.5, "cost": 5}, "heads": {"horizons": [0.2]}}, "heads.horizons"),
    ],
)
def test_a_setting_that_another_overrules_is_refused(settings, name):
    with pytest.raises(InputError, match=f"'{name}' is .* cannot be applied"):
        check(**settings)


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"filter": {"high": 12}}, "filter.high"),
        ({"epoch": {"rate": 80}}, "epoch.rate"),
        ({"epoch": {"start": -0.1}}, "epoch.start"),
        ({"epoch": {"stop": 1.0}}, "epoch.stop"),
        ({"heads": {"horizons": [0.9]}}, "heads.horizons"),
        ({"channels": {"best": 99}}, "channels.best"),
        ({"model": "knn", "classical": {"neighbours": 500}}, "classical.neighbours"),
        ({"classical": {"average": 90}}, "classical.average"),
        ({"training": {"folds": 50}}, "training.folds"),
        ({"model": "cnn1d", "cnn1d": {"pools": [8, 8]}}, "cnn1d.pools"),
        ({"model": "cnn2d", "cnn2d": {"kernel_channels": 3, "pool_channels": 40}}, "cnn2d.pool_channels"),
        (
            {"model": "cnn1d", "training": {"accelerator": "cpu", "precision": "16-mixed"}},
            "training.precision",
        ),
    ],
)
def test_a_setting_that_the_data_or_the_device_does_not_allow_is_refused(stored, settings, name):
    with pytest.raises(InputError, match=f"'{name}' is .* cannot be applied"):
        fit_detector([stored], load_config(**{"model": "fisher_lda", **settings}))


def test_neighbours_cannot_be_ablated_where_the_keys_are_unknown(calibration):
    flashes = calibration.flashes
    oddball = replace(calibration, flashes=Flashes.build(flashes.onset, target=flashes.target))
    with pytest.raises(InputError, match=r"'heads.neighbours' is False, .* places are unknown"):
        fit_detector([oddball], load_config(model="fisher_lda", heads={"neighbours": False}))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_config_its_copy_and_its_run_are_accepted_with_any_model(path, tmp_path):
    config = check(path.stem)  # With no warning, either.
    (tmp_path / "config.yaml").write_text(saved_config(config, unused_by_config(config)))
    again = check(tmp_path / "config.yaml")
    assert saved_config(again, unused_by_config(again)) == (tmp_path / "config.yaml").read_text()
    (tmp_path / "dump.yaml").write_text(config.to_yaml())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        for file in (path, shutil.copy(path, tmp_path), tmp_path / "config.yaml", tmp_path / "dump.yaml"):
            assert not check(file, model="svm").origins.requested - {"model"}


@pytest.mark.parametrize("path", sorted(FORMATS.glob("*/run/config.yaml")), ids=lambda path: path.parts[-3])
def test_an_earlier_releases_config_requests_nothing(path):
    assert not check(path).origins.requested


def test_a_classical_model_given_over_a_file_overrides_only_its_training_section(tmp_path):
    (config := tmp_path / "mine.yaml").write_text("training: {noise: 0}")
    with pytest.warns(InputWarning, match=r"training\.noise"):
        check(config, model="svm")
    for text in ("model: svm\ntraining: {noise: 0}", "model: svm\ncnn1d_ae: {filters: 4}"):
        config.write_text(text)
        with pytest.raises(InputError, match="cannot be applied"):
            check(config)
    with pytest.raises(InputError, match=r"'cnn1d_ae\.filters' is 4"):
        check(config, model="svm")


def test_in_a_copy_of_the_defaults_only_the_changes_are_requests(tmp_path):
    text = (CONFIGS / "default.yaml").read_text().replace("model: ensemble", "model: svm")
    (tmp_path / "default.yaml").write_text(text)
    check(tmp_path / "default.yaml")
    (tmp_path / "default.yaml").write_text(text.replace("noise: 1.0", "noise: 0"))
    with pytest.raises(InputError, match=r"'training\.noise' is 0"):
        check(tmp_path / "default.yaml")


@pytest.mark.slow
def test_a_runs_config_trains_on_stored_epochs_until_it_is_edited(calibration, stored, tmp_path):
    p300net.train([calibration], tmp_path / "first", model="fisher_lda", filter={"high": 12})
    config = tmp_path / "first/config.yaml"
    assert not {"cnn1d", "ensemble", "fine_tuning"} & saved(tmp_path / "first").keys()
    with pytest.warns(
        InputWarning, match=r"filter.high \(12.0\) cannot be applied: the input is stored epochs"
    ):
        p300net.train([stored], tmp_path / "second", config)
    assert "filter" not in saved(tmp_path / "second")
    config.write_text(config.read_text().replace("high: 12", "high: 10"))
    with pytest.raises(InputError, match=r"'filter\.high' is 10"):
        p300net.train([stored], tmp_path / "third", config)


@pytest.mark.slow
def test_a_shipped_config_trains_on_stored_epochs_and_says_what_it_could_not_do(stored, tmp_path):
    with pytest.warns(InputWarning, match="cannot be applied") as heard:
        p300net.train([stored], tmp_path, "windows")
    assert len(heard) == 2
    assert "# epoch.rate was not applied as it stands" in (tmp_path / "config.yaml").read_text()


@pytest.mark.slow
def test_a_model_of_stored_epochs_names_no_filter_and_still_decodes_continuous_eeg(
    stored, spelling, tmp_path
):
    detector = p300net.train([stored], tmp_path, model="smooth_lda")
    assert detector.info.filter is None
    assert Checkpoint.load(tmp_path).info.filter is None
    assert p300net.decode(detector, [spelling]).text == 'H="I'


@pytest.mark.slow
def test_a_custom_network_trains_with_the_decay_that_its_run_records(calibration, tmp_path):
    def decay(folder):
        return saved(folder)["training"]["weight_decay"], Checkpoint.load(
            folder, plain
        ).config.training.weight_decay

    p300net.train([calibration], tmp_path / "own", model=plain, **QUICK)
    p300net.train(
        [calibration], tmp_path / "given", model=plain, training=QUICK["training"] | {"weight_decay": 1.0}
    )
    assert (decay(tmp_path / "own"), decay(tmp_path / "given")) == ((0.01, 0.01), (1.0, 1.0))
    own, given = (Checkpoint.load(tmp_path / name, plain).graph.state_dict() for name in ("own", "given"))
    assert not torch.equal(own["members.0.encoder.1.weight"], given["members.0.encoder.1.weight"])
    for name, expected in (("own", own), ("given", given)):
        again = fit_detector([calibration], load_config(tmp_path / name / "config.yaml", model=plain))
        torch.testing.assert_close(weights(again), expected, rtol=0, atol=0)

    init = Checkpoint.load(tmp_path / "own", plain)
    config = load_config(None, init.config, model=plain, fine_tuning={"weight_decay": 1.0, "max_epochs": 1})
    tuned = fit_detector([calibration], config, init=init).checkpoint.graph.members[0]
    assert tuned.hparams.weight_decay == 1.0


def test_an_earlier_custom_run_is_repeated_with_the_decay_that_it_really_had():
    assert load_config(FORMATS / "1-extended/run/config.yaml", model=plain).explicit_optimiser_settings == []
    assert (
        load_config(model=plain).identity()
        != load_config(model=plain, training={"weight_decay": 1}).identity()
    )


def test_a_setting_that_a_custom_optimiser_does_not_read_is_refused(calibration):
    class Fixed(CNN1D):
        def configure_optimizers(self):
            return {"optimizer": torch.optim.SGD(self.parameters(), lr=self.hparams.learning_rate)}

    with pytest.raises(InputError, match=r"'training\.weight_decay' is 0.5.*configure_optimizers"):
        fit_detector(
            [calibration], quick_config(model=Fixed, training={"learning_rate": 0.1, "weight_decay": 0.5})
        )


def test_under_init_the_training_settings_that_are_replaced_are_refused(run, quick, spelling, tmp_path):
    with pytest.raises(InputError, match=r"Set fine_tuning\.learning_rate instead"):
        p300net.train([spelling], tmp_path, init=run, training={"learning_rate": 0.01})
    p300net.train(
        [spelling], tmp_path, quick, init=run, fine_tuning={"max_epochs": 3}
    )  # The earlier run's own file.
    assert saved(tmp_path)["fine_tuning"]["max_epochs"] == 3
    assert "max_epochs" not in saved(tmp_path)["training"]


@pytest.mark.parametrize("option", [{"devices": 2}, {"logger": "csv"}])
def test_options_for_networks_are_refused_without_one(calibration, tmp_path, option):
    with pytest.raises(InputError, match="is for networks"):
        p300net.train([calibration], tmp_path, model="svm", **option)


def test_compare_refuses_a_setting_that_no_arm_applies(cli, tmp_path):
    (config := tmp_path / "mine.yaml").write_text(json.dumps({"classical": {"svm_cost": 1}}))
    command = ["compare", "absent.fif", "--out", tmp_path, "--config", config, "--model", "fisher_lda"]
    assert "'classical.svm_cost' is 1" in cli(*command, "knn").error
    assert "No person could be measured" in cli(*command, "svm").error


def test_the_choice_of_windows_refuses_what_it_does_not_apply(calibration, stored):
    for recording, settings in (
        (calibration, {"classical": {"svm_cost": 1}}),
        (calibration, {"epoch": {"windows": [[0.2, 0.5]]}}),
        (stored, {"filter": {"high": 12}}),
    ):
        with pytest.raises(InputError, match="cannot be applied"):
            p300net.choose_windows([recording], **settings)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"settings": {"filter": {"high": 12}}}, "'filter.high' is 12"),
        ({"settings": {"votes": {"threshold": 0.5, "cost": 5}}}, "selects no keys"),
        ({"settings": {"model": "knn"}}, "only one of them"),
        ({"settings": {"seed": 1}, "random_state": 2}, "only one of them"),
        ({"tmin": -0.2}, "give sfreq too"),
    ],
)
def test_the_estimator_refuses_what_it_does_not_apply(stored, parameters, message):
    with pytest.raises(InputError, match=message):
        p300net.P300Classifier("svm", **parameters).fit(stored.signal, stored.flashes.target)


def test_the_data_module_obeys_the_config_over_its_own_defaults(calibration, tmp_path):
    make = partial(p300net.P300DataModule, [calibration])
    (config := tmp_path / "mine.yaml").write_text("training: {folds: 2, max_batches: 3}")
    data = make(config=config)
    assert (len(data.fold.held_out), len(data.train_dataloader())) == (360, 3)
    assert len(make(config="cnn1d_paper").train_dataloader()) == 150
    for settings in ({"training": {"learning_rate": 0.1}}, {"model": plain}, {"cnn1d": {"filters": 4}}):
        with pytest.raises(InputError, match="only prepares the batches"):
            make(**settings)
    with pytest.raises(InputError, match="only one of them"):
        make(folds=4, training={"folds": 3})
