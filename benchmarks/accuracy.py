"""Single-flash AUC on the eight reference cases; by default, of the networks that `peers` leaves out."""

import argparse
import time

import numpy as np

from benchmarks.cases import REFERENCE
from benchmarks.common import print_table
from p300net.analysis.evaluation import evaluate
from p300net.config import NETWORKS, load_config
from p300net.spelling.offline import DecodeOptions
from p300net.training.export import train_detector


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", nargs="+", default=NETWORKS)
    parser.add_argument("--config")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    rows = []
    for model in args.model:
        start = time.perf_counter()
        configs = [load_config(args.config, model=model, seed=seed) for seed in range(args.seeds)]
        aucs = [
            np.mean(
                [
                    evaluate(train_detector(case.train(), config), case.test(), DecodeOptions()).auc
                    for config in configs
                ]
            )
            for case in REFERENCE
        ]
        seconds = (time.perf_counter() - start) / (len(aucs) * len(configs))
        rows.append([model, *(f"{auc:.3f}" for auc in (*aucs, np.mean(aucs))), f"{seconds:.0f}"])
    print_table(["model", *(case.name for case in REFERENCE), "mean", "s a case"], rows)


if __name__ == "__main__":
    main()
