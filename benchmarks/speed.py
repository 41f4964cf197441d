"""What a person feels: flashes per key, and how little calibration will do. Means over seeds."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import Case, people, pool, trained
from benchmarks.common import auc, parser_for, runs_folder
from benchmarks.results import record
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.detector import Detector
from p300net.spelling.offline import DecodeOptions, decode
from p300net.training.export import to_onnx
from p300net.training.pipeline import fit_detector

#: By heading, with a value for each test key or, of AUCs, each person.
Figures = dict[str, list[float]]
#: By label.
Rows = dict[str, Figures]
STOPS = (0.9, DEFAULT_STOP, 0.98)
RIGHT, STATED, FLASHES, AUC = "Keys right", "Stated probability", "Flashes a key", "AUC"
_STYLES = {RIGHT: ".1%", STATED: ".1%", FLASHES: ".1f", AUC: ".3f"}


def spell(detector: Detector, case: Case, options: DecodeOptions) -> Figures:
    (test,) = case.test()
    selections = decode(detector, [test], options).selections or []
    return {
        RIGHT: [s.key == key for s, key in zip(selections, test.flashes.attended_keys, strict=True)],
        STATED: [s.probability for s in selections if s.key],
        FLASHES: [s.flashes for s in selections],
    }


def calibrated(case: Case, runs: Path, seed: int) -> Rows:
    detector, rows = Detector.load(trained(case, runs, seed=seed)), {}
    for language in (None, "es"):
        for stop in STOPS:
            flags = f"--stop {stop}" + (f" --language {language}" if language else "")
            rows[f"`{flags}`"] = spell(detector, case, DecodeOptions(stop=stop, language=language))
    return rows


def pretrained(seed: int) -> list[Rows]:
    config = load_config(seed=seed)
    init = fit_detector(pool(), config).checkpoint
    general, found = Detector(to_onnx(init), "pool"), []
    for case in people("1-2"):
        tuned = Detector(to_onnx(fit_detector(case.train(), config, init=init).checkpoint), case.name)
        models = {"`--init` from the pool, 2 keys": tuned, "the pool's model, no calibration": general}
        rows = {
            label: spell(model, case, DecodeOptions(5)) | {AUC: [auc(model, case.test())]}
            for label, model in models.items()
        }
        found.append(rows | {"the same with `--adapt`": spell(general, case, DecodeOptions(5, adapt=True))})
    return found


def means(results: Iterable[Rows], headings: list[str]) -> list[list[str]]:
    pooled: Rows = defaultdict(lambda: defaultdict(list))
    for rows in results:
        for label, figures in rows.items():
            for heading, values in figures.items():
                pooled[label][heading] += values
    return [
        [label, *(format(np.mean(own[each]), _STYLES[each]) if own[each] else "" for each in headings)]
        for label, own in pooled.items()
    ]


def main() -> None:
    parser = parser_for(__doc__, ("stopping", "pool"), runs=True)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    seeds, parallel = range(args.seeds), Parallel(args.jobs)
    if args.only != "pool":
        with runs_folder(args.runs) as runs:
            found = parallel(delayed(calibrated)(case, runs, seed) for seed in seeds for case in people())
        headings = [RIGHT, STATED, FLASHES]
        record("speed.stopping", ["With 16 keys of calibration", *headings], means(found, headings))
    if args.only != "stopping":
        found = [rows for result in parallel(map(delayed(pretrained), seeds)) for rows in result]
        header = ["With little or no calibration", AUC, f"{RIGHT} after 5 repetitions"]
        record("speed.pool", header, means(found, [AUC, RIGHT]))


if __name__ == "__main__":
    main()
