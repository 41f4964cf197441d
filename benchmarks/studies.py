"""The four studies' claims, measured on the real recordings. Every figure but the one marked leaking is from
unseen trials."""

import time
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import REFERENCE, Case
from benchmarks.common import parser_for
from benchmarks.labels import NETWORKS
from benchmarks.results import record
from p300net.analysis.evaluation import Evaluation, evaluate
from p300net.analysis.windows import choose_windows
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.models.stepwise import StepwiseLDA
from p300net.preprocessing.oversampling import adasyn
from p300net.recording import Flashes, Recording
from p300net.spelling.offline import DecodeOptions
from p300net.training.examples import prepare
from p300net.training.export import to_onnx, train_detector
from p300net.training.pipeline import fit_detector

GUGER, IIB, BCI2000 = REFERENCE[:3], REFERENCE[6], REFERENCE[7]
#: Study 1's accuracy, precision, recall and F1 for its person A.
PUBLISHED = {
    "cnn1d": "91 / 84 / 92 / 87",
    "cnn2d": "92 / 87 / 94 / 90",
    "cnn1d_ae": "92 / 89 / 98 / 94",
    "cnn2d_ae": "92 / 81 / 98 / 88",
}
_KEYS_RIGHT = "Keys right after 1, 3, 5 repetitions"


def mean(results: list[Evaluation], name: str) -> Any:
    return np.mean([getattr(result, name) for result in results], axis=0)


def detection(results: list[Evaluation]) -> list[str]:
    """The four metrics, and the AUC."""
    four = " / ".join(
        f"{100 * mean(results, name):.0f}" for name in ("accuracy", "precision", "recall", "f1")
    )
    return [four, f"{mean(results, 'auc'):.3f}"]


def spelling(results: list[Evaluation]) -> list[str]:
    """The AUC, and the keys that are right after 1, 3 and 5 repetitions."""
    right = mean(results, "accuracy_by_repetitions")
    return [f"{mean(results, 'auc'):.3f}", ", ".join(f"{right[n]:.0%}" for n in (0, 2, 4))]


def measure(cases: list[Case], name: str, **settings: Any) -> list[Evaluation]:
    config = load_config(name, **settings)
    return [evaluate(train_detector(case.train(), config), case.test(), DecodeOptions()) for case in cases]


def network(name: str, epochs: int | None) -> list[str]:
    shorter: dict[str, Any] = {"training": {"max_epochs": epochs}} if epochs else {}
    if epochs and name.endswith("_ae"):
        shorter[name] = {"reconstruction_epochs": epochs}
    trained = fit_detector(IIB.train(), load_config(f"{name}_paper", **shorter))
    aucs = np.array([row["held_out_auc"] for row in trained.curves if row["stage"] == "classification"])
    result = evaluate(Detector(to_onnx(trained.checkpoint), name), IIB.test(), DecodeOptions())
    return [
        PUBLISHED[name],
        *detection([result]),
        f"{int((aucs >= aucs.max() - 0.01).argmax()) + 1} of {len(aucs)}",
        f"{np.abs(np.diff(aucs[len(aucs) // 2 :])).mean():.3f}",
    ]


def networks(epochs: int | None) -> None:
    found = Parallel(-1)(delayed(network)(name, epochs) for name in NETWORKS.values())
    header = [
        "Network",
        "Its four metrics, person A",
        "Ours",
        "AUC",
        "Epoch that first came within 0.01 of the best held-out AUC",
        "Mean later step in that AUC",
    ]
    record("studies.networks", header, [[label, *row] for label, row in zip(NETWORKS, found, strict=True)])


def channel_rules() -> None:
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
        rows.append([label, " ".join(detector.info.channels), f"{auc:.3f}"])
    record("studies.channels", ["bci2-iib, with `toeplitz_lda`", "Channels", "AUC"], rows)


