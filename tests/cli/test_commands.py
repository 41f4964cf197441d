import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from p300net.config import load_config
from p300net.training import conversion
from p300net.training import run as training_run
from p300net.training.run import train
from tests.helpers import run_until_killed, save_raw

TOP = Path(__file__).parents[2]


def test_decode_gives_the_same_without_labels(cli, run, spelling, spelling_file, tmp_path):
    labelled = cli("decode", run, spelling_file, "--json").json
    assert (labelled["text"], len(labelled["scores"])) == ('H="I', 480)
    assert (
        cli("decode", run, save_raw(spelling, tmp_path / "a_raw.fif", labels=False), "--json").json
        == labelled
    )


def test_repetitions_limit_the_flashes(cli, run, spelling_file):
    selections = cli("decode", run / "model.onnx", spelling_file, "--repetitions", 2, "--json").json[
        "selections"
    ]
    assert [selection["flashes"] for selection in selections] == [48] * 4


def test_a_trial_in_a_gap_has_null_scores_and_no_key(cli, run, spelling, tmp_path):
    signal = spelling.signal.copy()
    signal[:, 21 * 250 : 39 * 250] = np.nan
    result = cli("decode", run, save_raw(replace(spelling, signal=signal), tmp_path / "a_raw.fif"), "--json")
    assert (result.json["text"], result.json["scores"][120:240]) == ('H"I', [None] * 120)
    assert "120 of 480 epochs" in result.err


def test_evaluate_counts_the_pauses(cli, run, spelling_file):
    result = cli("evaluate", run, spelling_file, "--json")
    assert result.json["bits_per_minute"] == pytest.approx(np.log2(72) * 60 / (15 + 3.5))
    assert len(result.json["accuracy_by_repetitions"]) == 5
    assert np.sum(result.json["confusion_matrix"], axis=1).tolist() == [440, 40]
    assert "trained on" not in result.err


def test_evaluate_warns_of_training_trials(cli, run, calibration_file):
    assert "trained on 2 of these 2 trials" in cli("evaluate", run, calibration_file, "--trials", "2-3").err


def test_text_stands_in_for_labels(cli, run, spelling, tmp_path):
    file = save_raw(spelling, tmp_path / "a_raw.fif", labels=False)
    assert "--text" in cli("evaluate", run, file).error
    assert "no labels" in cli("train", file, "--out", tmp_path / "run").error
    assert not (tmp_path / "run").exists()
    assert cli("evaluate", run, file, "--text", 'h="x', "--json").json["key_accuracy"] == 0.75


def test_decoding_never_imports_torch(run, spelling_file):
    code = "import sys; from p300net.cli import main; sys.exit(main(sys.argv[1:]) or 'torch' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code, "evaluate", run, spelling_file], check=True, capture_output=True
    )


def test_help_imports_nothing_heavy():
    code = "import sys; from p300net.cli import main; main([]); sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_export_py_rebuilds_a_damaged_model(cli, run, spelling_file, tmp_path):
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "model.onnx").write_bytes((run / "model.onnx").read_bytes()[:3000])
    assert "damaged" in cli("decode", copy, spelling_file).error
    subprocess.run([sys.executable, TOP / "export.py", copy], check=True, capture_output=True)
    assert (
        cli("decode", copy, spelling_file, "--json").json == cli("decode", run, spelling_file, "--json").json
    )


def test_an_export_that_fails_its_check_writes_nothing(cli, run, tmp_path, monkeypatch):
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "model.onnx").write_text("the earlier model")
    honest = conversion._Outputs.forward

    def drifting(*args):
        return tuple(
            output + 1e-3 * (not torch.is_grad_enabled() and not torch.jit.is_tracing())
            for output in honest(*args)
        )

    monkeypatch.setattr(conversion._Outputs, "forward", drifting)
    assert "ONNX and torch differ" in cli("export", copy).error
    assert (copy / "model.onnx").read_text() == "the earlier model"


def test_a_checkpoint_that_holds_objects_is_not_unpickled(cli, run, tmp_path):
    torch.save(torch.load(run / "checkpoint.ckpt") | {"extra": Path("x")}, tmp_path / "checkpoint.ckpt")
    assert "UnpicklingError" in cli("export", tmp_path).error


