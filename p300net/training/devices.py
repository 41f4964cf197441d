"""Choosing the device to train on, by trying it."""

import warnings

import torch
from lightning.pytorch.accelerators import CUDAAccelerator, MPSAccelerator
from torch import nn

from p300net.errors import InputError, first_line, warn
from p300net.training.ddp import ranks


def choose_accelerator(asked: str, n_processes: int) -> str:
    """cuda, mps or cpu. `auto` gives way to the CPU with a warning; a device that was named does not."""
    present = {"cuda": CUDAAccelerator.is_available, "mps": MPSAccelerator.is_available}
    kinds = [kind for kind, there in present.items() if asked in ("auto", "gpu", kind) and there()]
    if not kinds:
        if asked in ("auto", "cpu"):
            return "cpu"
        raise InputError(f"training.accelerator is '{asked}', but this machine has none. Set it to auto.")
    if (fault := _fault(kinds[0], n_processes)) is None:
        return kinds[0]
    if asked != "auto":
        raise InputError(f"training.accelerator is '{asked}', but {fault}. Set it to auto or cpu.")
    warn(f"Training on the CPU, because {fault}.")
    return "cpu"


def describe_device(accelerator: str) -> str:
    """What `choose_accelerator` chose, in words."""
    name = {"cpu": "the CPU", "mps": "Apple's GPU"}.get(
        accelerator
    ) or f"the GPU ({torch.cuda.get_device_name()})"
    return name + f", in {ranks.size()} processes" * (ranks.size() > 1)


def _fault(kind: str, n_processes: int) -> str | None:
    if kind == "mps" and n_processes > 1:
        return f"Apple's GPU cannot be shared by {n_processes} processes (--devices)"
    if kind == "cuda" and 0 < (count := torch.cuda.device_count()) < n_processes:
        raise InputError(f"--devices asks for {n_processes} GPUs, but this machine has {count}. Lower it.")
    try:
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.simplefilter("ignore")  # torch's own account of an unsupported GPU runs to a page.
            for index in range(n_processes):
                _take_a_step(torch.device(kind, index))
    except Exception as error:  # Drivers and kernels fail in many ways, an AssertionError among them.
        return f"the GPU ({kind}) does not work with this build of torch ({first_line(error)})"
    return None


def _take_a_step(device: torch.device) -> None:
    """A GPU that torch has no kernels for is listed like any other, and fails only when it computes."""
    layers = nn.Sequential(nn.Conv1d(2, 2, 3), nn.BatchNorm1d(2), nn.ReLU(), nn.Linear(6, 1)).to(device)
    layers(torch.rand(4, 2, 8, device=device)).sum().backward()
    torch.optim.AdamW(layers.parameters()).step()
    next(layers.parameters()).cpu()
