from dataclasses import replace

import numpy as np
import pytest
import torch

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import pick_trials
from p300net.models.toeplitz import toeplitz_covariance
from p300net.simulation import simulate
from p300net.training.checkpoint import Checkpoint
from p300net.training.examples import make_folds, prepare
from p300net.training.pipeline import fit_detector
from p300net.training.scaled import ScaledFold
from p300net.training.transfer import fine_tuning_config
from tests.helpers import quick_config

pytestmark = pytest.mark.slow


def test_each_file_is_aligned_by_itself_and_held_out_whole():
    recordings = [simulate("AB", seed=seed) for seed in range(4)]
    recordings[1] = replace(recordings[1], signal=20 * recordings[1].signal)
    config = quick_config()
    examples = prepare(recordings, config)
    (fold, _), held_out = make_folds(examples, 2)
    assert (held_out, set(examples.file[fold.train])) == ("files", {1, 3})
    loud, quiet = np.split(ScaledFold(examples, fold, config).train[0], 2)
    assert loud.std() == pytest.approx(quiet.std(), rel=0.1)


def test_fine_tuning_starts_from_the_runs_weights(cli, run, spelling_file, tmp_path):
    result = cli("train", spelling_file, "--trials", "1-2", "--init", run, "--out", tmp_path)
    assert "does not fit" not in result.err
    before, after = (
        Checkpoint.load(folder).graph.members[0].encoder[0].weight.flatten() for folder in (run, tmp_path)
    )
    assert not torch.equal(before, after)
    assert torch.cosine_similarity(before, after, dim=0) > 0.9
    assert cli("decode", tmp_path, spelling_file, "--trials", "3-4", "--json").json["text"] == '"I'


def test_a_run_that_does_not_fit_is_said_to(run, spelling):
    init, (short,) = Checkpoint.load(run), pick_trials([spelling], "1-2")
    with pytest.warns(InputWarning, match="does not fit this signal"):
        fit_detector([replace(short, signal=-short.signal)], init.config, init=init)
    with pytest.raises(InputError, match="'epoch' settings differ"):
        fit_detector([short], quick_config(epoch={"stop": 0.6}), init=init)


def test_the_toeplitz_covariance_is_the_tapered_truth():
    noise = np.random.default_rng(0).normal(size=(20_000, 5))
    epochs = np.stack(
        [noise[:, 1:], 2 * noise[:, :-1]], axis=1
    )  # The second channel is the first, one step later.
    expected = np.diag([1.0, 4.0] * 4)
    for moment in range(3):
        expected[2 * moment, 2 * moment + 3] = expected[2 * moment + 3, 2 * moment] = 2 * (1 - 1 / 4)
    np.testing.assert_allclose(toeplitz_covariance(epochs), expected, atol=0.06)


def test_the_length_of_the_first_stage_need_not_match(run):
    init = Checkpoint.load(run)
    config = quick_config(cnn1d_ae={"reconstruction_epochs": init.config.cnn1d_ae.reconstruction_epochs + 1})
    assert fine_tuning_config(config, init).training.learning_rate == config.fine_tuning.learning_rate
