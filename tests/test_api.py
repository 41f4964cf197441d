"""What programs may rely on. Add to these lists freely; never take from them."""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import p300net
from p300net import config
from p300net.analysis import evaluation
from p300net.spelling import offline
from tests.helpers import QUICK

PARAMETERS = {
    "P300Classifier": "model config sfreq tmin settings random_state",
    "P300DataModule": "recordings test folds fold batch_size n_batches unlabelled config settings",
    "export": "network data path",
    "choose_windows": "recordings config measure settings",
    "decode": "detector recordings repetitions stop language own_text adapt",
    "evaluate": "detector recordings repetitions stop language own_text adapt",
    "load": "model",
    "read": "sources options",
    "rehearse": "detector recordings sentences language search",
    "simulate": "text seed",
    "split": "recordings",
    "train": "recordings out config init devices resume overwrite unlabelled logger settings",
}


def test_the_public_names_and_their_parameters():
    assert set(p300net.__all__) == {*PARAMETERS, "InputError", "InputWarning", "__version__"}
    for name, parameters in PARAMETERS.items():
        assert list(inspect.signature(getattr(p300net, name)).parameters) == parameters.split()
    assert set(p300net.models.__all__) == {
        "Network",
        "Autoencoder",
        "CNN1D",
        "CNN2D",
        "CNN1DAutoencoder",
        "CNN2DAutoencoder",
    }
    assert Path(p300net.__file__).with_name("py.typed").is_file()
    with pytest.raises(AttributeError):
        p300net.absent  # noqa: B018


@pytest.mark.parametrize(("name", "module"), [("decode", offline), ("evaluate", evaluation)])
def test_each_decoding_option_is_a_keyword_with_the_same_default(name, module, monkeypatch):
    monkeypatch.setattr(module, name, lambda detector, recordings, options: options)
    function = getattr(p300net, name)
    assert function.__kwdefaults__ == dataclasses.asdict(offline.DecodeOptions())
    assert function("blank", []) == offline.DecodeOptions()
    given = {"repetitions": 3, "stop": 0.9, "language": "es", "own_text": Path("mine.txt"), "adapt": True}
    assert function("blank", [], **given) == offline.DecodeOptions(**given)
    assert function("blank", [], own_text="mine.txt").own_text == Path("mine.txt")


def test_importing_the_package_loads_nothing_heavy():
    code = (
        "import sys, p300net, p300net.models; sys.exit(bool({'torch', 'sklearn', 'mne'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")
    load = config.load_mapping
    monkeypatch.setattr(
        config,
        "load_mapping",
        lambda path: config._merged(load(path), QUICK if path.stem == "default" else {}),
    )
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("UICK 0.")
    with pytest.raises(p300net.InputError, match="already holds"):
        p300net.train(p300net.simulate("AB"), "runs/ana")
