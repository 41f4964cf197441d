"""The processes of a DDP run.

The leader, rank 0, does all that a single process would. The helpers only wait for it to send them a job,
such as a network and its data, and run that beside it. So nothing but the gradients needs to agree.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

import cloudpickle
import torch
import torch.distributed as dist
from lightning.pytorch.plugins.environments import LightningEnvironment

from p300net.errors import InputError

#: Helpers wait while the leader prepares a fold, which on a large pool is slow.
_TIMEOUT = timedelta(hours=1)
#: This process's place. torch's own would also be that in a group which the user's program has made.
_place = {"size": 1, "rank": 0}


def size() -> int:
    return _place["size"]


def rank() -> int:
    return _place["rank"]


def on_this_machine() -> int:
    return int(os.environ.get("LOCAL_WORLD_SIZE", size())) if size() > 1 else 1


class Environment(LightningEnvironment):
    """Tells Lightning of the team, so that it starts no process, and takes no Slurm or MPI job as its own."""

    @property
    def creates_processes_externally(self) -> bool:
        return True

    def local_rank(self) -> int:
        return rank() % on_this_machine()

    def node_rank(self) -> int:
        return rank() // on_this_machine()

    def teardown(self) -> None:
        """The variables are the launcher's, and stay."""


def share(job: Callable[[], object] | None) -> Callable[[], object] | None:
    """The leader's job, on every rank. None dismisses the helpers."""
    if size() == 1:
        return job
    box = [cloudpickle.dumps(job)]  # A user's class may lie in their script, which the helpers cannot import.
    dist.broadcast_object_list(box, device=torch.device("cpu"))
    return cloudpickle.loads(box[0]) if rank() else job


@contextmanager
def _joined(address: str, team_size: int, own_rank: int) -> Iterator[None]:
    backend = "cpu:gloo,cuda:nccl" if torch.cuda.is_available() and dist.is_nccl_available() else "gloo"
    dist.init_process_group(backend, address, _TIMEOUT, team_size, own_rank)
    _place.update(size=team_size, rank=own_rank)
    try:
        yield
    finally:
        _place.update(size=1, rank=0)
        dist.destroy_process_group()


def assist(address: str, team_size: int, own_rank: int) -> None:
    """Run the leader's jobs until it has no more."""
    with _joined(address, team_size, own_rank):
        while job := share(None):
            job()


@contextmanager
def lead(address: str, team_size: int) -> Iterator[None]:
    try:
        with _joined(address, team_size, 0):
            yield
            with suppress(RuntimeError):  # The work is done, so a helper that is lost now costs nothing.
                share(None)
    except RuntimeError as error:
        if not isinstance(error, dist.DistError) and "gloo" not in str(error).lower():
            raise
        raise InputError(
            "One of the training processes died, perhaps for want of memory. Finished work is kept: "
            "repeat the command with --out DIR --resume."
        ) from error
