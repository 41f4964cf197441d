from dataclasses import replace

import numpy as np
import pytest
import torch

from p300net.config import NETWORKS, load_config
from p300net.decoding.detector import Detector
from p300net.metrics import roc_auc
from p300net.models.building import build_network
from p300net.training import conversion
from p300net.training.checkpoint import Checkpoint
from p300net.training.export import to_onnx
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector
from tests.helpers import quick_config

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("suffix", ["", "_paper"])
@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("shape", [(1, 2), (3, 13), (64, 33)])
def test_any_channel_count_and_epoch_length(name, suffix, shape):
    network, epochs = build_network(name, *shape, load_config(name + suffix)), torch.randn(4, *shape)
    assert network(epochs).shape == (4,)
    if name.endswith("_ae"):
        assert network.reconstruct(epochs).shape == epochs.shape


@pytest.mark.parametrize(
    ("name", "latent", "epochs"),
    [
        ("cnn1d", (16, 84), 300),
        ("cnn2d", (16, 4, 120), 300),
        ("cnn1d_ae", (16, 84), 80),
        ("cnn2d_ae", (16, 4, 120), 100),
    ],
)
def test_paper_configs_have_the_papers_shapes(name, latent, epochs):
    config = load_config(f"{name}_paper")
    n_times = round((config.epoch.stop - config.epoch.start) * config.epoch.rate)
    assert (config.channels.best, n_times, config.training.max_epochs) == (7, 240, epochs)
    assert build_network(name, 7, 240, config).latent_shape == latent


@pytest.mark.parametrize("name", [*NETWORKS, "toeplitz_lda", "ensemble"])
def test_each_model_learns_and_survives_checkpoint_and_export(name, calibration, spelling, tmp_path):
    config = quick_config(model=name) if load_config(model=name).networks else load_config(model=name)
    trained = fit_detector([calibration], config)
    trained.checkpoint.save(tmp_path / "checkpoint.ckpt")
    detector = Detector(to_onnx(Checkpoint.load(tmp_path)), name)
    epochs = detector.epochs(spelling)
    assert roc_auc(spelling.flashes.target == 1, detector.score(epochs)) > 0.9
    for batch in (epochs[:1], np.resize(epochs, (1000, *epochs.shape[1:]))):
        np.testing.assert_allclose(
            detector.score(batch), predict(trained.checkpoint.graph, batch), atol=1e-4, rtol=0
        )
    errors = [
        row["held_out_loss"] for row in trained.curves if (row["stage"], row["fold"]) == ("reconstruction", 1)
    ]
    assert errors[-1] < errors[0] if name.endswith(("_ae", "ensemble")) else not errors


def test_the_compiling_exporter_takes_over_when_tracing_fails(run, detector, spelling, monkeypatch):
    monkeypatch.delattr(conversion, "_traced")
    data, epochs = to_onnx(Checkpoint.load(run)), detector.epochs(spelling)
    np.testing.assert_allclose(Detector(data, "compiled").score(epochs), detector.score(epochs), atol=1e-4)
    assert b"graph.py" not in data + (run / "model.onnx").read_bytes()


def test_a_frozen_encoder_is_learnt_without_labels(calibration):
    config = quick_config(model="cnn1d_ae", cnn1d_ae={"freeze_encoder": True})
    relabelled = replace(calibration, flashes=calibration.flashes.labelled(list("ABCDEF")))
    first, second = (fit_detector([r], config).checkpoint.graph.members[0] for r in (calibration, relabelled))
    torch.testing.assert_close(first.encoder.state_dict(), second.encoder.state_dict(), rtol=0, atol=0)
    assert not torch.equal(first.classifier[-1].weight, second.classifier[-1].weight)
