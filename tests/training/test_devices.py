"""The GPU path, as far as a CPU can show it, and the test that needs a real one."""

from collections import Counter

import numpy as np
import pytest
import torch
from lightning.pytorch.accelerators import CUDAAccelerator, MPSAccelerator
from torch.overrides import TorchFunctionMode

from p300net.decoding.detector import Detector
from p300net.errors import InputError, InputWarning
from p300net.metrics import roc_auc
from p300net.training.batches import Shuffler
from p300net.training.checkpoint import Checkpoint
from p300net.training.devices import choose_accelerator
from p300net.training.export import to_onnx
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector
from tests.helpers import quick_config

pytestmark = pytest.mark.slow


class Reads(TorchFunctionMode):
    """Counts the calls that would make the host wait for a GPU, or copy to one."""

    NAMES = ("item", "tolist", "numpy", "cpu", "__bool__", "__float__", "__int__", "as_tensor", "tensor")

    def __init__(self):
        super().__init__()
        self.calls = Counter()

    def __torch_function__(self, func, types, args=(), kwargs=None):
        self.calls[func.__name__] += func.__name__ in self.NAMES
        return func(*args, **(kwargs or {}))


def test_no_step_reads_from_the_device_or_copies_to_it(calibration):
    def count(batches):
        lengths = {"min_batches": batches, "max_batches": batches, "min_epochs": 2, "max_epochs": 2}
        with Reads() as reads:
            fit_detector([calibration], quick_config(model="cnn1d", training=lengths))
        return +reads.calls

    few = count(2)
    assert few["numpy"]
    assert count(5) == few


def test_a_checkpoint_of_cuda_tensors_loads_and_exports_without_a_gpu(
    run, spelling, detector, tmp_path, monkeypatch
):
    checkpoint = Checkpoint.load(run)
    with monkeypatch.context() as patch:
        patch.setattr(torch.serialization, "location_tag", lambda _: "cuda:0")
        checkpoint.save(tmp_path / "checkpoint.ckpt")
    assert b"cuda:0" in (tmp_path / "checkpoint.ckpt").read_bytes()
    epochs = detector.epochs(spelling)
    exported = Detector(to_onnx(Checkpoint.load(tmp_path)), "exported")
    np.testing.assert_allclose(exported.score(epochs), detector.score(epochs), atol=1e-4)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA GPU")
@pytest.mark.filterwarnings("ignore:Synchronization debug mode")
@pytest.mark.parametrize("precision", ["32-true", "16-mixed"])
def test_training_on_a_gpu(calibration, spelling, tmp_path, monkeypatch, precision):
    devices = set()

    epoch = Shuffler.batches

    def watched(self, *args):
        """From its second batch to its end, an epoch may not wait for the GPU."""
        for batch in epoch(self, *args):
            devices.update(tensor.device.type for tensor in batch)
            yield batch
            torch.cuda.set_sync_debug_mode("error")
        torch.cuda.set_sync_debug_mode("default")

    monkeypatch.setattr(Shuffler, "batches", watched)
    config = quick_config(training={"accelerator": "auto", "precision": precision})
    try:
        trained = fit_detector([calibration], config)
    finally:
        torch.cuda.set_sync_debug_mode("default")
    trained.checkpoint.save(tmp_path / "checkpoint.ckpt")
    checkpoint = Checkpoint.load(tmp_path)
    detector = Detector(to_onnx(checkpoint), "gpu")
    epochs = detector.epochs(spelling)
    assert devices == {"cuda"}
    assert roc_auc(spelling.flashes.target == 1, detector.score(epochs)) > 0.9
    np.testing.assert_allclose(detector.score(epochs), predict(checkpoint.graph, epochs), atol=1e-4)


def test_a_gpu_that_torch_cannot_use_gives_way_to_the_cpu(calibration, monkeypatch):
    """This torch has no kernels for any GPU, so one that is merely listed is a true stand-in."""
    if torch.cuda.is_available():
        pytest.skip("there is a GPU that works")
    monkeypatch.setattr(CUDAAccelerator, "is_available", staticmethod(lambda: True))
    monkeypatch.setattr(MPSAccelerator, "is_available", staticmethod(lambda: False))
    with pytest.warns(InputWarning, match=r"Training on the CPU, because the GPU \(cuda\) does not work"):
        trained = fit_detector([calibration], quick_config(model="cnn1d"))
    assert trained.checkpoint.info.validation.auc > 0.9
    assert trained.checkpoint.config.training.accelerator == "auto"
    with pytest.raises(InputError, match="is 'cuda', but the GPU"):
        choose_accelerator("cuda", 1)


def test_two_devices_beside_apples_gpu_are_cpu_processes(cli, calibration_file, quick, tmp_path, monkeypatch):
    monkeypatch.setattr(CUDAAccelerator, "is_available", staticmethod(lambda: False))
    monkeypatch.setattr(MPSAccelerator, "is_available", staticmethod(lambda: True))
    result = cli("train", calibration_file, "--config", quick, "--devices", 2, "--out", tmp_path, "--json")
    assert result.json["validation"]["auc"] > 0.9
    assert "Training on the CPU, because Apple's GPU" in result.err
    with pytest.raises(InputError, match="has none"):
        choose_accelerator("cuda", 1)
