"""Noise is not events, and a recording with no flashes is still a recording."""

import numpy as np
import pandas as pd
import pytest

from p300net.errors import InputError
from p300net.io.dataset import read
from tests.io import spellers, writers
from tests.io.spellers import Run
from tests.io.writers import NOISES, Oddball, csv, european, noise


@pytest.mark.parametrize("kind", NOISES)
def test_an_unplugged_input_does_not_win_over_the_trigger(cli, tmp_path, kind):
    path = spellers.trigger(Run(spare=kind, text="IY"), tmp_path)
    assert "--grid ___" in cli("inspect", path).error
    found = cli("inspect", path, "--grid", "classic", "--text", "IY", "--json").json
    assert (found["n_flashes"], found["n_targets"]) == (72, 12)


@pytest.mark.parametrize("kind", NOISES[:4])
def test_an_aux_channels_noise_is_no_events(cli, tmp_path, kind):
    frame = writers.dump(Oddball())[[*range(9), 10, 11, 13]]
    frame[11] = noise(kind, len(frame), 250)
    path = csv(frame, tmp_path / "a.txt", "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", header=False)
    found = cli("inspect", path, "--json").json
    assert (found["n_flashes"], found["n_trials"], len(found["channels"])) == (0, 0, 8)
    assert "no events that could be flashes" in found["warnings"][0]


@pytest.mark.parametrize("scale", [1, 125], ids=["in g", "in counts"])
@pytest.mark.parametrize("gap", [slice(60), slice(1000, 1060)], ids=["late", "with a gap"])
def test_an_accelerometer_that_misses_some_readings_is_no_events(tmp_path, gap, scale):
    eeg = Oddball()
    motion = noise("motion", len(eeg.times), 250) * scale
    motion[gap] = 0
    with pytest.raises(InputError, match=r"(?s)no events that could be flashes.*AUX"):
        read(csv(eeg.table(Marker=0, AUX=motion), tmp_path / "a.csv"))


@pytest.mark.parametrize("kind", ["flicker", "rare flicker"])
def test_a_declared_trigger_may_be_unplugged_too(tmp_path, kind):
    eeg = Oddball()
    path = csv(eeg.table(Marker=noise(kind, len(eeg.times), 250).astype(int)), tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"not clear which events|changes too fast"):
        read(path)


@pytest.mark.parametrize("levels", [(1, 2), (1.65, 3.3)])
def test_a_widely_jittered_oddball_on_an_aux_channel_is_no_noise(tmp_path, levels):
    eeg, pulses = Oddball(rest=4), np.zeros(40 * 250)
    samples = np.cumsum(np.random.default_rng(0).integers(50, 300, 40))
    pulses[samples] = np.take(levels, eeg.target)
    found = read(csv(eeg.table(Marker=0, AUX=pulses), tmp_path / "a.csv"))
    assert found.flashes.target.tolist() == eeg.target.tolist()


def test_a_declared_trigger_comes_before_a_channel_that_only_looks_like_one(tmp_path):
    run, other = Run(text="IY"), np.zeros(Run(text="IY").times.shape)
    other[17::90] = np.resize([1, 1, 1, 2], len(other[17::90]))
    path = european(run, tmp_path / "a.edf", ("Trigger", run.pulses(), {}), ("Ch9", other, {}))
    with pytest.raises(InputError, match="--grid ___"):
        read(path)
    assert len(read(path, grid="classic").flashes) == 72
    assert len(read(path, events="Ch9").flashes) == len(other[17::90])


@pytest.mark.parametrize("note", [0, 99])
def test_a_file_of_markers_comes_before_such_a_channel_too(tmp_path, note):
    eeg = Oddball()
    path = csv(eeg.table(Marker=note * (eeg.times == 0.2), aux=np.roll(eeg.pulses(), 30)), tmp_path / "a.csv")
    np.testing.assert_allclose(read(path).flashes.onset, eeg.onsets + 30 / 250)
    csv(pd.DataFrame({"sample": eeg.samples, "value": eeg.labels}), tmp_path / "a_markers.csv")
    np.testing.assert_allclose(read(path).flashes.onset, eeg.onsets)


def test_another_channel_may_tell_the_classes_of_the_triggers_flashes(tmp_path):
    eeg = Oddball()
    path = european(eeg, tmp_path / "a.edf", ("Trigger", eeg.pulses(1), {}), ("Ch9", eeg.pulses(), {}))
    assert read(path, events="Ch9").flashes.target.tolist() == eeg.target.tolist()


def test_inspect_reports_a_recording_with_no_flashes(cli, tmp_path):
    frame = Oddball(128).table(Marker=0, Oz=0.0)
    frame.loc[[5, 900], "Marker"] = 100, 101  # A start and a stop.
    path = csv(frame, tmp_path / "rest.csv")
    found = cli("inspect", path, "--json").json
    assert (found["sfreq"], len(found["channels"]), found["n_flashes"], found["text"]) == (128, 4, 0, None)
    assert [(each["kind"], each["channels"]) for each in found["quality"]] == [("flat", ["Oz"])]
    assert "rest.csv has no flashes" in found["warnings"][0]
    for command in (["decode", "blank"], ["convert", "--out", tmp_path / "b"], ["inspect", "--trials", "1"]):
        assert "holds no events" in cli(*command, path).error


def test_a_bci2000_file_of_another_task_is_inspected(cli, tmp_path):
    path = spellers.dat(tmp_path / "a.dat", Oddball().signal, 250, {"TargetCode": np.ones(3000)}, [])
    assert cli("inspect", path, "--json").json["n_flashes"] == 0
    assert "marks no stimulus" in cli("decode", "blank", path).error
