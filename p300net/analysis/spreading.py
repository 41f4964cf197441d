"""Running tasks in local processes or on a Dask cluster, so that a worker's death loses no other work.

Both runners yield each task's index and result as it ends. The result is None for a task that keeps
killing its worker.
"""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar
from uuid import uuid4

from joblib import Parallel, delayed

from p300net.errors import InputError, first_line, how_to_install, warn

Result = TypeVar("Result")
_CONNECT_SECONDS = 10


def run_locally(tasks: Sequence[Callable[[], Result]], jobs: int) -> Iterator[tuple[int, Result | None]]:
    """With one job the tasks run in this process."""
    left = list(range(len(tasks)))

    def attempt(indices: list[int]) -> Iterator[tuple[int, Result]]:
        parallel = Parallel(jobs, batch_size=1, return_as="generator_unordered")
        for index, result in parallel(delayed(_numbered)(index, tasks[index]) for index in indices):
            left.remove(index)
            yield index, result

    while left:
        try:
            yield from attempt(left.copy())
        except BrokenProcessPool:
            warn("A worker died, perhaps for want of memory. Its work is being done again.")
            # Any of the tasks that were running may be the cause, so each gets another try alone.
            for suspect in left[:jobs]:
                try:
                    yield from attempt([suspect])
                except BrokenProcessPool:
                    left.remove(suspect)
                    yield suspect, None


def _numbered(index: int, task: Callable[[], Result]) -> tuple[int, Result]:
    return index, task()


def run_on_cluster(
    tasks: Sequence[Callable[[], Result]], address: str
) -> Iterator[tuple[int, Result | None]]:
    """Dask itself gives a dead worker's tasks to the others, and waits if there are none."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import distributed
    except ImportError as error:
        raise InputError(f"--dask needs Dask. {how_to_install('dask')}") from error
    logging.getLogger("distributed.client").setLevel(
        logging.CRITICAL
    )  # It prints tracebacks while it retries.
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"There is no Dask scheduler at '{address}' ({first_line(error)}). Give the address that "
            "'dask scheduler' printed, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            warn(f"The Dask cluster at {address} has no workers yet. Waiting for them.")
        futures = {client.submit(task, key=f"p300net-{uuid4()}"): index for index, task in enumerate(tasks)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:
                yield futures[future], None
            except Exception as error:  # A lost scheduler and a worker's failed import have no common base.
                raise InputError(
                    f"The Dask cluster at {address} failed ({first_line(error)}). Check that it is up and has "
                    "this version of p300net, then repeat the command: finished work is kept."
                ) from error
