"""Wrong keys when the model does not fit the signal, from every starting repetition."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import BIGP3BCI, Case, people, pool, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.decoder import TUNED, attended
from benchmarks.results import record
from benchmarks.trials import Outcome, Trial, spell, trials_of
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.spelling.offline import DecodeOptions, Transcriber
from p300net.training.run import train

Signals = Iterator[tuple[str, Detector, list[Trial]]]
#: Adaptation is slow, so it starts from every so many repetitions.
_ADAPTED_STEP = 5


def reordered(trials: list[Trial], order: list[int]) -> list[Trial]:
    return [trial._replace(epochs=trial.epochs[:, order]) for trial in trials]


def changed_signals(case: Case, runs: Path) -> Signals:
    model = Detector.load(trained(case, runs))
    test = case.test()
    trials = attended(trials_of(model, test))
    count = len(model.info.channels)
    yield "none", model, trials
    yield "inverted polarity", model, [trial._replace(epochs=-trial.epochs) for trial in trials]
    yield (
        "second and last channels swapped",
        model,
        reordered(trials, [0, count - 1, *range(2, count - 1), 1]),
    )
    yield "channels in random order", model, reordered(trials, [*np.random.default_rng(0).permutation(count)])
    for offset in (-228, 280):
        yield f"stamps off by {offset:+} ms", model, attended(trials_of(model, test, offset / 1000))
    for other in TUNED:
        if other != case and "guger" in other.name and "guger" in case.name:
            yield f"the model of {case.name} on {other.name}", model, attended(trials_of(model, other.test()))


def weak_models(case: Case, runs: Path) -> Signals:
    short = replace(case, name=f"{case.name} two", train_trials="1-2")
    for label, folder in (
        ("two keys of calibration", trained(short, runs)),
        ("pre-trained model", runs / "pool"),
    ):
        model = Detector.load(folder)
        yield label, model, attended(trials_of(model, case.test()))


def outcomes(case: Case, runs: Path, weak: bool, adapt: bool) -> dict[str, list[Outcome]]:
    found = defaultdict[str, list[Outcome]](list)
    options = DecodeOptions(stop=DEFAULT_STOP, adapt=adapt)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for label, model, trials in (weak_models if weak else changed_signals)(case, runs):
            for start in range(0, trials[0].n_starts, _ADAPTED_STEP if adapt else 1):
                spelt = spell(Transcriber(model, options), [trial.begun_at(start) for trial in trials])
                found[label] += spelt
                if label in ("none", "inverted polarity"):
                    found[f"{label}, after the first two keys"] += spelt[2:]
    return found


def rows_for(runs: Path, adapt: bool) -> list[list[str]]:
    groups = {"Guger, bci2000": TUNED, "Akimpech": people(), "bigp3bci (kept back)": [BIGP3BCI]}
    rows = []
    for name, cases in groups.items():
        results = Parallel(-1)(delayed(outcomes)(case, runs, name == "Akimpech", adapt) for case in cases)
        for label in dict.fromkeys(label for result in results for label in result):
            pooled = [each for result in results for each in result.get(label, [])]
            _, typed, right, _, flashes = np.array(pooled, dtype=float).T
            shares = f"{right.mean():.1%}", f"{(typed - right).mean():.1%}"
            rows.append([label, name, str(len(pooled)), *shares, f"{flashes.mean():.1f}"])
    return rows


def main() -> None:
    parts = {"alone": "model_fit", "adapted": "model_fit.adapted"}
    args = parser_for(__doc__, list(parts), runs=True).parse_args()
    with runs_folder(args.runs) as runs:
        if not (runs / "pool").exists():
            train(pool(), load_config(), runs / "pool")
        for part, table in parts.items():
            if args.only in (None, part):
                rows = rows_for(runs, adapt=part == "adapted")
                record(table, ["Mismatch", "Data", "Trials", "Right", "Wrong", "Flashes"], rows)


if __name__ == "__main__":
    main()
