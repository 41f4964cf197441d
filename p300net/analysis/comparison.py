"""Comparing models, settings or conditions across people."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from p300net.analysis.evaluation import evaluate
from p300net.config import Config
from p300net.decoding.decoder import DecodeOptions
from p300net.errors import InputError
from p300net.io.dataset import read_dataset, split_trials
from p300net.recording import Recording
from p300net.training.export import train_detector


@dataclass(frozen=True)
class Arm:
    """One side of a comparison. Every arm has a source for each person, in the same order."""

    name: str
    config: Config
    people: Sequence[str]
    tests: Sequence[str] | None = None


@dataclass(frozen=True)
class Row:
    arm: str
    person: str
    auc: float | None = None
    accuracy_by_repetitions: list[float] | None = None
    notes: str = ""  #: its warnings, or why it has no figures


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


def compare(arms: Sequence[Arm], reading: Mapping[str, Any], jobs: int = 1) -> Comparison:
    """`reading` holds keywords for `read_dataset`. A file that cannot be used costs only its row."""
    count = len(arms[0].people)
    if len(arms) < 2 or len({arm.name for arm in arms}) < len(arms):
        raise InputError(
            "Give two or more different things to compare, with --model, --config, --channels or --condition."
        )
    if not count or any(
        len(files) != count for arm in arms for files in (arm.people, arm.tests or arm.people)
    ):
        raise InputError(
            "Give one file or folder for each person, as many in each --condition and in --test."
        )
    rows = Parallel(jobs)(delayed(_measure)(arm, index, reading) for arm in arms for index in range(count))
    table = [rows[at : at + count] for at in range(0, len(rows), count)]
    if all(row.auc is None for row in rows):
        raise InputError(f"No person could be measured. {rows[0].notes}")
    spelled = [index for index in range(count) if all(own[index].accuracy_by_repetitions for own in table)]
    length = min((len(own[index].accuracy_by_repetitions) for own in table for index in spelled), default=0)
    curves = [np.array([own[index].accuracy_by_repetitions[:length] for index in spelled]) for own in table]
    tests = []
    for arm, own, curve in list(zip(arms, table, curves, strict=True))[1:]:
        gains = [b.auc - a.auc for a, b in zip(table[0], own, strict=True) if None not in (a.auc, b.auc)]
        tests += [paired_test(arm.name, "AUC", gains)] if gains else []
        if spelled:
            at = min(5, length)
            tests.append(
                paired_test(
                    arm.name, f"keys right after {at} repetitions", (curve - curves[0])[:, at - 1].tolist()
                )
            )
    means = {
        arm.name: curve.mean(axis=0).tolist() for arm, curve in zip(arms, curves, strict=True) if spelled
    }
    return Comparison(rows, means, tests)


def paired_test(arm: str, measure: str, differences: Sequence[float]) -> PairedTest:
    count, mean = len(differences), float(np.mean(differences))
    if count < 2 or np.ptp(differences) < 1e-12:
        return PairedTest(arm, measure, count, mean, None, None)
    result = stats.ttest_1samp(differences, 0)
    low, high = result.confidence_interval(0.95)
    return PairedTest(arm, measure, count, mean, (float(low), float(high)), float(result.pvalue))


def _measure(arm: Arm, index: int, reading: Mapping[str, Any]) -> Row:
    person = arm.people[index]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            train, test = _split(person, arm.tests[index] if arm.tests else None, reading)
            result = evaluate(train_detector(train, arm.config), test, DecodeOptions())
        except InputError as error:
            return Row(arm.name, person, notes=str(error))
    return Row(
        arm.name,
        person,
        result.auc,
        result.accuracy_by_repetitions,
        " ".join(dict.fromkeys(str(w.message) for w in caught)),
    )


def _split(
    person: str, test_source: str | None, reading: Mapping[str, Any]
) -> tuple[list[Recording], list[Recording]]:
    """The given test files, else the file's own test part, else the last third of the trials."""
    train = read_dataset([person], **{**reading, "part": "train"})
    plain: dict[str, Any] = {**reading, "trials": None, "text": None}
    if test_source:
        return train, read_dataset([test_source], **{**plain, "part": "test"})
    whole = [read_dataset([person], **{**plain, "part": part}) for part in ("train", "test")]
    if whole[0][0].fingerprints() != whole[1][0].fingerprints():
        return train, whole[1]
    return split_trials(train)
