"""Starting the other processes of a DDP run on this machine. Run as a module, this is one of them."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import torch

from p300net.errors import InputError
from p300net.training.ddp import ranks
from p300net.training.threads import limited_threads


@contextmanager
def leading(devices: int) -> Iterator[None]:
    """Lead `devices` processes on this machine, or else those that torchrun has started, if any."""
    if not isinstance(devices, int) or devices < 1:
        raise InputError(f"devices must be a whole number from 1, but is {devices!r}.")
    launched = "TORCHELASTIC_RUN_ID" in os.environ
    if launched and devices > 1:
        raise InputError("torchrun has started the processes already. Leave out --devices.")
    if launched and os.environ["RANK"] != "0":
        raise InputError("torchrun can start train.py, but not p300net.train(). Give that `devices` instead.")
    with ExitStack() as stack:
        if launched:
            stack.enter_context(ranks.lead("env://", int(os.environ["WORLD_SIZE"])))
        elif devices > 1:
            # They meet in a file, because torch's TCP store listens on every interface.
            folder = Path(stack.enter_context(TemporaryDirectory()))
            loopback = next((name for _, name in socket.if_nameindex() if name.startswith("lo")), "lo")
            threads = max(1, torch.get_num_threads() // devices)
            variables = {
                "GLOO_SOCKET_IFNAME": loopback,
                "NCCL_SOCKET_IFNAME": f"={loopback}",
                "LOCAL_WORLD_SIZE": str(devices),
                "OMP_NUM_THREADS": str(threads),
            }
            stack.enter_context(_variables(variables))
            stack.enter_context(limited_threads(threads))
            helpers = [stack.enter_context(_helper(folder, rank, devices)) for rank in range(1, devices)]
            for rank, helper in enumerate(helpers, start=1):
                _await(helper, folder, rank)
            stack.enter_context(ranks.lead((folder / "store").as_uri(), devices))
        yield


@contextmanager
def _variables(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _helper(folder: Path, rank: int, size: int) -> Iterator[subprocess.Popen[bytes]]:
    """It has a session of its own, so that Ctrl-C reaches the leader alone."""
    command = [sys.executable, "-P", "-m", __name__, str(folder), str(rank), str(size)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with (
        (folder / f"{rank}.log").open("wb") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment, start_new_session=True
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def _await(helper: subprocess.Popen[bytes], folder: Path, rank: int) -> None:
    while not (folder / f"{rank}.ready").exists():
        if helper.poll() is not None:
            said = (folder / f"{rank}.log").read_text(errors="replace").strip().rpartition("\n")[2]
            raise InputError(
                f"A training process did not start ({said or 'it was killed'}). Try fewer --devices."
            )
        time.sleep(0.05)


def _end_with_leader() -> None:
    os.read(0, 1)  # The leader never writes, so this returns when it is gone.
    os._exit(1)


if __name__ == "__main__":
    meeting, own_rank, team_size = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    threading.Thread(target=_end_with_leader, daemon=True).start()
    (meeting / f"{own_rank}.ready").touch()
    ranks.assist((meeting / "store").as_uri(), team_size, own_rank)
