"""A network from outside the package, named on the command line or given in Python."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import torch
from torch import nn

import p300net
from p300net.config import load_config
from p300net.figures.networks import plot_kernels
from p300net.models import CNN1DAutoencoder
from p300net.models.building import build_network
from p300net.training.checkpoint import Checkpoint
from tests.helpers import QUICK

pytestmark = pytest.mark.slow

EXAMPLE = (Path(__file__).parents[1] / "examples/3_your_own_network.py").read_text(encoding="utf-8")
#: It leaves a mark each time that it is run.
MARKING = f"{EXAMPLE}\nopen(__file__ + '.ran', 'w').close()\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Named as the project's own script is, which must not matter."""
    monkeypatch.syspath_prepend(tmp_path / "absent")  # So that sys.path is put back.
    (path := tmp_path / "train.py").write_text(MARKING, encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["Small", "Separable"])
def test_it_is_trained_exported_and_fine_tuned(
    cli, name, file, calibration_file, spelling_file, quick, tmp_path
):
    run, model = tmp_path / "run", f"{file}:{name}"
    trained = cli("train", calibration_file, "--config", quick, "--model", model, "--out", run, "--json")
    assert (trained.json["model"], trained.json["validation"]["held_out"]) == (name, "trials")
    assert f"Fitting {name}, fold 2 of 2" in trained.err
    decoded = cli("decode", run, spelling_file, "--json").json
    assert decoded["text"] == 'H="I'
    assert not [path.name for path in run.iterdir() if str(tmp_path).encode() in path.read_bytes()]

    assert "--model FILE.py:CLASS" in cli("export", run).error
    other = f"{file}:{({'Small', 'Separable'} - {name}).pop()}"
    assert "do not fit" in cli("export", run, "--model", other).error
    assert cli("export", run, "--model", model).status == 0
    assert cli("decode", run, spelling_file, "--json").json == decoded
    tuned = cli(
        "train", spelling_file, "--init", run, "--model", model, "--out", tmp_path / "tuned", "--json"
    )
    assert tuned.json["validation"]["auc"] > 0.9


def test_no_stored_file_names_code(cli, run, file, calibration_file, tmp_path):
    model, config = f"{file}:Small", tmp_path / "config.yaml"
    for settings in ({"model": model}, {"ensemble": [model]}, {"_custom": model}, {"model": "custom"}):
        config.write_text(json.dumps(settings))
        assert cli("train", calibration_file, "--config", config, "--out", tmp_path / "new").error
    contents = torch.load(run / "checkpoint.ckpt", weights_only=True)
    contents["config"] = json.dumps(json.loads(contents["config"]) | {"model": model})
    torch.save(contents, tmp_path / "checkpoint.ckpt")
    assert "'model' is wrong" in cli("export", tmp_path).error
    assert "needs no --model" in cli("export", run, "--model", model).error
    assert not list(tmp_path.glob("*.ran"))


def test_compare_takes_it_and_notices_when_it_changes(cli, file, calibration_file, quick, tmp_path):
    command = ["compare", calibration_file, "--config", quick, "--out", tmp_path / "store", "--json"]
    command += ["--model", "fisher_lda", f"{file}:Small"]
    assert cli(*command).json["rows"][1]["auc"] > 0.9
    assert cli(*command).err.count("finished before") == 2
    file.write_text(MARKING.replace("nn.ELU(), nn.Avg", "nn.ReLU(), nn.Avg"), encoding="utf-8")
    assert cli(*command).err.count("finished before") == 1


