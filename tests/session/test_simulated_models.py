"""A model of simulated EEG never decodes a real person."""

import json
import shutil

import pytest

from p300net.decoding.detector import Detector
from p300net.profiles import storage
from p300net.profiles.register import Profiles
from p300net.session import events
from tests.helpers import as_if_real
from tests.rig import MODEL


def plug_in_a_headset(rig):
    rig.send(events.Connected(rig.eeg.source._replace(simulated=False)))
    rig.wait(1)
    return rig


@pytest.fixture
def real(tmp_path):
    return as_if_real(MODEL, tmp_path / "real")


@pytest.mark.parametrize("person", [None, "A"])
def test_with_no_real_model_typing_starts_blank(start, person):
    rig = plug_in_a_headset(start(MODEL, person)).type()
    assert rig.state["model"] is None
    assert not isinstance(rig.session.task.speller.decoder.model, Detector)
    assert "is of simulated EEG" in rig.advice


def test_a_simulated_calibration_does_not_displace_the_real_one(start, real):
    rig = start(real, "A")
    rig.ask("configure", settings={"calibration_text": "G", "repetitions": 1})
    rig.ask("start", mode="calibrate")
    rig.trial("G")
    rig.finish_training(MODEL)
    assert rig.state["model"]["simulated"]
    rig.close()
    rig = start(person="A")
    assert rig.state["model"]["simulated"]
    plug_in_a_headset(rig).type()
    assert rig.session.task.speller.decoder.model.data == (real / "model.onnx").read_bytes()


def test_a_folder_whose_model_is_already_simulated_goes_back_to_the_last_real_one(start, real):
    Profiles().add("A")
    with Profiles().editing("A") as profile:
        storage.use_model(profile, real)
    shutil.copytree(MODEL, profile.sittings / "later/01-model", copy_function=shutil.copy)
    (profile.store.folder / "person.json").write_text(json.dumps({"version": 1, "model": "later/01-model"}))
    assert plug_in_a_headset(start(person="A")).state["model"]["simulated"] is False
