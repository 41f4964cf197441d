import json
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pytest
from scipy import stats

from p300net.analysis.comparison import compare, paired_test
from p300net.analysis.measurement import Row
from p300net.analysis.spreading import run_locally
from p300net.errors import InputWarning
from p300net.simulation import simulate
from tests.helpers import QUICK, assert_loopback_only, save_raw, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def person(path, seed, strength):
    return save_raw(simulate("GREATS", seed=seed, strength=strength), path / f"{strength}-{seed}_raw.fif")


def test_two_conditions_are_paired_and_a_bad_file_costs_its_row(cli, tmp_path):
    conditions = []
    for name, strength in (("plain", 0.6), ("face", 2)):
        conditions += ["--condition", name, *(person(tmp_path, n, strength) for n in range(3)), "absent.fif"]
    result = cli("compare", *conditions, "--model", "toeplitz_lda", "--json")
    assert [row["auc"] is None for row in result.json["rows"]] == [False, False, False, True] * 2
    test = result.json["tests"][0]
    assert (test["arm"], test["n_people"]) == ("face", 3)
    assert 0 < test["interval"][0] < test["difference"]
    assert len(result.json["accuracy_by_repetitions"]["face"]) == 5
    assert "absent.fif" in result.err
    said = cli("compare", *conditions, "--model", "toeplitz_lda").out
    assert f"AUC: {test['difference']:+.3f}" in said
    assert f"after 5 repetitions: {100 * result.json['tests'][1]['difference']:+.1f}%" in said
    assert "twice" in cli("compare", "absent.fif", "--model", "svm", "svm").error
    assert "No person" in cli("compare", "absent.fif").error


def test_only_unfinished_changed_or_damaged_work_is_repeated(cli, tmp_path):
    file = person(tmp_path, 0, 1)

    def run(*more):
        result = cli("compare", file, "--model", "toeplitz_lda", "--json", *more)
        return result.json["rows"], result.err.count("finished before")

    rows, _ = run()
    (stored,) = (tmp_path / "checkpoints/compare").iterdir()
    assert run() == (rows, 1)
    stored.write_text(stored.read_text()[:20])
    assert run() == (rows, 0)
    assert run("--seeds", 2)[1] == 1
    shutil.copy(person(tmp_path, 0, 2), file)
    changed, kept = run()
    assert not kept
    assert changed[0]["auc"] > rows[0]["auc"]


def test_unlabelled_test_files_take_a_text(cli, calibration_file, spelling, tmp_path):
    test = save_raw(spelling, tmp_path / "test_raw.fif", labels=False)
    command = ["compare", calibration_file, "--model", "toeplitz_lda", "--test", test, "--json"]
    assert "--test-text" in cli(*command).error
    assert "but got 2" in cli(*command, "--test-text", "A", "B").error
    assert cli(*command, "--test-text", 'H="I').json["rows"][0]["accuracy_by_repetitions"][-1] == 1


def test_seeds_are_averaged_and_do_not_count_as_people():
    aucs = {"a": [0.7, 0.8, 0.6, None], "b": [0.9, 0.8, 0.9, 0.9]}
    rows = [Row(arm, f"p{n // 2}", n % 2, auc) for arm in aucs for n, auc in enumerate(aucs[arm])]
    (test,) = compare(rows, 2).tests
    assert (test.n_people, test.difference) == (2, pytest.approx(0.2))


def test_the_paired_test_is_students():
    first, second = np.random.default_rng(0).normal(size=(2, 8))
    expected = stats.ttest_rel(first, second).pvalue
    assert paired_test("", "", (second - first).tolist()).p_value == pytest.approx(expected)


def test_a_task_that_always_kills_its_worker_costs_only_itself():
    tasks = [partial(abs, -n) for n in range(6)]
    tasks[2] = partial(signal.raise_signal, signal.SIGKILL)
    with pytest.warns(InputWarning, match="worker died"):
        assert sorted(run_locally(tasks, 2)) == [(n, None if n == 2 else n) for n in range(6)]


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, each a process on loopback, started in another folder than the command."""
    home = tmp_path_factory.mktemp("dask")
    common = ["--host", "127.0.0.1", "--scheduler-file", home / "scheduler.json"]
    common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--no-nanny", "--nthreads", "2", "--local-directory", home]
    processes = [
        psutil.Popen([sys.executable, "-m", "dask", *role, *common], cwd=home, stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        wait_for(lambda: all(len(process.net_connections()) > 2 for process in processes))
        assert_loopback_only(processes)
        yield json.loads((home / "scheduler.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def killing_one_at_work(workers):
    """Start a thread that kills the first worker to load torch, which it does in the middle of a task."""
    killed = []

    def busy():
        with suppress(psutil.Error):  # A short-lived child has just ended.
            return [w for w in workers() if any("libtorch" in part.path for part in w.memory_maps())]

    def kill():
        victim = wait_for(busy)[0]
        victim.kill()
        killed.append(victim)

    thread = threading.Thread(target=kill)
    thread.start()
    return thread, killed


def test_one_process_joblib_and_dask_agree_although_workers_are_killed(cli, cluster, tmp_path):
    (tmp_path / "quick.yaml").write_text(json.dumps(QUICK))
    (tmp_path / "bad.dat").write_bytes(b"BCI2000V= 1.1 and no more")
    command = ["compare", person(tmp_path, 0, 1).name, "bad.dat", "--json"]
    command += ["--config", "quick.yaml", "--model", "cnn1d", "--seeds", "3"]
    alone = cli(*command, "--out", "alone").json
    assert len({row["auc"] for row in alone["rows"][:3]}) == 3
    assert [row["auc"] for row in alone["rows"][3:]] == [None] * 3

    address, workers = cluster
    thread, killed = killing_one_at_work(lambda: workers)
    assert cli(*command, "--out", "dask", "--dask", address).json == alone
    thread.join()
    assert killed

    arguments = [sys.executable, "-m", "p300net", *command, "--out", "joblib", "--jobs", "2"]
    with psutil.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        thread, killed = killing_one_at_work(process.children)
        out, err = process.communicate()
    thread.join()
    assert "A worker died" in err
    assert json.loads(out) == alone


def test_a_wrong_dask_address_is_named(cli):
    assert (
        "no Dask scheduler at 'pigeon://127.0.0.1:1'"
        in cli("compare", "a", "--dask", "pigeon://127.0.0.1:1").error
    )
