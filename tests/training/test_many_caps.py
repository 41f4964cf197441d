"""Pre-training across caps, from disk, and without labels. The EEG is simulated."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import p300net
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.errors import InputError, InputWarning
from p300net.metrics import roc_auc
from p300net.models.linear import SmoothLDA, ToeplitzLDA
from p300net.preprocessing.channel_choice import peak_channels
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles.storage import configure, unstored
from p300net.session.events import ChangeProfile, Connected
from p300net.session.machine import Session
from p300net.simulation import simulate
from p300net.training.checkpoint import Checkpoint
from p300net.training.pipeline import fit_detector
from p300net.training.pool import spool
from tests.helpers import quick_config, save_raw

pytestmark = pytest.mark.slow


def capped(recording, names, step=1):
    """With only these channels, at a lower rate. One that the simulation lacks repeats Fz."""
    rows = [recording.channels.index(name) if name in recording.channels else 0 for name in names.split()]
    signal = recording.signal[rows, ::step]
    return replace(recording, signal=signal, sfreq=recording.sfreq / step, channels=tuple(names.split()))


CAPS = [("Fz Cz Pz P3 P4 Oz", 1), ("Oz PO7 PO8 Pz Cz", 2), ("Cz P3 P4 Pz PO7", 1), ("Oz PO8 Pz Cz Fz", 1)]


@pytest.fixture(scope="module")
def people():
    return [capped(simulate("ABC", seed=seed, strength=2), *cap) for seed, cap in enumerate(CAPS, 5)]


@pytest.mark.parametrize("how", [(), ("--from-disk",), ("--from-disk", "--devices", 2)], ids=str)
def test_a_run_on_many_caps_serves_another_that_overlaps(cli, people, spelling, quick, tmp_path, how):
    files = [save_raw(person, tmp_path / f"{at}_raw.fif") for at, person in enumerate(people)]
    result = cli("train", *files, "--config", quick, "--out", tmp_path / "pool", *how, "--json")
    assert sorted(result.json["channels"]) == sorted(spelling.channels)
    assert "differ in their working channels" in result.err
    assert not list(tmp_path.glob(".*"))
    new = save_raw(capped(spelling, "PO7 T7 Pz Cz Oz"), tmp_path / "new_raw.fif")
    assert cli("decode", tmp_path / "pool", new, "--adapt", "--json").json["revised"] == 'H="I'
    if not how:
        tuned = cli(
            "train", new, "--trials", "1-2", "--init", tmp_path / "pool", "--out", tmp_path / "me", "--json"
        )
        assert tuned.json["channels"] == ["Cz", "Pz", "Oz", "PO7"]
        before, after = (
            Checkpoint.load(tmp_path / name).graph.members[0].encoder[0].weight for name in ("pool", "me")
        )
        assert torch.cosine_similarity(before[:, [1, 2, 5, 6]].flatten(), after.flatten(), dim=0) > 0.9


def test_a_model_of_one_cap_goes_to_another_only_with_a_learner(detector, spelling):
    other = [capped(spelling, "PO7 T7 Pz Cz Oz")]
    with pytest.raises(InputError, match="are needed"):
        p300net.decode(detector, other)
    with pytest.warns(InputWarning, match="Only those are used"):
        assert p300net.decode(detector, other, adapt=True).revised == 'H="I'

    session = Session(unstored(model=detector), load_config())
    with pytest.warns(InputWarning):
        session.step(
            Connected(SourceInfo("a cap", 250, ("F3", "Cz", "C3", "Pz", "C4", "PO7", "Oz", "O2"))), 0
        )
        assert session.describe()["model"]["problem"]
        [*session.run(ChangeProfile(lambda profile: configure(profile, {"adapt": True})), 0)]
    assert not session.describe()["model"]["problem"]
    assert session.monitor.model.extractor.channels == ["Cz", "Pz", "PO7", "Oz"]


def test_only_a_bounded_sample_stays_in_memory_and_every_file_is_drawn(people, tmp_path, monkeypatch):
    monkeypatch.setattr("p300net.training.pool._SAMPLE_FILES", 2)
    monkeypatch.setattr("p300net.training.pool._SAMPLE_EPOCHS", 100)

    def broken():
        raise InputError("It is broken.")

    with pytest.warns(InputWarning, match="left out"):
        sample, pool = spool(
            [*(lambda each=each: [each] for each in people), broken], quick_config(), tmp_path
        )
    assert [len(each.flashes) for each in sample] == [100]
    epochs, target = pool.draw(2000, ["Fz", "PO7", "P3"], [0])
    assert len({tuple(row) for row in epochs.any(axis=2)}) == len(people)
    assert 0.4 < target.mean() < 0.6


def test_unlabelled_eeg_reaches_an_autoencoder_and_nothing_else(
    cli, calibration, calibration_file, spelling, quick, tmp_path
):
    config = quick_config(model="cnn1d_ae", cnn1d_ae={"freeze_encoder": True})
    relabelled = replace(spelling, flashes=spelling.flashes.labelled("ABCD"))
    none, one, other = (
        fit_detector([calibration], config, unlabelled=more).checkpoint.graph.members[0].encoder[0].weight
        for more in ([], [spelling], [relabelled])
    )
    assert torch.equal(one, other)
    assert not torch.equal(one, none)
    more = save_raw(spelling, tmp_path / "free_raw.fif", labels=False)
    command = ("train", calibration_file, "--config", quick, "--out", tmp_path / "run", "--unlabelled", more)
    assert "make it cnn1d_ae" in cli(*command, "--model", "cnn1d").error
    assert cli(*command, "--model", "cnn1d_ae").status == 0
    assert Detector.load(tmp_path / "run").info.model == "cnn1d_ae"


def test_a_learnt_prior_finds_a_smooth_response_among_many_channels():
    rng, times = np.random.default_rng(0), np.arange(32) / 40
    target, wave = (
        np.arange(2300) % 6 == 0,
        np.outer(rng.normal(size=16), np.exp(-(((times - 0.35) / 0.06) ** 2))),
    )
    epochs = rng.normal(size=(2300, 16, 32)) + 0.3 * target[:, None, None] * wave
    smooth, plain = (
        roc_auc(target[300:], lda.fit(epochs[:300], target[:300]).decision_function(epochs[300:]))
        for lda in (SmoothLDA(times), ToeplitzLDA())
    )
    assert smooth > plain + 0.05


def test_channels_apart_pass_over_a_neighbour_that_says_the_same():
    rng, times, target = np.random.default_rng(0), np.arange(32) / 40, np.arange(600) % 6 == 0
    epochs = rng.normal(size=(600, 3, 32))
    epochs[:, 1] = epochs[:, 0] + 0.1 * epochs[:, 1]
    epochs[target, :, 12] += [2, 2, 1]
    assert peak_channels(epochs, target, times, 2).tolist() == [0, 1]
    assert 2 in peak_channels(epochs, target, times, 2, apart=True)
