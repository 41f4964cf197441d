"""The comparison's tables."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from benchmarks.labels import DEFAULT, EEGNET
from benchmarks.peers.contenders import PEERS, SPELLERS
from benchmarks.peers.cost import Cost
from benchmarks.peers.quality import Result, flashes_for
from benchmarks.results import record

#: One contender's, by person.
Own = dict[str, list[Result]]
#: By contender.
Group = dict[str, Own]
#: By group.
Results = dict[str, Group]
Figure = Callable[[Own, Sequence[str]], float]


def mean_auc(own: Own, persons: Sequence[str]) -> float:
    return float(np.mean([np.mean([one.auc for one in own[person]]) for person in persons]))


def flashes(own: Own, persons: Sequence[str]) -> float:
    return flashes_for(0.95, np.concatenate([one.stopped for person in persons for one in own[person]]))


def with_interval(figure: Callable[[Sequence[str]], float], persons: Sequence[str], style: str) -> str:
    """The figure for everybody, and its 95% bootstrap interval over people."""

    def shown(value: float) -> str:
        return format(value, style) if np.isfinite(value) else "never"

    if len(persons) < 2:
        return shown(figure(persons))
    draws = np.random.default_rng(0).choice(persons, (1000, len(persons)))
    low, high = np.quantile([figure(draw) for draw in draws], (0.025, 0.975), method="nearest")
    return f"{shown(figure(persons))} ({shown(low)} to {shown(high)})"


def column(figure: Figure, group: Group) -> list[str]:
    """The last cell is against the best peer, person by person. Of AUCs, only that one has an interval."""
    sign, persons = -1 if figure is flashes else 1, list(group[DEFAULT])
    best = max(PEERS, key=lambda name: sign * figure(group[name], persons))

    def lead(some: Sequence[str]) -> float:
        ours, theirs = figure(group[DEFAULT], some), figure(group[best], some)
        return ours - theirs if figure is mean_auc else 0 if ours == theirs else ours / theirs - 1

    if figure is mean_auc:
        cells = [f"{figure(group[name], persons):.3f}" for name in SPELLERS]
        return [*cells, with_interval(lead, persons, "+.3f")]
    cells = [with_interval(partial(figure, group[name]), persons, ".1f") for name in SPELLERS]
    return [*cells, with_interval(lead, persons, "+.0%")]


def reference(group: Group) -> None:
    cases = list(group[DEFAULT])
    rows = [
        [name, *(f"{mean_auc(own, [case]):.3f}" for case in cases), f"{mean_auc(own, cases):.4f}"]
        for name, own in group.items()
    ]
    record("peers.reference", ["AUC", *(case.split()[-1] for case in cases), "Mean"], rows)


def costs(group: Group, few: dict[str, Cost], many: dict[str, Cost]) -> None:
    """`few` and `many` are at 8 and 64 channels. A contender that is not in one has empty cells there."""
    seconds = {
        name: np.mean([one.seconds for each in own.values() for one in each]) for name, own in group.items()
    }
    rows = [
        [
            name,
            f"{seconds[name]:.1f}",
            f"{seconds[name] / seconds[EEGNET]:.2f}",
            *(f"{1e6 * each[name].seconds:,.0f}" if name in each else "" for each in (few, many)),
            *(
                f"{each[EEGNET].seconds / each[name].seconds:.1f}" if name in each else ""
                for each in (few, many)
            ),
            *(f"{each[name].peak_bytes / 1e6:,.0f}" if name in each else "" for each in (few, many)),
        ]
        for name in group
    ]
    header = [
        "Contender",
        *("Training, s", "over EEGNet's"),
        *("One epoch, µs: 8 channels", "64"),
        *("Times as fast as EEGNet: 8", "64"),
        *("Peak memory, MB: 8", "64"),
    ]
    record("peers.cost", header, rows)


def _by_group(name: str, title: str, figure: Figure, results: Results) -> None:
    columns = [column(figure, group) for group in results.values()]
    labels = [*SPELLERS, "the default against the best peer"]
    record(name, [title, *results], list(zip(labels, *columns, strict=True)))


def auc(results: Results) -> None:
    _by_group("peers.auc", "AUC", mean_auc, results)


def spelling(results: Results) -> None:
    _by_group("peers.flashes", "Flashes a key for 95% right", flashes, results)


def online(results: Results) -> None:
    rows = [
        [name, *"{} {} {:.1f}".format(*own["J"][0].as_recorded).split()]
        for name, own in results["online"].items()
    ]
    header = ["bigp3bci's 30 online keys", "Right with every flash", "With `--stop`", "Its flashes a key"]
    record("peers.online", header, rows)
