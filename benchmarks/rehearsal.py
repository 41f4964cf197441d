"""Characters a minute in `rehearse`, and each part's share. It is a simulation, on real responses."""

import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import BIGP3BCI, REFERENCE, Case, data_folder, people, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from benchmarks.writing import TEST_MODEL
from p300net.analysis.rehearsal.copying import read_sentences
from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup, Totals
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import FLASH_INTERVAL
from p300net.writing.causal.store import install

KEYBOARD = Keyboard.load("everyday")
_NO_CONTEXT = {"writing.trigram.TRIGRAMS": {}, "writing.context._TYPED": 0, "writing.habits._PAIRS": 1e12}
_FIXED: dict[str, Any] = {"settings": {"adapt": False}}
_PLAIN = {"settings": {"adapt": False, "typing_paradigm": "checkerboard"}}
#: The changes to the setup, and to names in `p300net`. Each row after the fourth changes one thing in the second.
STEPS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "plain `rehearse`: a person's defaults": ({}, {}),
    "`--no-adapt`": (_FIXED, {}),
    "`--search 0`": ({"search": 0}, {}),
    "`--search 0 --no-adapt`": (_FIXED | {"search": 0}, {}),
    "the second row, with the checkerboard's flashes": (_PLAIN, {}),
    "with a slow reader, who rests 1 s on a word": (_FIXED, {"analysis.rehearsal.user._FIXATION": 1.0}),
    "with a slow reader, who rests 1.5 s on a word": (_FIXED, {"analysis.rehearsal.user._FIXATION": 1.5}),
    "with distilgpt2": ({"settings": {"adapt": False, "language_model": TEST_MODEL}}, {}),
    "with word frequencies alone": (_FIXED, _NO_CONTEXT),
    "with no use of neighbours": (_FIXED, {"session.trials.layout_of": lambda _: None}),
    "with no early verdicts": (_FIXED, {"decoding.scorer.ModelScorer.looks_early": False}),
}
_SENTENCES = 8
UNKNOWN_WORDS = ["xiomara", "okonkwo", "tadhg", "jyrki", "5820", "07419", "k9x2"]


def typed(case: Case, runs: Path, sentences: list[str], step: str, seed: int) -> Totals:
    changes, constants = STEPS[step]
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore", category=InputWarning))
        for name, value in constants.items():
            stack.enter_context(patch(f"p300net.{name}", value))
        setup = Setup(seed=seed, **changes)
        return Rehearsal(Detector.load(trained(case, runs)), case.test(), setup).type(sentences)


def checked(case: Case, runs: Path) -> list[float]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        check = Rehearsal(Detector.load(trained(case, runs)), case.test(), Setup()).check() or {}
    return [value for found in check.values() for value in found.values()]


def cells(totals: list[Totals]) -> list[str]:
    figures = Totals(*np.sum([list(vars(each).values()) for each in totals], axis=0)).figures()
    return list(map(format, figures.values(), (".1f", ".1f", ".2f", ".1%")))


def choosing_cost() -> None:
    selector, seconds = FlashSelector(KEYBOARD, FLASH_INTERVAL), []
    for prior in np.random.default_rng(0).dirichlet(np.full(len(KEYBOARD.keys), 0.3), 500):
        selector.begin(np.append(prior, 0.15))
        for _ in range(7):  # As many as are shown before the first score comes in.
            start = time.perf_counter()
            selector.shown(selector.choose())
            seconds.append(time.perf_counter() - start)
    rows = [["choosing a flash", f"{1000 * np.percentile(seconds, 99):.2f}"]]
    record("rehearsal.costs", ["On `everyday`", "99th percentile, ms"], rows)


def main() -> None:
    args = parser_for(__doc__, runs=True).parse_args()
    sentences = read_sentences(data_folder() / "sentences/written.txt", KEYBOARD.keys)
    others = [BIGP3BCI, *(case for case in REFERENCE if case.name in ("guger s8", "guger s10"))]
    cases, steps = people() + others, list(STEPS)
    choosing_cost()
    install(TEST_MODEL)
    with runs_folder(args.runs) as runs, Parallel(-1) as parallel:
        checks = parallel(delayed(checked)(case, runs) for case in people())
        means = zip(("as recorded", "with drawn responses"), np.mean(checks, 0).reshape(2, 2), strict=True)
        rows = [[label, f"{right:.1%}", f"{flashes:.1f}"] for label, (right, flashes) in means]
        record(
            "rehearsal.check", ["Akimpech's own flashes, with `--stop`", "Keys right", "Flashes a key"], rows
        )
        rows = []
        for number, step in enumerate(steps):  # Each person has sentences of their own.
            totals = parallel(
                delayed(typed)(case, runs, sentences[40 * at :][:_SENTENCES], step, at)
                for at, case in enumerate(cases if number < 2 or "slow reader" in step else people())
            )
            more = [cells([each])[0] for each in totals[len(people()) :]] or [""] * len(others)
            rows.append([step, *cells(totals[: len(people())]), *more])
        totals = parallel(delayed(typed)(case, runs, UNKNOWN_WORDS, steps[1], 0) for case in people())
        rows.append(["with unknown names and numbers", *cells(totals), *[""] * len(others)])
    header = [
        "Setup",
        "Akimpech: characters a minute",
        "flashes a character",
        "selections a character",
        "wrong",
    ]
    record("rehearsal.steps", [*header, "Characters a minute: bigp3bci", "s8", "s10"], rows)


if __name__ == "__main__":
    main()
