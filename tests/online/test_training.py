import asyncio

import psutil
import pytest

from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.online.training import train
from p300net.session.effects import Train
from p300net.simulation import simulate
from tests.helpers import save_raw
from tests.online.clients import asynchronous

pytestmark = pytest.mark.slow


@pytest.fixture
def job(tmp_path):
    file = save_raw(simulate("GROW", strength=3, repetitions=3), tmp_path / "eeg_raw.fif", labels=False)
    return Train("background", [file], tmp_path / "model")


@asynchronous
async def test_the_background_trains_on_its_own_labels_and_tells_how_far_it_is(job, monkeypatch):
    priorities, shares = [], []
    monkeypatch.setattr("os.setpriority", lambda *arguments: priorities.append(arguments[-1]))
    await train(job, ["--no-such-option"], shares.append)
    assert (priorities, shares[-1], shares) == ([19], 1, sorted(shares))
    assert "model-labelled" in Detector.load(job.folder).info.validation.summary


@asynchronous
async def test_a_failure_names_its_cause_and_the_recording(job):
    with pytest.raises(InputError, match=r"Training failed: .*--no-such-option.*kept in .*eeg_raw.fif"):
        await train(job._replace(kind="calibration"), ["--no-such-option"], print)


@asynchronous
async def test_cancelling_ends_the_process(job):
    before = {*psutil.Process().children()}
    training = asyncio.create_task(train(job, [], print))
    await asyncio.sleep(0.5)
    (process,) = {*psutil.Process().children()} - before
    training.cancel()
    await asyncio.wait([training])
    assert not process.is_running()
