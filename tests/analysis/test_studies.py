import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import p300net
from p300net.training.checkpoint import Checkpoint
from tests.helpers import save_raw

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("study", "shape", "least_auc"),
    [
        ("study1", (7, 240), 0.55),
        ("study2", (10, 28), 0.85),
        ("study3_competition", (8, 60), 0.7),
        ("study3_epfl", (8, 64), 0.7),
        ("study4", (8, 32), 0.8),
        ("study4_band_power", (8, 64), 0.4),
    ],
)
def test_each_study_trains_exports_and_decodes_a_real_recording(cli, data, tmp_path, study, shape, least_auc):
    changes = {"channels": {"names": "eight"}} if study.startswith("study4") else {}
    if study == "study1":
        changes = {"training": {"max_epochs": 4}, "cnn1d_ae": {"reconstruction_epochs": 2}}
    (tmp_path / "mine.yaml").write_text(json.dumps({"extends": study, **changes}))
    cli("train", data / "bci2-iib/AAS01[01]*", "--config", tmp_path / "mine.yaml", "--out", tmp_path)
    info = Checkpoint.load(tmp_path).info
    assert (len(info.channels), len(info.times)) == shape
    assert len(cli("decode", tmp_path, data / "bci2-iib/AAS012*", "--json").json["selections"]) == 6
    assert (
        cli("evaluate", tmp_path, data / "bci2-iib/AAS012*", "--text", "HAMPIE", "--json").json["auc"]
        > least_auc
    )
    if study == "study2":
        np.testing.assert_allclose(np.array(info.times) * 250, 6 * np.arange(28), atol=1e-4)


def test_votes_pick_the_key_with_most_hard_decisions(calibration, spelling, tmp_path):
    detector = p300net.train([calibration], tmp_path, "study4")
    decoded, flashes = p300net.decode(detector, [spelling]), spelling.flashes
    for rows, selection in zip(flashes.trials(), decoded.selections, strict=True):
        votes = (decoded.scores[rows] > detector.info.votes.above) @ flashes.lit[rows].astype(int)
        assert votes[flashes.keys.index(selection.key)] == votes.max()
    assert detector.info.votes.above == pytest.approx(np.log(11 / 5))


def test_windows_finds_the_p300_and_writes_a_config_that_trains(cli, calibration_file, tmp_path):
    found = cli("windows", calibration_file, "--out", tmp_path / "w.yaml", "--json").json
    assert (len(found["alone"]), found["selected"][0]) == (9, "P300")
    assert found["gain"] == pytest.approx(found["unseen_selected"] - found["unseen_whole"])
    assert cli("train", calibration_file, "--config", tmp_path / "w.yaml", "--out", tmp_path).status == 0
    assert 18 <= len(p300net.load(tmp_path).times) < 60
    assert "exists already" in cli("windows", calibration_file, "--out", tmp_path / "w.yaml").error


def test_the_report_is_self_contained_and_keeps_text_as_text(cli, run, spelling_file, tmp_path):
    file = shutil.copy(spelling_file, tmp_path / "a&b_raw.fif")
    shutil.copy(spelling_file.with_name("spelling_events.tsv"), tmp_path / "a&b_events.tsv")
    assert cli("report", run, file, "--out", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 8
    assert "a&amp;b_raw.fif" in page
    assert "H=&quot;I" in page
    assert "--overwrite" in cli("report", run, file, "--out", tmp_path / "r.html").error


def test_the_report_does_without_positions_keys_and_curves(cli, calibration, tmp_path):
    file = save_raw(replace(calibration, channels=tuple(f"E{n}" for n in range(8))), tmp_path / "a_raw.fif")
    rows = zip(calibration.flashes.onset, calibration.flashes.target, strict=True)
    (tmp_path / "a_events.tsv").write_text(
        "onset\ttarget\n" + "".join(f"{onset}\t{target}\n" for onset, target in rows)
    )
    cli("train", file, "--model", "svm", "--out", tmp_path)
    cli("report", tmp_path, file, "--out", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in (
        "no known positions",
        "keys are unknown",
        "no training curves",
        "activation pattern",
        "too good",
    ):
        assert words in page
