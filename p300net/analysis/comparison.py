"""Comparing models, settings or conditions across people."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from p300net.analysis.measurement import Measurement, Row
from p300net.analysis.spreading import run_locally, run_on_cluster
from p300net.config import Config
from p300net.config_origins import flatten
from p300net.errors import InputError
from p300net.training.unused_settings import refuse_requested, unused_by_config


@dataclass(frozen=True)
class Arm:
    """One side of a comparison. Every arm has a source for each person, in the same order."""

    name: str
    config: Config
    people: Sequence[str]
    tests: Sequence[str] | None = None
    test_texts: Sequence[str] | None = None  #: one for all, or one for each person


@dataclass(frozen=True)
class PairedTest:
    """An arm less the first arm: the mean difference, its 95% interval, and the paired t-test's p."""

    arm: str
    measure: str
    n_people: int
    difference: float
    interval: tuple[float, float] | None
    p_value: float | None


@dataclass(frozen=True)
class Comparison:
    rows: list[Row]
    accuracy_by_repetitions: dict[str, list[float]]  #: each arm's mean, over the people that all arms spelled
    tests: list[PairedTest]


def plan(arms: Sequence[Arm], n_seeds: int, reading: Mapping[str, Any], store: Path) -> list[Measurement]:
    """A measurement for each arm, person and seed. The seeds count up from the config's."""
    count = len(arms[0].people)
    if len({arm.name for arm in arms}) < len(arms):
        raise InputError("The same --model, --config, --channels or --condition is given twice. Remove one.")
    if not count or any(
        len(files) != count for arm in arms for files in (arm.people, arm.tests or arm.people)
    ):
        raise InputError(
            "Give one file or folder for each person, as many in each --condition and in --test."
        )
    if arms[0].test_texts and len(arms[0].test_texts) not in (1, count):
        raise InputError(f"--test-text takes one text or {count}, but got {len(arms[0].test_texts)}.")
    return [
        Measurement(
            arm.name,
            arm.config.model_copy(update={"seed": arm.config.seed + step}),
            person,
            arm.tests[index] if arm.tests else None,
            arm.test_texts[index % len(arm.test_texts)] if arm.test_texts else None,
            reading,
            store,
        )
        for arm in _share_settings(arms)
        for index, person in enumerate(arm.people)
        for step in range(n_seeds)
    ]


def _share_settings(arms: Sequence[Arm]) -> list[Arm]:
    """Refuse a requested setting that no arm applies.

    One config may serve several models. A setting that another arm applies gives only a warning in this one.
    """
    applied = []
    for arm in arms:
        unused = {name for rule in unused_by_config(arm.config) for name in rule.among(arm.config)}
        values = flatten(arm.config.model_dump(mode="json"))
        applied += [(name, values[name]) for name in arm.config.origins.requested - unused]
    shared_arms = []
    for arm in arms:
        rules = unused_by_config(arm.config)
        shared = {
            name
            for rule in rules
            for name, value in rule.among(arm.config).items()
            if (name, value) in applied
        }
        config = arm.config.without_requests(shared)
        refuse_requested(config, rules)
        shared_arms.append(replace(arm, config=config))
    return shared_arms


def measure(
    tasks: Sequence[Measurement], jobs: int, cluster: str | None, report: Callable[[Row, bool], None]
) -> list[Row]:
    """The rows, in the tasks' order. `report` gets each as it ends, and whether it was finished before."""
    rows = {}
    for index, result in run_locally(tasks, jobs) if cluster is None else run_on_cluster(tasks, cluster):
        died = tasks[index].failed("Each worker that tried it died, perhaps for want of memory.")
        rows[index], stored = result or (died, False)
        report(rows[index], stored)
    return [rows[index] for index in range(len(tasks))]


def over_seeds(rows: Sequence[Row], n_seeds: int) -> list[list[Row]]:
    """Each arm's row for each person: the mean of the seeds that were measured."""
    table: dict[str, list[Row]] = {}
    for start in range(0, len(rows), n_seeds):
        row, sound = rows[start], [row for row in rows[start : start + n_seeds] if row.auc is not None]
        if sound:
            curves = [row.accuracy_by_repetitions for row in sound if row.accuracy_by_repetitions]
            auc = float(np.array([row.auc for row in sound]).mean())
            curve = np.mean(curves, axis=0).tolist() if curves else None
            row = replace(row, auc=auc, accuracy_by_repetitions=curve)
        table.setdefault(row.arm, []).append(row)
    return list(table.values())


def compare(rows: list[Row], n_seeds: int) -> Comparison:
    """Seeds are averaged first, since they are not further people."""
    if all(row.auc is None for row in rows):
        raise InputError(f"No person could be measured. {rows[0].notes}")
    table = over_seeds(rows, n_seeds)
    lists = [[row.accuracy_by_repetitions or [] for row in own] for own in table]
    spelled = [index for index in range(len(table[0])) if all(own[index] for own in lists)]
    length = min((len(own[index]) for own in lists for index in spelled), default=0)
    curves = [np.array([own[index][:length] for index in spelled]) for own in lists]
    tests = []
    for own, curve in zip(table[1:], curves[1:], strict=True):
        pairs = zip(table[0], own, strict=True)
        gains = [b.auc - a.auc for a, b in pairs if a.auc is not None and b.auc is not None]
        tests += [paired_test(own[0].arm, "AUC", gains)] if gains else []
        if spelled:
            at = min(5, length)
            gains = (curve - curves[0])[:, at - 1].tolist()
            tests.append(paired_test(own[0].arm, f"keys right after {at} repetitions", gains))
    means = {
        own[0].arm: curve.mean(axis=0).tolist() for own, curve in zip(table, curves, strict=True) if spelled
    }
    return Comparison(rows, means, tests)


def paired_test(arm: str, measure: str, differences: Sequence[float]) -> PairedTest:
    count, mean = len(differences), float(np.mean(differences))
    if count < 2 or np.ptp(differences) < 1e-12:
        return PairedTest(arm, measure, count, mean, None, None)
    result = stats.ttest_1samp(differences, 0)
    low, high = result.confidence_interval(0.95)
    return PairedTest(arm, measure, count, mean, (float(low), float(high)), float(result.pvalue))
