"""Real recordings, with default settings."""

import pytest


@pytest.mark.parametrize(
    ("train", "test", "text"),
    [
        ("guger/s8.mat", "guger/s8.mat", "WATER"),
        ("guger/s10.mat", "guger/s10.mat", "WATER"),
        ("bci2-iib/AAS01[01]*.mat", "bci2-iib/AAS012*.mat", "HAMPIE"),
        ("bci2000/eeg3_1.dat", "bci2000/eeg3_2.dat", "6MK?"),
    ],
)
def test_it_spells(cli, data, real_run, train, test, text):
    run = real_run(train)
    assert cli("decode", run, *sorted(data.glob(test)), "--json").json["text"] == text


def test_one_trial_of_calibration_is_enough_to_beat_chance(cli, data, tmp_path):
    trained = cli("train", data / "bci2000/eeg3_1.dat", "--trials", 1, "--out", tmp_path, "--json").json
    assert trained["validation"]["held_out"] == "stretches of time"
    assert cli("evaluate", tmp_path, data / "bci2000/eeg3_2.dat", "--json").json["auc"] > 0.8
