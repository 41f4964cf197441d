import pytest
import torch
from threadpoolctl import threadpool_info

from p300net.config import load_config
from p300net.training.pipeline import fit_detector
from p300net.training.threads import limited_threads, threads_for


def test_a_calibration_trains_on_one_thread_and_gives_the_others_back(calibration, quick, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    seen = set()

    def progress(_):
        seen.update([torch.get_num_threads()])
        if len(seen) == 1 and not pools:
            pools.extend(pool["num_threads"] for pool in threadpool_info())

    pools = []
    with limited_threads(2):
        fit_detector([calibration], load_config(quick), progress=progress)
        assert torch.get_num_threads() == 2
    assert seen == set(pools) == {1}


@pytest.mark.parametrize(("asked", "expected"), [(None, 3), ("4", 4)])
def test_large_epochs_leave_one_core_free_unless_the_user_has_said(monkeypatch, asked, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", asked) if asked else monkeypatch.delenv("OMP_NUM_THREADS", False)
    with limited_threads(4):
        assert threads_for(64 * 32) == expected