def test_a_class_in_python_joins_an_ensemble_on_two_processes(calibration, spelling, tmp_path):
    class Local(nn.Sequential):
        def __init__(self, n_chans, n_times):
            super().__init__(nn.Flatten(), nn.Linear(n_chans * n_times, 1))

    members = ["custom", "toeplitz_lda"]
    detector = p300net.train([calibration], tmp_path, model=Local, ensemble=members, devices=2, **QUICK)
    assert p300net.decode(detector, [spelling]).text == 'H="I'
    assert len(Checkpoint.load(tmp_path, Local).graph.members) == 2
    epochs, target = detector.epochs(calibration), calibration.flashes.target
    classifier = p300net.P300Classifier(Local, settings=QUICK).fit(epochs, target)
    assert np.mean(classifier.predict(epochs) == target) > 0.9
    with pytest.raises(p300net.InputError, match="not an instance"):
        p300net.train([calibration], tmp_path, model=Local(8, 32))


def test_a_function_passes_arguments_and_they_count_as_its_code(calibration, spelling, tmp_path):
    narrow, wide = (partial(CNN1DAutoencoder, filters=count) for count in (3, 4))
    assert load_config(model=narrow).identity() != load_config(model=wide).identity()
    p300net.train([calibration], tmp_path, model=narrow, unlabelled=[spelling], **QUICK)
    assert sum(bool(axes.images) for axes in plot_kernels(tmp_path, narrow).axes) == 3


def test_it_keeps_its_own_optimiser_settings_unless_the_config_changes_them():
    def settings(model, **training):
        hparams = build_network("custom", 8, 32, load_config(model=model, training=training)).hparams
        return hparams.learning_rate, hparams.weight_decay

    def plain(n_chans, n_times):
        return nn.Sequential(nn.Flatten(), nn.Linear(n_chans * n_times, 1))

    slow = partial(CNN1DAutoencoder, learning_rate=0.0001)
    assert (settings(slow), settings(slow, learning_rate=0.5)) == ((0.0001, 1), (0.5, 1))
    assert (settings(plain), settings(plain, weight_decay=0.3)) == ((0.01, 0.01), (0.01, 0.3))


def test_one_that_cannot_be_traced_leaves_standard_output_alone(calibration, tmp_path, capfd):
    class Spectral(nn.Linear):
        def __init__(self, n_chans, n_times):
            super().__init__(n_chans * (n_times // 2 + 1), 1)

        def forward(self, epochs):
            return super().forward(torch.fft.rfft(epochs).real.flatten(1) / 8)

    assert p300net.train([calibration], tmp_path, model=Spectral, **QUICK).info.model == "Spectral"
    assert not capfd.readouterr().out


MODULE = (
    "class Net(nn.Sequential):\n    def __init__(self, n_chans, n_times):\n        super().__init__({})\n"
)
FLAT = "nn.Flatten(), nn.Linear(n_chans * n_times, {})"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (None, "there is none"),
        ("class Net(:", "SyntaxError"),
        ("import absent_module", "at line 3 of net.py"),
        ("class Nett: pass", "Did you mean 'Nett'?"),
        ("class Net(nn.Module): pass", "Net(n_chans=8, n_times=32) must make a module"),
        ("def Net(n_chans, n_times): return 1", "made int"),
        (MODULE.format("nn.Linear(3, 1)"), "cannot be multiplied"),
        (MODULE.format(FLAT.format(4)), "one logit or two"),
        (MODULE.format("nn.Flatten(), nn.AdaptiveAvgPool1d(1)"), "no weights"),
        (
            MODULE.format(FLAT.format(1))
            + "    def forward(self, x): return super().forward(x + torch.rand_like(x))",
            "random numbers",
        ),
        (
            MODULE.format(FLAT.format(1))
            + "    def forward(self, x): return super().forward(x) + int(len(x) > 2)",
            "branch on its input",
        ),
    ],
)
def test_mistakes_in_it_are_named_before_any_training(cli, calibration_file, quick, tmp_path, code, message):
    if code:
        (tmp_path / "net.py").write_text(f"import torch\nfrom torch import nn\n{code}\n")
    model = f"{tmp_path / 'net.py'}:Net"
    result = cli("train", calibration_file, "--config", quick, "--model", model, "--out", tmp_path / "run")
    assert message in result.error
    assert "Fitting" not in result.err
    assert not (tmp_path / "run").exists()
