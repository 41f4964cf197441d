"""A real run on the 9x8 checkerboard: trained on its first three keys, spelling the last three."""

import warnings
from pathlib import Path

import numpy as np

from benchmarks.cases import CHECKERBOARD, trained
from benchmarks.common import auc, parser_for, runs_folder
from benchmarks.labels import MODELS
from benchmarks.results import record
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.spelling.offline import DecodeOptions, decode


def measure(model: str, runs: Path) -> list[str]:
    detector, test = Detector.load(trained(CHECKERBOARD, runs, model)), CHECKERBOARD.test()
    whole, stopped = (
        decode(detector, test, DecodeOptions(stop=stop)).selections or [] for stop in (None, DEFAULT_STOP)
    )
    texts = [" ".join(selection.key or "(none)" for selection in keys) for keys in (whole, stopped)]
    return [f"{auc(detector, test):.3f}", *texts, f"{np.mean([each.flashes for each in stopped]):.1f}"]


def main() -> None:
    args = parser_for(__doc__, runs=True).parse_args()
    warnings.simplefilter("ignore", InputWarning)
    with runs_folder(args.runs) as runs:
        rows = [[label, *measure(model, runs)] for label, model in MODELS.items()]
    record(
        "checkerboard", ["Model", "AUC", "Spelt with every flash", "With `--stop`", "Its flashes a key"], rows
    )


if __name__ == "__main__":
    main()
