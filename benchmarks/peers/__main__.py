"""The comparison with the peers: the same splits, decoder and stopping, in one run, on one thread each."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from joblib import Memory, Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.cases import BIGP3BCI, REFERENCE, SEVEN_COMMANDS, Case, people, seven_commands
from benchmarks.common import parser_for
from benchmarks.peers import cost, report
from benchmarks.peers.contenders import CONTENDERS, SEEDED, SPELLERS
from benchmarks.peers.quality import measure

#: Its groups, its person, and its arguments to `measure`.
Task = tuple[list[str], str, tuple[Any, ...]]
FEW, MANY = REFERENCE[1], REFERENCE[6]
ONLINE = Case("bigp3bci online", "bigp3bci/*Train*.edf", "bigp3bci/*Test*.edf")
_DAYS = SEVEN_COMMANDS[:3]


def reference_tasks(seeds: int) -> Iterator[Task]:
    """These are timed, so the contenders take turns on each case, and all meet the same noise."""
    for case in REFERENCE:
        for seed in range(seeds):
            for name in SEEDED if seed else CONTENDERS:
                yield ["reference"], case.name, (name, [case], seed, False)


def auc_tasks() -> Iterator[Task]:
    for name in SPELLERS:
        for group, cases in (
            ("Akimpech", people()),
            ("Akimpech, 2 keys", people("1-2")),
            ("bigp3bci", [BIGP3BCI]),
        ):
            yield from (([group], case.name, (name, [case], 0, False)) for case in cases)
        for day in SEVEN_COMMANDS:
            others = [other for other in _DAYS if other != day and day in _DAYS]
            cases = [seven_commands(day, test) for test in (day, *others)]
            yield ["seven-commands", *["across days"] * len(others)], day[0], (name, cases, 0, False)


def spelling_tasks() -> Iterator[Task]:
    for name in SPELLERS:
        yield from ((["Akimpech"], case.name, (name, [case], 0, True)) for case in people())


def online_tasks() -> Iterator[Task]:
    return ((["online"], "J", (name, [ONLINE], 0, True)) for name in SPELLERS)


def run(tasks: Iterable[Task], jobs: int, cache: Path | None) -> report.Results:
    results: report.Results = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    work, todo = Memory(cache, verbose=0).cache(measure), list(tasks)
    outcomes = Parallel(jobs, batch_size=1, verbose=1)(delayed(work)(*task[2]) for task in todo)
    for (groups, person, (name, *_)), outcome in zip(todo, outcomes, strict=True):
        for group, result in zip(groups, outcome, strict=True):
            results[group][name][person].append(result)
    return results


def main() -> None:
    parser = parser_for(__doc__, ("reference", "auc", "spelling", "online"))
    parser.add_argument(
        "--seeds", type=int, default=3, help="of the default and EEGNet, on the reference cases"
    )
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument(
        "--cache", type=Path, metavar="DIR", help="keep results here, and use any that are there"
    )
    args = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # For what is yet to be loaded.
    threadpool_limits(1)
    if args.only in (None, "reference"):
        reference = run(reference_tasks(args.seeds), args.jobs, args.cache)["reference"]
        report.reference(reference)
        report.costs(reference, cost.measure(FEW, CONTENDERS), cost.measure(MANY, SPELLERS))
    parts = {"auc": auc_tasks, "spelling": spelling_tasks, "online": online_tasks}
    for part, tasks in parts.items():
        if args.only in (None, part):
            getattr(report, part)(run(tasks(), args.jobs, args.cache))


if __name__ == "__main__":
    main()
