"""Stamps that are off, a gaze that comes late, and the stated probability, from every starting repetition."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import (
    BIGP3BCI,
    CHECKERBOARD,
    REFERENCE,
    SEVEN_COMMANDS,
    Case,
    people,
    seven_commands,
    trained,
)
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from benchmarks.trials import Outcome, Trial, spell, trials_of
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, Model, suited_to
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.paradigms.layout import OTHER, classes_of, neighbours
from p300net.paradigms.schedules import FLASH_INTERVAL
from p300net.spelling.offline import DecodeOptions, Transcriber

TUNED = [case for case in REFERENCE if case.name in ("guger s8", "guger s10", "bci2000")]
KEPT_BACK = [BIGP3BCI, CHECKERBOARD, *map(seven_commands, SEVEN_COMMANDS)]
#: In ms. The inner two lie half-way between latencies that the decoder considers.
OFFSETS = (-150, -56, 56, 150)
_GLANCE_SECONDS = 1.5

Found = dict[str, list[Outcome]]


def speller_for(model: Model, stop: float = DEFAULT_STOP) -> Transcriber:
    return Transcriber(model, DecodeOptions(stop=stop))


def attended(trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.key]


def changed(before: list[Trial], after: list[Trial], rng: np.random.Generator) -> tuple[list[Trial], int]:
    """The trials with a change at a random moment in their first half, and the one that it falls in. That is within
    its first three repetitions, while most trials are undecided."""
    at = int(rng.integers(-(-len(before) // 2)))
    flash = rng.integers(min(3 * before[at].length, len(before[at].flashes)))
    mixed = before[at]._replace(epochs=np.concatenate([before[at].epochs[:flash], after[at].epochs[flash:]]))
    return [*before[:at], mixed, *after[at + 1 :]], at


def under_offsets(case: Case, runs: Path, stored: bool) -> Found:
    """With `stored`, the speller has learnt from the unlabelled calibration, as on an earlier day."""
    test, rng, found = case.test(), np.random.default_rng(0), defaultdict[str, list[Outcome]](list)
    model = suited_to(Blank(), test) if stored else Detector.load(trained(case, runs))
    if teacher := (first := speller_for(model)).decoder.learner:
        spell(first, trials_of(model, case.train()))
        teacher.settle()

    def run(trials: list[Trial]) -> list[Outcome]:
        speller = speller_for(model)
        if teacher and speller.decoder.learner and (usual := teacher.estimate.features.usual) is not None:
            days = enumerate(teacher.estimate.trials, -len(teacher.estimate.trials))
            speller.decoder.learner.remember([replace(trial, number=number) for number, trial in days], usual)
        return spell(speller, trials)

    versions = {offset: attended(trials_of(model, test, offset / 1000)) for offset in (0, *OFFSETS)}
    for start in range(versions[0][0].n_starts):
        begun = {offset: [trial.begun_at(start) for trial in trials] for offset, trials in versions.items()}
        turn = OFFSETS[(start + len(case.name)) % len(OFFSETS)]
        found["on time"] += (clean := run(begun[0]))
        for offset in [turn] if stored else OFFSETS:
            found["each offset in turn" if stored else f"{offset:+} ms"] += run(begun[offset])
        trials, at = changed(begun[0], begun[turn], rng)
        found["each in turn, from a random moment on"] += run(trials)[at:]
        found["those trials on time"] += clean[at:]
    return found


def glancing(trial: Trial, rng: np.random.Generator) -> Trial:
    """Its first flashes get the responses of a gaze on another key, drawn from its last flashes."""
    flashes = trial.flashes
    gaps = np.diff(flashes.onset)
    count = round(_GLANCE_SECONDS / (FLASH_INTERVAL if np.isnan(gaps).any() else np.median(gaps)))
    other = rng.choice([at for at, key in enumerate(flashes.keys) if key != trial.key])
    by_key = classes_of(np.dstack([flashes.lit, neighbours(flashes.lit, trial.layout)]))
    classes, wanted = by_key[:, flashes.keys.index(trial.key)], by_key[:count, other]
    wanted = np.where(np.isin(wanted, classes), wanted, OTHER)  # A key at the edge has no neighbour there.
    rows = np.arange(len(flashes))
    for kind in {*wanted}:
        rows[:count][wanted == kind] = np.flatnonzero(classes == kind)[::-1][: (wanted == kind).sum()]
    return trial._replace(epochs=trial.epochs[rows])


def with_a_late_gaze(case: Case, runs: Path) -> Found:
    model, rng, found = (
        Detector.load(trained(case, runs)),
        np.random.default_rng(0),
        defaultdict[str, list[Outcome]](list),
    )
    trials = attended(trials_of(model, case.test()))
    for start in range(trials[0].n_starts):
        begun = [trial.begun_at(start) for trial in trials]
        glanced = [glancing(trial, rng) for trial in begun]
        found["always ready"] += spell(speller_for(model), begun)
        found["on another key for the first 1.5 s"] += spell(speller_for(model), glanced)
        rare = rng.random(len(begun)) < 1 / 4
        outcomes = spell(
            speller_for(model),
            [pair[is_rare] for *pair, is_rare in zip(begun, glanced, rare.tolist(), strict=True)],
        )
        found["the same in one trial of four: those trials"] += compress(outcomes, rare)
    return found


def at_each_stop(case: Case, runs: Path) -> Found:
    model, found = Detector.load(trained(case, runs)), defaultdict[str, list[Outcome]](list)
    trials = attended(trials_of(model, case.test()))
    for stop in (0.9, DEFAULT_STOP, 0.99):
        for start in range(trials[0].n_starts):
            found[f"`--stop {stop}`"] += spell(
                speller_for(model, stop), (trial.begun_at(start) for trial in trials)
            )
    return found


def _quietly(work: Callable[[Case], Found], case: Case) -> Found:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return work(case)


def rows_for(
    work: Callable[[Case], Found], groups: dict[str, Sequence[Case]], stated: bool = False
) -> list[list[str]]:
    """Three cells for each group of cases."""
    results = iter(Parallel(-1)(delayed(_quietly)(work, case) for cases in groups.values() for case in cases))
    rows: dict[str, list[str]] = defaultdict(list)
    for found in ([next(results) for _ in cases] for cases in groups.values()):
        for label in found[0]:
            outcomes = [each for own in found for each in own[label]]
            _, typed, right, probability, flashes = np.array(outcomes, dtype=float).T
            shares = (
                (probability @ typed / typed.sum(), right.sum() / typed.sum())
                if stated
                else (right.mean(), (typed - right).mean())
            )
            rows[label] += [*(f"{share:.1%}" for share in shares), f"{flashes.mean():.1f}"]
    return [[label, *cells] for label, cells in rows.items()]


def header(
    first: str, groups: dict[str, Sequence[Case]], cells: Sequence[str] = ("right", "wrong")
) -> list[str]:
    return [first, *(cell for name in groups for cell in (f"{name}: {cells[0]}", cells[1], "flashes"))]


def main() -> None:
    args = parser_for(__doc__, ("latency", "gaze", "stated"), runs=True).parse_args()
    continuous: dict[str, Sequence[Case]] = {"Guger, bci2000": TUNED, "Kept back": KEPT_BACK}
    groups = {"Akimpech": people(), **continuous}
    with runs_folder(args.runs) as runs:
        if args.only in (None, "latency"):
            for name, first in (
                ("calibrated", "Stamps, with a model"),
                ("stored", "Stamps, from stored learning"),
            ):
                rows = rows_for(partial(under_offsets, runs=runs, stored=name == "stored"), continuous)
                record(f"decoder.{name}", header(first, continuous), rows)
        if args.only in (None, "gaze"):
            record(
                "decoder.gaze",
                header("The gaze", groups),
                rows_for(partial(with_a_late_gaze, runs=runs), groups),
            )
        if args.only in (None, "stated"):
            rows = rows_for(partial(at_each_stop, runs=runs), groups, stated=True)
            record("decoder.stated", header("Of the keys typed", groups, ("stated", "right")), rows)


if __name__ == "__main__":
    main()
