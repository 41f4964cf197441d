"""The four studies' claims, measured on the real recordings. Every figure but the one marked leaking is from
unseen trials."""

import argparse
import time
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import REFERENCE, Case
from benchmarks.common import print_table
from p300net.analysis.evaluation import Evaluation, evaluate
from p300net.analysis.windows import choose_windows
from p300net.config import NETWORKS, load_config
from p300net.decoding.detector import Detector
from p300net.models.stepwise import StepwiseLDA
from p300net.preprocessing.oversampling import adasyn
from p300net.recording import Flashes, Recording
from p300net.spelling.offline import DecodeOptions
from p300net.training.examples import prepare
from p300net.training.export import to_onnx, train_detector
from p300net.training.pipeline import fit_detector

GUGER, IIB, BCI2000 = REFERENCE[:3], REFERENCE[6], REFERENCE[7]
Rows = list[list[str]]


def describe(results: list[Evaluation]) -> str:
    def mean(name: str) -> Any:
        return np.mean([getattr(result, name) for result in results], axis=0)

    four = " / ".join(f"{100 * mean(name):.0f}" for name in ("accuracy", "precision", "recall", "f1"))
    keys = (
        ""
        if results[0].accuracy_by_repetitions is None
        else "; keys " + " ".join(f"{mean('accuracy_by_repetitions')[n]:.0%}" for n in (0, 2, 4))
    )
    return f"AUC {mean('auc'):.3f}; {four}{keys}"


def measure(label: str, cases: list[Case], name: str | None, **settings: Any) -> Rows:
    config = load_config(name, **settings)
    return [
        [
            label,
            describe(
                [
                    evaluate(train_detector(case.train(), config), case.test(), DecodeOptions())
                    for case in cases
                ]
            ),
        ]
    ]


def network(name: str, epochs: int | None) -> Rows:
    shorter: dict[str, Any] = (
        {"training": {"max_epochs": epochs}, name: {"reconstruction_epochs": epochs}} if epochs else {}
    )
    trained = fit_detector(IIB.train(), load_config(f"{name}_paper", **shorter))
    aucs = np.array([row["held_out_auc"] for row in trained.curves if row["stage"] == "classification"])
    result = evaluate(Detector(to_onnx(trained.checkpoint), name), IIB.test(), DecodeOptions())
    settled = f"within 0.01 of its best held-out AUC at epoch {int((aucs >= aucs.max() - 0.01).argmax()) + 1}"
    return [
        [
            f"{name}_paper",
            f"{describe([result])}; {settled}, then steps of {np.abs(np.diff(aucs[len(aucs) // 2 :])).mean():.3f}",
        ]
    ]


def channel_rules() -> Rows:
    """With an LDA, which is quick and has no seed."""
    rules: dict[str, dict[str, Any]] = {
        "the seven tallest peaks": {"apart": False},
        "the tallest that are apart": {},
        "the paper's for person A": {"names": "study1_a", "best": None},
        "those without PO7 and PO8": {"names": ["Fz", "Cz", "Pz", "C3", "C4"], "best": None},
    }
    rows = []
    for label, channels in rules.items():
        config = load_config("cnn1d_paper", model="toeplitz_lda", epoch={"rate": 40}, channels=channels)
        detector = train_detector(IIB.train(), config)
        auc = evaluate(detector, IIB.test(), DecodeOptions()).auc
        rows.append([label, f"{' '.join(detector.info.channels)}: AUC {auc:.3f}"])
    return rows


def leaking() -> Rows:
    """ADASYN on everything, and then a shuffled split: what the product never does."""
    config = load_config(model="cnn1d", training={"balance": "weights", "noise": 0})
    examples = prepare(IIB.train(), config)
    epochs, target = adasyn(examples.epochs, examples.target, 0)
    order = np.random.default_rng(0).permutation(len(target))
    flashes = Flashes.build(
        np.full(len(order), np.nan), trial=5 * np.arange(len(order)) // len(order), target=target[order]
    )
    mixed = Recording(
        "shuffled", epochs[order], config.epoch.rate, tuple(examples.channels), flashes, examples.times
    )
    detector = train_detector([mixed.select(flashes.trial < 5)], config)
    return [
        [
            "ADASYN before a shuffled split (LEAKING)",
            describe([evaluate(detector, [mixed.select(flashes.trial == 5)], DecodeOptions())]),
        ],
        ["the same weights on unseen runs", describe([evaluate(detector, IIB.test(), DecodeOptions())])],
    ]


def windows(case: Case) -> Rows:
    choice = choose_windows(case.train(), load_config("study3_competition", classical={"average": 3}))
    return [
        [
            f"windows, {case.name}",
            f"{' '.join(choice.selected)}: F-score {choice.unseen_selected:.3f}, whole epoch {choice.unseen_whole:.3f}",
        ]
    ]


def stepwise_time() -> Rows:
    rng, target = np.random.default_rng(0), np.arange(15_300) % 6 == 0
    features, start = rng.normal(size=(15_300, 640)) + 0.1 * target[:, None], time.perf_counter()
    count = StepwiseLDA().fit(features, target).selected_.sum()
    return [
        ["stepwise LDA, simulated 640 x 15,300", f"{time.perf_counter() - start:.1f} s to choose {count}"]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--epochs", type=int, help="of each stage of study 1's networks, in place of the paper's"
    )
    args, run, four = parser.parse_args(), delayed(measure), [*GUGER, BCI2000]
    tasks = [
        *(delayed(network)(name, args.epochs) for name in NETWORKS),
        *(
            run(f"cnn1d, {balance}", four, "cnn1d", training={"balance": balance})
            for balance in ("adasyn", "weights")
        ),
        delayed(channel_rules)(),
        delayed(leaking)(),
        delayed(stepwise_time)(),
        *(
            run(f"study2, {names} channels", [IIB], "study2", channels={"names": names})
            for names in ("six", "ten")
        ),
        *(delayed(windows)(case) for case in (*GUGER, IIB, BCI2000)),
        run("study4, votes", GUGER, "study4"),
        run("study4, summed scores", GUGER, "study4_sums"),
        *(
            run(f"study4, band power, {model}", GUGER, "study4_band_power", model=model)
            for model in ("fisher_lda", "svm")
        ),
    ]
    print_table(
        ["case", "accuracy / precision / recall / F1 in %; keys right after 1, 3, 5 repetitions"],
        [row for rows in Parallel(-1)(tasks) for row in rows],
    )


if __name__ == "__main__":
    main()
