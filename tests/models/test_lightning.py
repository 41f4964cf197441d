"""The networks and the data module under a plain Trainer, as a Lightning user would drive them."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch import Callback, Trainer, seed_everything
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from lightning.pytorch.loggers import CSVLogger
from torch import nn
from torch.utils.data import DataLoader, TensorDataset

import p300net
from p300net.config import load_config
from p300net.metrics import roc_auc
from p300net.models import CNN1D, CNN1DAutoencoder, CNN2DAutoencoder, Network
from p300net.models.building import CLASSES, build_network
from p300net.training.ddp import ranks
from p300net.training.ddp.launch import leading
from p300net.training.monitor import predict

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::lightning.fabric.utilities.warnings.PossibleUserWarning"),
    pytest.mark.filterwarnings("ignore:.*LeafSpec"),
]


class Small(Network):
    def build_encoder(self):
        return nn.Sequential(nn.Conv1d(self.n_chans, 16, 5), nn.BatchNorm1d(16), nn.ELU(), nn.AvgPool1d(2))


@pytest.fixture
def module(calibration, spelling):
    seed_everything(0, verbose=False)
    return p300net.P300DataModule([calibration], [spelling], n_batches=9)


def trainer(max_epochs, *callbacks, **options):
    """Its environment keeps Lightning from probing for MPI."""
    saves = any(isinstance(each, ModelCheckpoint) for each in callbacks)
    usual = {
        "logger": False,
        "enable_progress_bar": False,
        "enable_model_summary": False,
        "accelerator": "cpu",
    }
    return Trainer(
        max_epochs=max_epochs,
        callbacks=list(callbacks),
        enable_checkpointing=saves,
        plugins=[ranks.Environment()],
        **usual | options,
    )


class Stages(Callback):
    def __init__(self):
        self.seen = []

    def on_train_epoch_end(self, trainer, pl_module):
        self.seen.append(pl_module.stage[0])


@pytest.mark.parametrize("kind", [*CLASSES.values(), Small])
def test_from_fit_to_a_model_that_decodes(kind, module, spelling, spelling_file, tmp_path, cli):
    best = ModelCheckpoint(tmp_path / "best", monitor="val_auc", mode="max", save_weights_only=kind is CNN1D)
    fitter = trainer(5, best, logger=CSVLogger(tmp_path))
    fitter.fit(kind(module.n_chans, module.n_times), datamodule=module)
    logged = pd.read_csv(Path(fitter.log_dir, "metrics.csv"))
    assert [logged[name].count() for name in ("train_loss", "val_loss", "val_accuracy", "val_auc")] == [5] * 4

    network = kind.load_from_checkpoint(best.best_model_path)
    (validated,) = trainer(1).validate(network, datamodule=module, verbose=False)
    assert validated["val_loss"] == pytest.approx(logged["val_loss"][logged["val_auc"].idxmax()], abs=1e-5)
    (tested,) = fitter.test(network, datamodule=module, verbose=False)
    logits = torch.cat(fitter.predict(network, datamodule=module)).numpy()
    assert tested["test_auc"] == pytest.approx(roc_auc(spelling.flashes.target == 1, logits))
    assert tested["test_auc"] > 0.9

    detector = p300net.export(network, module, tmp_path / "model.onnx")
    assert np.corrcoef(detector.score(detector.epochs(spelling)), logits)[0, 1] > 0.99999
    assert detector.info.validation.auc == pytest.approx(validated["val_auc"])
    assert detector.info.simulated
    assert cli("decode", tmp_path / "model.onnx", spelling_file, "--json").json["text"] == 'H="I'


@pytest.mark.parametrize("name", CLASSES)
def test_a_networks_own_defaults_are_the_configs(name):
    own, configured = CLASSES[name](8, 32), build_network(name, 8, 32, load_config())
    assert {**own.hparams, "pools": list(own.hparams["pools"])} == dict(configured.hparams)


def test_a_checkpoint_keeps_the_arguments_and_unpickles_nothing(module, tmp_path, cli):
    fitter, path = trainer(1), tmp_path / "a.ckpt"
    sizes = {"filters": np.int64(5), "pools": [np.int64(2)], "learning_rate": np.float64(0.5)}
    fitter.fit(CNN1D(8, np.int64(32), **sizes), datamodule=module)
    fitter.save_checkpoint(path)
    assert CNN1D.load_from_checkpoint(path).latent_shape[0] == 5
    assert "p300net.export" in cli("export", path).error
    contents = torch.load(path, weights_only=True)
    torch.save(contents | {"hyper_parameters": {"_instantiator": "builtins.print"}}, path)
    with pytest.raises(ValueError, match="blocked"):
        CNN1D.load_from_checkpoint(path)
    torch.save(contents | {"extra": Path("x")}, path)
    with pytest.raises(pickle.UnpicklingError):
        CNN1D.load_from_checkpoint(path)
    with pytest.raises(TypeError, match="filter"):
        CNN1D(8, 32, filter=5)


@pytest.mark.parametrize(
    ("limits", "stages"),
    [({"max_epochs": 5}, "rrrcc"), ({"max_epochs": 3}, "rcc"), ({"max_epochs": 1}, "c")],
)
def test_an_autoencoder_goes_through_both_stages_in_any_fit(module, limits, stages):
    network, seen = CNN1DAutoencoder(8, 32, reconstruction_epochs=3), Stages()
    trainer(limits["max_epochs"], seen).fit(network, datamodule=module)
    assert "".join(seen.seen) == stages
    trainer(2, again := Stages()).fit(network, datamodule=module)
    assert again.seen == ["c", "c"]


def test_a_limit_on_steps_leaves_room_for_the_second_stage(module):
    limit = 2 * len(module.train_dataloader())
    trainer(None, seen := Stages(), max_steps=limit).fit(CNN1DAutoencoder(8, 32), datamodule=module)
    assert seen.seen == ["r", "c"]


def test_early_stopping_waits_for_the_classifier(module):
    network, seen = CNN1DAutoencoder(8, 32, reconstruction_epochs=4), Stages()
    trainer(7, seen, EarlyStopping("val_loss", patience=1)).fit(network, datamodule=module)
    assert "".join(seen.seen) == "rrrrccc"


@pytest.mark.parametrize("stop", [1, 2, 3])
def test_a_fit_goes_on_from_its_checkpoint_as_an_unbroken_one(module, tmp_path, stop):
    make, every = partial(CNN1DAutoencoder, 8, 32, dropout=0), partial(ModelCheckpoint, save_top_k=-1)
    trainer(5, every(tmp_path, "{epoch}")).fit(unbroken := make(), datamodule=module)
    with pytest.warns(UserWarning, match="not empty"):
        trainer(5, every(tmp_path, "{epoch}")).fit(
            resumed := make(), datamodule=module, ckpt_path=tmp_path / f"epoch={stop - 1}.ckpt"
        )
    torch.testing.assert_close(resumed.state_dict(), unbroken.state_dict(), rtol=0, atol=0)


def test_a_fit_leaves_the_mean_of_its_steps(module):
    class Steps(Callback):
        def on_train_batch_end(self, trainer, pl_module, *_):
            steps.append(pl_module.classifier[-1].weight.detach().clone())

    steps, network = [], CNN1D(8, 32, averaging=0.999)
    trainer(2, Steps()).fit(network, datamodule=module)
    torch.testing.assert_close(network.classifier[-1].weight, torch.stack(steps).mean(0))


@pytest.mark.filterwarnings("ignore:Be aware that when using `ckpt_path`")
@pytest.mark.parametrize("weights_only", [False, True])
def test_a_checkpoint_between_validations_holds_the_average(module, tmp_path, weights_only):
    steps = ModelCheckpoint(tmp_path, every_n_train_steps=13, save_weights_only=weights_only)
    trainer(None, steps, max_steps=13).fit(network := CNN1D(8, 32), datamodule=module)
    torch.testing.assert_close(
        CNN1D.load_from_checkpoint(steps.best_model_path).state_dict(), network.state_dict()
    )
    given, loaded = (
        trainer(1).validate(own, datamodule=module, ckpt_path=path, verbose=False)
        for own, path in ((network, None), (CNN1D(8, 32), steps.best_model_path))
    )
    assert given == loaded


def test_without_averaging_a_callback_can_change_the_weights(module):
    class Fill(Callback):
        def on_train_epoch_start(self, trainer, pl_module):
            pl_module.encoder[0].weight.data.fill_(7 * trainer.current_epoch)

    trainer(2, Fill()).fit(network := CNN1D(8, 32, averaging=0), datamodule=module)
    assert network.encoder[0].weight.mean() > 6


def test_several_loaders_are_measured_apart(module):
    fitter = trainer(3)
    fitter.fit(
        CNN1DAutoencoder(8, 32),
        module.train_dataloader(),
        [module.val_dataloader(), module.test_dataloader()],
    )
    first, second = (fitter.callback_metrics[f"val_loss/dataloader_idx_{index}"] for index in (0, 1))
    assert first != second


@pytest.mark.parametrize("precision", ["bf16-mixed", "64-true"])
def test_other_precisions_with_clipping(module, tmp_path, precision):
    network = CNN2DAutoencoder(8, 32)
    trainer(5, precision=precision, gradient_clip_val=1).fit(network, datamodule=module)
    assert p300net.export(network, module, tmp_path).info.validation.auc > 0.9


def test_plain_loaders_of_epochs_and_integer_labels():
    torch.manual_seed(0)
    labels = torch.arange(256) % 2
    epochs, network = torch.randn(256, 3, 16) + labels[:, None, None], CNN1DAutoencoder(3, 16)
    loader, fitter = DataLoader(TensorDataset(epochs, labels), batch_size=32), trainer(4)
    fitter.fit(network, loader, loader)
    assert (
        fitter.callback_metrics["val_auc"]
        == roc_auc(labels.numpy() == 1, predict(network.eval(), epochs))
        > 0.95
    )


@pytest.mark.parametrize(
    ("epochs", "labels", "message"),
    [
        (torch.ones(2, 3, 16), [1, 2], "from 1 to 2"),
        (torch.ones(2, 3, 16), [-1, 1], "from -1 to 1"),
        (torch.ones(2, 16, 3), [0, 1], r"\(2, 16, 3\)"),
        (torch.ones(2, 3, 16).double(), [0, 1], "float64"),
    ],
)
def test_a_wrong_batch_is_named(epochs, labels, message):
    with pytest.raises(p300net.InputError, match=message):
        trainer(1).fit(CNN1D(3, 16), DataLoader(TensorDataset(epochs, torch.tensor(labels)), batch_size=2))


def test_ddp_trains_both_stages_and_leaves_what_rests_alone(module):
    def fit(network):
        fitter = trainer(4, Frozen(), strategy="ddp", devices=2)
        fitter.fit(network, datamodule=module)
        return fitter

    class Frozen(Callback):
        def on_train_epoch_end(self, trainer, pl_module):
            rested.append([*map(torch.clone, (pl_module.encoder[0].weight, pl_module.decoder[1].weight))])

    rested, network = [], CNN1DAutoencoder(8, 32, freeze_encoder=True)
    with leading(2):
        ranks.share(partial(fit, network))
        fitter = fit(network)
    assert fitter.world_size == 2
    assert fitter.callback_metrics["val_auc"] > 0.8
    torch.testing.assert_close(rested[2], rested[3], rtol=0, atol=0)
    assert not torch.equal(rested[0][0], rested[1][0])


def test_whole_trials_validate_in_turn_and_only_the_rest_is_balanced(calibration, module):
    held = module.examples.trial[module.fold.held_out]
    assert module.split_by == "trials"
    assert not set(held) & set(module.examples.trial[module.fold.train])
    assert module.n_real + len(held) == 720
    assert module.n_synthetic == pytest.approx(module.n_real * 10 / 12, rel=0.05)
    epochs = [p300net.P300DataModule(calibration, fold=fold).fold.held_out for fold in range(5)]
    assert sorted(np.concatenate(epochs)) == list(range(720))


def test_batches_differ_by_pass_and_leave_the_global_seed_alone(module):
    loader, before = module.train_dataloader(), torch.get_rng_state()
    (first, labels, weights), (second, _, _) = next(iter(loader)), next(iter(loader))
    assert (first.shape, labels.shape, weights.shape) == ((128, 8, 32), (128,), (128,))
    assert not torch.equal(first, second)
    assert torch.equal(before, torch.get_rng_state())


def test_without_test_recordings_or_their_labels(calibration, spelling):
    with pytest.warns(p300net.InputWarning, match="validation epochs"):
        assert len(p300net.P300DataModule(calibration).test_dataloader()) == 1
    unlabelled = replace(spelling, flashes=replace(spelling.flashes, target=np.full(480, -1)))
    module = p300net.P300DataModule(calibration, unlabelled)
    assert [len(epochs) for (epochs,) in module.predict_dataloader()] == [480]
    with pytest.raises(p300net.InputError, match="Testing needs"):
        module.test_dataloader()


def test_mistakes_are_named_and_overwrite_nothing(calibration, module, tmp_path):
    (recording := tmp_path / "session.dat").write_text("EEG")
    mistakes = {
        "Open it with p300net.read": lambda: p300net.P300DataModule("session.dat"),
        "no recordings": lambda: p300net.P300DataModule([]),
        "from 0 to 4": lambda: p300net.P300DataModule(calibration, fold=5),
        "filters takes whole numbers": lambda: CNN1D(8, 32, filters=0),
        "untrained": lambda: p300net.export(CNN1D(8, 32), module, tmp_path),
        r"\(3, 32\), but the data has \(8, 32\)": lambda: p300net.export(CNN1D(3, 32), module, tmp_path),
        "must end in .onnx": lambda: p300net.export(CNN1D(8, 32), module, recording),
        "p300net export DIR": lambda: p300net.export("runs/ana", module, tmp_path),
    }
    for message, mistake in mistakes.items():
        with pytest.raises(p300net.InputError, match=message):
            mistake()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("session.dat", "EEG")]
