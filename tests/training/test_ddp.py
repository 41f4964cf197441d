"""DDP for real: two processes on loopback."""

import os
from functools import partial

import numpy as np
import psutil
import pytest
import torch

from p300net.errors import InputError
from p300net.models.networks import build_network
from p300net.simulation import simulate
from p300net.training import fitting, members
from p300net.training.batches import Batches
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


class SpoiltOnTheHelper(Batches):
    """The leader's weights can become NaN only by way of the helper's gradients."""

    def epoch(self, number):
        return ((epochs * (np.nan if ranks.rank() else 1), *rest) for epochs, *rest in super().epoch(number))


def test_ranks_get_different_examples_of_one_shuffle(monkeypatch):
    config = quick_config(training={"batch_size": 4})
    epochs, seen = np.arange(24, dtype=np.float32).reshape(-1, 1, 1), []
    monkeypatch.setattr(ranks, "size", lambda: 2)
    for rank in (0, 1):
        monkeypatch.setattr(ranks, "rank", partial(int, rank))
        batches = Batches(build_network("cnn1d", 1, 2, config), epochs, np.arange(24) % 2 == 0, None, 0)
        seen += [batch.flatten() for batch, _, _ in batches.epoch(0)]
    assert sorted(torch.cat(seen).tolist()) == list(range(24))


def test_pre_training_survives_a_killed_helper_and_ends_as_an_unbroken_run(tmp_path, monkeypatch):
    pool = [simulate("GREATS", seed=seed, strength=2) for seed in (0, 1)]
    lengths = {"min_epochs": 2, "max_epochs": 6, "patience": 1, "rounds": 1}
    config = quick_config(model="cnn1d_ae", training=lengths, cnn1d_ae={"reconstruction_epochs": 3})
    monkeypatch.setattr(fitting, "_SAVE_EVERY_SECONDS", 0)

    def kill(done):
        if list(tmp_path.glob("*-all-reconstruction.ckpt")) and victim.status() != psutil.STATUS_ZOMBIE:
            victim.kill()

    with pytest.raises(InputError, match="--resume"), leading(2):
        victim = helper()
        assert_loopback_only([victim])
        fit_detector(pool, config, tmp_path, kill)
    assert not list(tmp_path.glob("*-all-reconstruction.pt"))

    with pytest.raises(InputError, match="diverged"), leading(2):
        resumed, unbroken = fit_detector(pool, config, tmp_path), fit_detector(pool, config)
        survivor = helper()
        with monkeypatch.context() as patch:
            patch.setattr(members, "Batches", SpoiltOnTheHelper)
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
