"""Real recordings, with default settings."""

import pytest

pytestmark = pytest.mark.slow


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


def test_muse_from_one_day_to_the_next(cli, data, real_run):
    assert cli("evaluate", real_run("muse/day1"), data / "muse/day2", "--json").json["auc"] >= 0.70


def test_a_person_at_chance_is_a_failed_calibration(cli, data, tmp_path):
    assert "Calibration failed" in cli("train", data / "muse/no-signal", "--out", tmp_path).out


def test_openvibe_picks_both_keys(cli, data, tmp_path):
    file = data / "openvibe/speller_7x7.gdf"
    cli("train", file, "--trials", "1-3", "--out", tmp_path)
    assert cli("decode", tmp_path, file, "--trials", "4-5", "--json").json["text"] == "R4C7R2C4"


def test_the_checkerboard_spells_its_last_three_keys(cli, data, tmp_path):
    file = data / "checkerboard/gowned_raw.fif"
    cli("train", file, "--trials", "1-3", "--out", tmp_path)
    assert cli("decode", tmp_path, file, "--trials", "4-6", "--json").json["text"] == "NED"


def test_emotiv_leaving_one_run_out(cli, data, tmp_path):
    runs, right = sorted(data.glob("emotiv-groups/*_raw.fif")), 0
    for left_out, key in zip(runs, "WL8DN", strict=True):
        cli("train", *(run for run in runs if run != left_out), "--out", tmp_path / key)
        right += cli("decode", tmp_path / key, left_out, "--json").json["text"] == key
    assert right >= 4
