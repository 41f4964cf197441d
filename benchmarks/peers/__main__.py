"""Print the comparison with the peers: the same splits, decoder and stopping, in one run, on one thread each."""

import argparse
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Memory, Parallel, delayed

from benchmarks.cases import BIGP3BCI, REFERENCE, SEVEN_COMMANDS, Case, people, seven_commands
from benchmarks.common import print_table
from benchmarks.peers import cost
from benchmarks.peers.contenders import CONTENDERS, DEFAULT, EEGNET, PEERS, RANDOM
from benchmarks.peers.quality import Result, flashes_for, measure

#: By group, by contender and by person.
Results = dict[str, dict[str, dict[str, list[Result]]]]
FEW, MANY = REFERENCE[1], REFERENCE[6]
ONLINE = Case("bigp3bci online", "bigp3bci/*Train*.edf", "bigp3bci/*Test*.edf")
_DAYS = SEVEN_COMMANDS[:3]


def tasks(seeds: int) -> Iterator[tuple[list[str], str, tuple[Any, ...]]]:
    """Each one's groups, its person, and its arguments to `measure`."""
    for name in CONTENDERS:
        for seed in range(seeds if name in RANDOM else 1):
            yield from ((["reference"], case.name, (name, [case], seed, False, None)) for case in REFERENCE)
    for name in CONTENDERS:
        for at, case in enumerate(people()):
            yield ["Akimpech"], case.name, (name, [case], 0, True, at)
    for name in CONTENDERS:
        yield from (
            (["Akimpech, 2 keys"], case.name, (name, [case], 0, True, None)) for case in people("1-2")
        )
        yield ["bigp3bci"], "J", (name, [BIGP3BCI], 0, True, 0)
        yield ["online"], "J", (name, [ONLINE], 0, True, None)
        for day in SEVEN_COMMANDS:
            others = [other for other in _DAYS if other != day and day in _DAYS]
            cases = [seven_commands(day, test) for test in (day, *others)]
            yield ["seven-commands", *["across days"] * len(others)], day[0], (name, cases, 0, True, None)


def run(seeds: int, jobs: int, cache: Path | None) -> Results:
    results: Results = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    work, todo = Memory(cache, verbose=0).cache(measure), list(tasks(seeds))
    outcomes = Parallel(jobs, batch_size=1, verbose=1)(delayed(work)(*task[2]) for task in todo)
    for (groups, person, (name, *_)), outcome in zip(todo, outcomes, strict=True):
        for group, result in zip(groups, outcome, strict=True):
            results[group][name][person].append(result)
    return results


def with_interval(figure: Callable[[Sequence[str]], float], persons: Sequence[str], style: str) -> str:
    """The figure for everybody, and its 95% bootstrap interval over people."""

    def shown(value: float) -> str:
        return format(value, style) if np.isfinite(value) else "never"

    if len(persons) < 2:
        return shown(figure(persons))
    draws = np.random.default_rng(0).choice(persons, (1000, len(persons)))
    low, high = np.quantile([figure(draw) for draw in draws], (0.025, 0.975), method="nearest")
    return f"{shown(figure(persons))} ({shown(low)} to {shown(high)})"


def mean_auc(own: dict[str, list[Result]], persons: Sequence[str]) -> float:
    return float(np.mean([np.mean([one.auc for one in own[person]]) for person in persons]))


def flashes(own: dict[str, list[Result]], persons: Sequence[str]) -> float:
    return flashes_for(0.95, np.concatenate([one.stopped for person in persons for one in own[person]]))


def speed(own: dict[str, list[Result]], persons: Sequence[str]) -> float:
    typed = [one.typed for person in persons for one in own[person] if one.typed]
    return 60 * sum(each.characters for each in typed) / sum(each.seconds for each in typed)


def print_figure(
    title: str, figure: Callable[..., float], style: str, results: Results, groups: list[str]
) -> None:
    """The last row is against the best peer, person by person."""
    sign, columns = -1 if figure is flashes else 1, []
    for group in (results[name] for name in groups):
        persons = list(group[DEFAULT])
        best = max(PEERS, key=lambda name: sign * figure(group[name], persons))

        def lead(some: Sequence[str]) -> float:
            ours, theirs = figure(group[DEFAULT], some), figure(group[best], some)  # noqa: B023
            return ours - theirs if figure is mean_auc else 0 if ours == theirs else ours / theirs - 1

        cells = [with_interval(partial(figure, group[name]), persons, style) for name in CONTENDERS]
        columns.append([*cells, with_interval(lead, persons, "+.3f" if figure is mean_auc else "+.0%")])
    print_table([title, *groups], list(zip([*CONTENDERS, "against the best peer"], *columns, strict=True)))


def print_quality(results: Results) -> None:
    names = [case.name for case in REFERENCE]
    rows = [
        [name, *(f"{mean_auc(own, some):.3f}" for some in (*([each] for each in names), names))]
        for name, own in results["reference"].items()
    ]
    print_table(["AUC", *(name.split()[-1] for name in names), "mean"], rows)
    groups = ["Akimpech", "Akimpech, 2 keys", "bigp3bci", "seven-commands", "across days"]
    print_figure("AUC", mean_auc, ".3f", results, groups)
    print_figure("flashes a key for 95%", flashes, ".1f", results, groups)
    print_figure("characters a minute (simulated)", speed, ".1f", results, ["Akimpech", "bigp3bci"])
    rows = [
        [name, *"{} {} {:.1f}".format(*own["J"][0].as_recorded).split()]
        for name, own in results["online"].items()
    ]
    print_table(["bigp3bci's 30 online keys", "right, with every flash", "with --stop", "its flashes"], rows)


def print_cost(results: Results) -> None:
    (few, small), (many, large) = cost.measure(FEW), cost.measure(MANY)
    rows = [
        [
            name,
            f"{np.mean([one.seconds for each in own.values() for one in each]):.1f}",
            *(f"{1e6 * latency[name]:,.0f}" for latency in (few, many)),
            *(f"{peak[name] / 1e6:,.0f}" for peak in (small, large)),
        ]
        for name, own in results["reference"].items()
    ]
    print_table(
        ["", "training, s", "one epoch, µs: 8 channels", "64", "peak memory, MB: 8 channels", "64"], rows
    )
    print(
        f"{EEGNET} takes {few[EEGNET] / few[DEFAULT]:.1f} times as long at 8 channels, "
        f"{many[EEGNET] / many[DEFAULT]:.1f} at 64."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="for the reference cases")
    parser.add_argument("--jobs", type=int, default=2, choices=range(2, 65), metavar="N")
    parser.add_argument(
        "--cache", type=Path, metavar="DIR", help="keep results here, and use any that are there"
    )
    args = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # For the processes that do the work.
    results = run(args.seeds, args.jobs, args.cache)
    print_quality(results)
    print_cost(results)


if __name__ == "__main__":
    main()
