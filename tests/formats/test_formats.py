"""Files as each format version wrote them, from simulated EEG. Every later release must open them whole.

Never change or remake a numbered folder. When a format changes, raise its version and add a folder. An "extended"
folder has the same version, with the fields that were added to it later.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import onnx
import pytest
import yaml

import p300net
from p300net import yaml_files
from p300net.config import load_config
from p300net.decoding import metadata
from p300net.io import writer
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles.register import Profiles
from p300net.training import checkpoint

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(HERE.glob("[0-9]*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def assert_decodes_as_it_did(model, stored):
    expected = json.loads((stored / "expected.json").read_text())
    decoded = p300net.decode(p300net.load(model), p300net.read(stored / "01-copy_eeg.vhdr"))
    assert decoded.text == expected["text"]
    np.testing.assert_allclose(decoded.scores, expected["scores"], atol=2e-3)


def assert_holds(settings, written):
    for name, value in written.items():
        if isinstance(value, dict):
            assert_holds(settings[name], value)
        elif name not in ("version", "extends"):
            assert settings[name] == value, name


def test_every_current_version_has_its_files():
    for module in (metadata, checkpoint, yaml_files, writer):
        assert (HERE / str(module.FORMAT_VERSION)).is_dir()


def test_the_recording(stored):
    expected = json.loads((stored / "expected.json").read_text())
    (recording,) = p300net.read(stored / "01-copy_eeg.vhdr")
    assert list(recording.channels) == expected.get("channels", ["Cz", "Pz", "Oz"])
    assert (recording.sfreq, recording.simulated) == (250, True)
    assert recording.signal.shape[1] == expected["samples"]
    assert np.abs(recording.signal).sum(dtype=float) == pytest.approx(expected["sum"])
    assert "".join(recording.flashes.attended_keys) == expected["text"]
    assert recording.flashes.lit.sum(axis=1).tolist() == [6] * len(expected["scores"])


def test_the_model(stored):
    assert_decodes_as_it_did(stored / "run/model.onnx", stored)


def test_the_checkpoint_exports_the_same_model(stored, cli):
    before = p300net.load(stored / "run").info.validation
    (stored / "run/model.onnx").unlink()
    assert cli("export", stored / "run").status == 0
    assert_decodes_as_it_did(stored / "run", stored)
    assert p300net.load(stored / "run").info.validation == before


@pytest.mark.slow
def test_the_checkpoint_can_be_fine_tuned(stored, calibration, spelling, tmp_path):
    shorter = {"min_epochs": 1, "max_epochs": 1}
    detector = p300net.train([calibration], tmp_path / "new", init=stored / "run", fine_tuning=shorter)
    assert p300net.evaluate(detector, [spelling]).auc > 0.85


@pytest.mark.parametrize("name", ["own_config.yaml", "run/config.yaml"])
def test_the_configs(stored, name):
    written = yaml.safe_load((stored / name).read_text())
    assert_holds(load_config(stored / name).model_dump(mode="json"), written)


def test_the_keyboard(stored):
    assert ["".join(row) for row in Keyboard.load(stored / "keyboard.yaml").rows[::5]] == ["ABCDEF", "56789_"]


def test_the_heads_of_a_model_are_exported_again(cli, tmp_path):
    run = shutil.copytree(HERE / "1-extended/run", tmp_path / "run")
    before = p300net.load(run).info
    (run / "model.onnx").unlink()
    assert cli("export", run).status == 0
    assert [output.name for output in onnx.load(run / "model.onnx").graph.output] == ["llr", "verdicts"]
    # Exporting scores the probe again, and its last digits depend on the processor.
    after, probes = p300net.load(run).info, {"probe_scores", "probe_verdicts"}
    assert after.model_dump(exclude=probes) == before.model_dump(exclude=probes)
    assert after.probe_verdicts == pytest.approx(before.probe_verdicts, abs=1e-4)


def test_a_person_with_a_photograph_a_keyboard_a_model_and_learning(start, home):
    folder = shutil.copytree(HERE / "person-1-extended/Simulated", home / "people/Simulated")
    rig = start(person="Simulated", seed=1).type()
    state = rig.state
    assert (state["text"], state["keyboard"][1]) == ("Hi all", tuple("ABCDEF"))
    assert (state["model"]["simulated"], state["learning"]["known"]) == (True, True)
    settings = [state["settings"][name] for name in ("face", "switch", "eeg_megabytes")]
    assert settings == ["photograph", "F9", 500]
    rig.choose(".")
    rig.close()
    with Profiles().editing("Simulated") as profile:
        assert (profile.editor.text, profile.phrases) == ("Hi all. ", ["Open the window."])
        assert profile.photograph and profile.model
        assert profile.days.on("2027-01-02").calls == 1
    assert len(p300net.read(folder / "sittings/sitting-20270102-135200")[0].flashes) > 100
    assert not (folder / "damaged").exists()
