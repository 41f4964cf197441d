"""What a person feels: flashes per key, and how little calibration will do. Means over seeds."""

import argparse
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import Case, people, pool
from benchmarks.common import auc, print_table
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.detector import Detector
from p300net.spelling.offline import DecodeOptions, decode
from p300net.training.export import to_onnx, train_detector
from p300net.training.pipeline import fit_detector

Figures = dict[str, list[float]]
STOPS = (0.9, DEFAULT_STOP, 0.98)


def spell(label: str, detector: Detector, case: Case, options: DecodeOptions) -> Figures:
    """A figure for each test key."""
    (test,) = case.test()
    selections = decode(detector, [test], options).selections or []
    figures: Figures = {
        f"{label}: keys right": [
            s.key == key for s, key in zip(selections, test.flashes.attended_keys, strict=True)
        ]
    }
    if options.stop:
        figures[f"{label}: stated probability"] = [s.probability for s in selections if s.key]
        figures[f"{label}: flashes per key"] = [s.flashes for s in selections]
    return figures


def calibrated(case: Case, seed: int) -> list[Figures]:
    detector = train_detector(case.train(), load_config(seed=seed))
    figures = []
    for language in (None, "es"):
        for stop in STOPS:
            label = f"16 keys, --stop {stop}" + (f" --language {language}" if language else "")
            options = DecodeOptions(stop=stop, language=language)
            figures.append(spell(label, detector, case, options))
    return figures


def pretrained(seed: int) -> list[Figures]:
    config = load_config(seed=seed)
    init = fit_detector(pool(), config).checkpoint
    general, figures = Detector(to_onnx(init), "pool"), []
    for case in people("1-2"):
        tuned = Detector(to_onnx(fit_detector(case.train(), config, init=init).checkpoint), case.name)
        figures += [
            {"--init, 2 keys: AUC": [auc(tuned, case.test())]},
            spell("--init, 2 keys, 5 repetitions", tuned, case, DecodeOptions(5)),
            spell("pool model, 5 repetitions", general, case, DecodeOptions(5)),
            spell("pool model, --adapt, 5 repetitions", general, case, DecodeOptions(5, adapt=True)),
        ]
    return figures


def report(results: Sequence[Figures]) -> None:
    pooled: Figures = defaultdict(list)
    for figures in results:
        for name, values in figures.items():
            pooled[name] += values
    rows = []
    for name, values in pooled.items():
        style = ".3f" if name.endswith("AUC") else ".1f" if name.endswith("per key") else ".1%"
        rows.append([*name.split(": "), format(np.mean(values), style)])
    print_table(["case", "measure", "mean"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    seeds = range(args.seeds)
    tasks = [delayed(pretrained)(seed) for seed in seeds]
    tasks += [delayed(calibrated)(case, seed) for seed in seeds for case in people()]
    report([figures for result in Parallel(args.jobs)(tasks) for figures in result])


if __name__ == "__main__":
    main()
