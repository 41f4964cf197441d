"""Limiting the threads of torch and of the linear algebra libraries."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from threadpoolctl import threadpool_limits

#: With fewer values than this in an epoch, a step is too short to gain from a second thread.
_WORTH_SHARING = 1024


def threads_for(epoch_size: int) -> int:
    """How many threads to train on, unless the user has said.

    Threads spin while they wait for each other, so one that shares its core with another program holds up all
    the rest at every step. A core is therefore always left free.
    """
    if "OMP_NUM_THREADS" in os.environ:
        return torch.get_num_threads()
    return max(1, torch.get_num_threads() - 1) if epoch_size >= _WORTH_SHARING else 1


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with threadpool_limits(count):
            yield
    finally:
        torch.set_num_threads(before)