def leaking() -> list[Evaluation]:
    """ADASYN on everything, and then a shuffled split: what the product never does. Then, on unseen runs."""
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
        evaluate(detector, test, DecodeOptions()) for test in ([mixed.select(flashes.trial == 5)], IIB.test())
    ]


def balancing() -> None:
    tasks = [
        delayed(measure)([*GUGER, BCI2000], "cnn1d", training={"balance": way})
        for way in ("adasyn", "weights")
    ]
    synthetic, weighted, (leaked, unseen) = Parallel(-1)([*tasks, delayed(leaking)()])
    found = {
        "ADASYN (Guger's three and bci2000)": synthetic,
        "class weights (the same)": weighted,
        "**leaking:** ADASYN before a shuffled split, with no added noise (bci2-iib)": [leaked],
        "the same weights on unseen runs": [unseen],
    }
    rows = [[label, *detection(results)] for label, results in found.items()]
    record("studies.adasyn", ["`cnn1d`", "Four metrics", "AUC"], rows)


def six_or_ten() -> None:
    rows = [
        [f"{names} channels", *spelling(measure([IIB], "study2", channels={"names": names}))]
        for names in ("six", "ten")
    ]
    record("studies.six_or_ten", ["bci2-iib, six keys", "AUC", _KEYS_RIGHT], rows)


def stepwise_time() -> None:
    rng, target = np.random.default_rng(0), np.arange(15_300) % 6 == 0
    features, start = rng.normal(size=(15_300, 640)) + 0.1 * target[:, None], time.perf_counter()
    count = StepwiseLDA().fit(features, target).selected_.sum()
    row = ["15,300 x 640", count, f"{time.perf_counter() - start:.1f}"]
    record("studies.stepwise", ["Simulated epochs x features", "Features chosen", "Seconds"], [row])


def windows() -> None:
    cases, config = [*GUGER, IIB, BCI2000], load_config("study3_competition", classical={"average": 3})
    choices = Parallel(-1)(delayed(choose_windows)(case.train(), config) for case in cases)
    scores = np.array([[choice.unseen_selected, choice.unseen_whole] for choice in choices])
    found = [
        *(
            (case.name, ", ".join(choice.selected), pair)
            for case, choice, pair in zip(cases, choices, scores, strict=True)
        ),
        ("mean", "", scores.mean(axis=0)),
        ("mean without the weak s6", "", scores[1:].mean(axis=0)),
    ]
    rows = [
        [label, selected, f"{chosen:.3f}", f"{whole:.3f}", f"{100 * (chosen - whole):+.1f}"]
        for label, selected, (chosen, whole) in found
    ]
    record("studies.windows", ["Case", "Selected", "F-score with them", "Whole epoch", "Gain, points"], rows)


def votes() -> None:
    run = delayed(measure)
    tasks = {
        "time samples, majority vote (a tie is no key)": run(GUGER, "study4"),
        "time samples, summed scores": run(GUGER, "study4_sums"),
        "alpha and beta power, LDA": run(GUGER, "study4_band_power", model="fisher_lda"),
        "alpha and beta power, SVM": run(GUGER, "study4_band_power", model="svm"),
    }
    rows = [
        [label, f"{mean(results, 'accuracy'):.0%}", *spelling(results)]
        for label, results in zip(tasks, Parallel(-1)(tasks.values()), strict=True)
    ]
    record("studies.votes", ["Guger's three", "Accuracy on single flashes", "AUC", _KEYS_RIGHT], rows)


def main() -> None:
    parser = parser_for(__doc__, ("short", "networks"))
    parser.add_argument(
        "--epochs", type=int, help="of each stage of study 1's networks, in place of the paper's"
    )
    args = parser.parse_args()
    if args.only != "networks":
        for table in (channel_rules, six_or_ten, stepwise_time, windows, votes, balancing):
            table()
    if args.only != "short":
        networks(args.epochs)


if __name__ == "__main__":
    main()
