"""Print the comparison with the peers: the same splits, one run, one thread each."""

import argparse
import os
from collections import defaultdict

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import REFERENCE, people
from benchmarks.common import print_table
from benchmarks.peers import cost, quality
from benchmarks.peers.contenders import CONTENDERS, DEFAULT, EEGNET, NETWORK, RANDOM, RIEMANN

Results = dict[str, list[quality.Result]]
FEW, MANY = REFERENCE[1], REFERENCE[6]


def run(seeds: int, jobs: int) -> dict[str, Results]:
    """Each group of cases' results by contender, in the order of seed and case."""
    groups = {"reference": REFERENCE, "16 keys": people(), "2 keys": people("1-2")}
    tasks = [
        (group, name, case, seed)
        for seed in range(seeds)
        for group, cases in groups.items()
        for case in cases
        for name in (RANDOM if seed else CONTENDERS)
    ]
    results: dict[str, Results] = defaultdict(lambda: defaultdict(list))
    outcomes = Parallel(jobs, batch_size=1, verbose=1)(delayed(quality.measure)(*task[1:]) for task in tasks)
    for (group, name, *_), outcome in zip(tasks, outcomes, strict=True):
        results[group][name].append(outcome)
    return results


def mean(results: Results, field: str) -> dict[str, float]:
    return {name: float(np.mean([getattr(one, field) for one in own])) for name, own in results.items()}


def print_quality(results: dict[str, Results]) -> None:
    rows = []
    for name, own in results["reference"].items():
        aucs = np.reshape([one.auc for one in own], (-1, len(REFERENCE))).mean(axis=0)
        rows.append([name, *(f"{auc:.3f}" for auc in (*aucs, aucs.mean()))])
    print_table(["AUC", *(case.name.split()[-1] for case in REFERENCE), "mean"], rows)
    rows = [[name] for name in CONTENDERS]
    for group in ("16 keys", "2 keys"):
        for row, (name, auc) in zip(rows, mean(results[group], "auc").items(), strict=True):
            own = results[group][name]
            flashes = quality.flashes_to_reach(0.95, own)
            row += [
                f"{auc:.3f}",
                f"{quality.share_right(own)[4]:.1%}",
                f"{flashes:.0f}" if flashes else "never",
            ]
    measures = ["keys right", "flashes a key"]
    print_table(["Akimpech", "16 keys: AUC", *measures, "2 keys: AUC", *measures], rows)


def print_cost(results: dict[str, Results]) -> None:
    seconds = mean(results["reference"], "seconds")
    (few, small), (many, large) = cost.measure(FEW), cost.measure(MANY)
    rows = [
        [
            name,
            f"{seconds[name]:.1f}",
            *(f"{1e6 * latency[name]:,.0f}" for latency in (few, many)),
            *(f"{peak[name] / 1e6:,.0f}" for peak in (small, large)),
        ]
        for name in CONTENDERS
    ]
    print_table(
        ["", "training, s", "one epoch, µs: 8 channels", "64", "peak memory, MB: 8 channels", "64"], rows
    )
    ratios = [
        [
            f"one epoch, {peer} over {DEFAULT}",
            f"{few[peer] / few[DEFAULT]:.1f} at 8 channels, {many[peer] / many[DEFAULT]:.1f} at 64",
        ]
        for peer in (EEGNET, RIEMANN)
    ]
    for group, own in results.items():
        seconds, aucs = mean(own, "seconds"), mean(own, "auc")
        ratio, gain = seconds[NETWORK] / seconds[EEGNET], aucs[NETWORK] - aucs[EEGNET]
        ratios.append([f"training, `cnn1d` over {EEGNET}: {group}", f"{ratio:.2f}, at AUC {gain:+.3f}"])
    print_table(["ratio", "measured"], ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2, choices=range(2, 65), metavar="N")
    args = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # For the processes that do the work.
    results = run(args.seeds, args.jobs)
    print_quality(results)
    print_cost(results)


if __name__ == "__main__":
    main()