def test_an_existing_run_outlives_refusal_and_interruption(
    cli, run, spelling_file, quick, tmp_path, monkeypatch
):
    copy = shutil.copytree(run, tmp_path / "copy")
    command = ["train", spelling_file, "--config", quick, "--out", copy]
    assert "--overwrite" in cli(*command).error

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(training_run, "export", interrupt)
        stopped = cli(*command, "--overwrite")
    assert stopped.status == 130
    assert "--resume" in stopped.err
    assert all((copy / file.name).read_bytes() == file.read_bytes() for file in run.iterdir())
    assert "--resume" in cli(*command).error
    assert "other data or settings" in cli(*command, "--resume", "--seed", 5).error
    marker = copy / "unfinished/identity"
    identity = marker.read_text()
    marker.write_text(identity.partition(":")[2])
    assert "another version" in cli(*command, "--resume").error
    marker.write_text(identity)
    resumed = cli(*command, "--resume")
    assert resumed.status == 0
    assert "Resuming the run" in resumed.err
    assert (copy / "model.onnx").read_bytes() != (run / "model.onnx").read_bytes()


def test_train_with_no_file_says_that_it_simulates(cli, quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("train", "--config", quick, "--trials", "1-3", "--json")
    assert "simulated" in result.err
    assert result.json["simulated"]
    assert Path(result.json["path"]).parent.parent == Path("checkpoints")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mat", None, "There is no file"),
        ("a.mat", b"", "It is empty"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "cut short"),
        ("a.xyz", b"\x01\x02hello", "unknown format"),
    ],
)
def test_unreadable_files(cli, tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert message in cli("inspect", tmp_path / name).error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--trials", "3-9"], "the trials are 1-4"),
        (["--trials", "first"], "but got 'first'"),
        (["--repetitions", "0"], "but is '0'"),
        (["--rename", "Cz=C3"], "Channel Cz is needed"),
        (["--rename", "C3=Cz"], "--rename names C3"),
    ],
)
def test_bad_options(cli, run, spelling_file, options, message):
    assert message in cli("decode", run, spelling_file, *options).error


@pytest.mark.parametrize(("logger", "pattern"), [("csv", "metrics.csv"), ("tensorboard", "events.out.*")])
def test_training_says_what_it_fits_and_logs_it(cli, calibration_file, quick, tmp_path, logger, pattern):
    (config := tmp_path / "own.yaml").write_text(f"extends: {quick}\ntraining: {{learning_rate: 0.02}}")
    command = ["train", calibration_file, "--config", config, "--out", tmp_path, "--json"]
    result = cli(*command, "--logger", logger)
    said = re.search(
        r"Fitting cnn1d_ae, all trials, on the CPU: 720 real and (\d+) synthetic examples", result.err
    )
    assert int(said[1]) == pytest.approx(600, rel=0.05)
    assert "Fitting smooth_lda, fold 2 of 2, on the CPU: 360 real examples" in result.err
    logs = {path.parts[-3]: path.read_bytes() for path in tmp_path.glob(f"training_logs/*/*/{pattern}")}
    assert {name: (b"train_loss" in log, b"val_auc" in log) for name, log in logs.items()} == {
        "cnn1d_ae-fold1": (True, True),
        "cnn1d_ae-fold2": (True, True),
        "cnn1d_ae-all": (True, False),
    }
    assert "learning_rate: 0.02" in next(tmp_path.rglob("hparams.yaml")).read_text()
    assert cli(*command, "--overwrite", "--model", "fisher_lda").status == 0
    assert not (tmp_path / "training_logs").exists()


def test_what_a_killed_convert_leaves_is_not_read_and_is_swept(cli, calibration_file, tmp_path):
    run_until_killed("convert", calibration_file, "--out", tmp_path / "bids", at="replace")
    assert [*tmp_path.rglob("*_eeg.vhdr")]
    assert cli("inspect", tmp_path).error
    assert cli("convert", calibration_file, "--out", tmp_path / "bids").status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["bids"]


@pytest.mark.slow
def test_a_second_training_cannot_enter_the_folder_of_one_that_is_running(
    cli, calibration, spelling_file, quick, tmp_path
):
    def intrude(done):
        if not errors and done > 0:
            for flags in ([], ["--overwrite"], ["--resume"]):
                errors.append(cli("train", spelling_file, "--config", quick, "--out", tmp_path, *flags).error)

    errors = []
    train([calibration], load_config(quick), tmp_path, progress=intrude)
    assert ["in use by another training" in error for error in errors] == [True] * 3
    assert not (tmp_path / ".lock").exists()
