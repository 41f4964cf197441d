"""DDP for real: two processes on loopback."""

import os

import numpy as np
import psutil
import pytest
import torch

from p300net.errors import InputError
from p300net.simulation import simulate
from p300net.training import fitting, pipeline
from p300net.training.batches import Shuffler
from p300net.training.data import P300DataModule
from p300net.training.ddp import ranks
from p300net.training.ddp.launch import leading
from p300net.training.pipeline import fit_detector
from tests.helpers import assert_loopback_only, quick_config

pytestmark = pytest.mark.slow


def helper():
    (process,) = (
        child for child in psutil.Process().children() if "p300net.training.ddp.launch" in child.cmdline()
    )
    return process


class SpoiltOnTheHelper(P300DataModule):
    """The leader's weights can become NaN only by way of the helper's gradients."""

    def on_after_batch_transfer(self, batch, dataloader_idx):
        return batch[0] * (np.nan if ranks.rank() and self.trainer.training else 1), *batch[1:]


def test_ranks_get_different_examples_of_one_shuffle():
    shuffler = Shuffler(np.arange(24).reshape(-1, 1, 1), np.arange(24) % 2 == 0, None, torch.device("cpu"))
    seen = [batch.flatten() for rank in (0, 1) for batch, _, _ in shuffler.batches((3, 2, 4), rank, [0])]
    assert sorted(torch.cat(seen).tolist()) == list(range(24))


def test_pre_training_survives_a_killed_helper_and_ends_as_an_unbroken_run(tmp_path, monkeypatch):
    pool = [simulate("GREATS", seed=seed, strength=2) for seed in (0, 1)]
    lengths = {"min_epochs": 3, "max_epochs": 6, "patience": 1, "rounds": 1}
    config = quick_config(model="cnn1d_ae", training=lengths, cnn1d_ae={"reconstruction_epochs": 3})
    monkeypatch.setattr(fitting, "_SAVE_EVERY_SECONDS", 0)

    def kill(done):
        if list(tmp_path.glob("*-all.ckpt")) and victim.status() != psutil.STATUS_ZOMBIE:
            victim.kill()

    with pytest.raises(InputError, match="--resume"), leading(2):
        victim = helper()
        assert_loopback_only([victim])
        fit_detector(pool, config, tmp_path, kill)
    assert not list(tmp_path.glob("*-all.pt"))

    with pytest.raises(InputError, match="diverged"), leading(2):
        resumed, unbroken = fit_detector(pool, config, tmp_path), fit_detector(pool, config)
        survivor = helper()
        with monkeypatch.context() as patch:
            patch.setattr(pipeline, "P300DataModule", SpoiltOnTheHelper)
            fit_detector(pool, config)
    assert not survivor.is_running()
    first, second, alone = (
        t.checkpoint.graph.state_dict() for t in (resumed, unbroken, fit_detector(pool, config))
    )
    torch.testing.assert_close(first, second, rtol=0, atol=0)
    assert not torch.equal(first["members.0.encoder.0.weight"], alone["members.0.encoder.0.weight"])
    assert unbroken.checkpoint.info.validation.auc > 0.9
    assert unbroken.checkpoint.info.validation.held_out == "files"
    assert "GLOO_SOCKET_IFNAME" not in os.environ
