"""Characters a minute in `rehearse`, and each part's share. It is a simulation, on real responses."""

import argparse
import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import BIGP3BCI, REFERENCE, Case, data_folder, people, trained
from benchmarks.common import print_table
from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup, Totals
from p300net.analysis.rehearsal.user import SimulatedUser, read_sentences
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import FLASH_INTERVAL
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor
from p300net.writing.transformer import load_transformer

KEYBOARD = Keyboard.load("everyday")
_NO_CONTEXT = {"context.TRIGRAMS": {}, "context._TYPED": 0, "context._PAIRS": 1e12}
_FIXED: dict[str, Any] = {"settings": {"adapt": False}}
_PLAIN = {"settings": {"adapt": False, "typing_paradigm": "checkerboard"}, "pause": 3.5}
#: Each of the first five adds to the one before: the changes to the setup, and to constants of `p300net.writing`.
STEPS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "checkerboard, word frequencies, pauses of 3.5 s, no learner": (_PLAIN, _NO_CONTEXT),
    "and context": (_PLAIN, {}),
    "and chosen flashes": (_FIXED | {"pause": 3.5}, {}),
    "and the default pauses": (_FIXED, {}),
    "and the learner: a person's defaults": ({}, {}),
    "the fourth, with targets a fifth weaker": (_FIXED | {"strength": 0.8}, {}),
}
if load_transformer():
    STEPS["the third, with the transformer"] = (
        _FIXED | {"pause": 3.5},
        {"context.load_transformer": load_transformer},
    )
UNKNOWN_WORDS = ["xiomara", "okonkwo", "tadhg", "jyrki", "5820", "07419", "k9x2"]


def typed(case: Case, runs: Path, sentences: list[str], step: str, seed: int) -> Totals:
    changes, constants = STEPS[step]
    constants = {"context.load_transformer": lambda: None} | constants
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore", category=InputWarning))
        for name, value in constants.items():
            stack.enter_context(patch(f"p300net.writing.{name}", value))
        setup = Setup(seed=seed, **changes)
        return Rehearsal(Detector.load(trained(case, runs)), case.test(), setup).type(sentences)


def checked(case: Case, runs: Path) -> list[float]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        check = Rehearsal(Detector.load(trained(case, runs)), case.test(), Setup()).check() or {}
    return [value for found in check.values() for value in found.values()]


def cells(totals: list[Totals]) -> list[str]:
    figures = Totals(*np.sum([list(vars(each).values()) for each in totals], axis=0)).figures()
    return list(map(format, figures.values(), (".1f", ".1f", ".3f", ".1%")))


def costs(sentences: list[str]) -> str:
    keys, editor, predicting, choosing = KEYBOARD.keys, Editor(), [], []
    predictor, user = Predictor(editor.buffer, "en"), SimulatedUser(editor, keys, 0)
    selector = FlashSelector(KEYBOARD, FLASH_INTERVAL)
    predictor.prepare(keys)
    for sentence in sentences:
        user.start(sentence)
        while True:
            start, prior = time.perf_counter(), predictor.prepare(keys)
            predicting.append(time.perf_counter() - start)
            selector.begin(np.append(prior, 0.15))
            for _ in range(7):  # As many as are shown before the first score comes in.
                start = time.perf_counter()
                selector.shown(selector.choose())
                choosing.append(time.perf_counter() - start)
            if (key := user.wants()) is None:
                break
            predictor.press(key, 1)
    slowest = (1000 * np.percentile(seconds, 99) for seconds in (predicting, choosing))
    return "99th percentiles: predicting {:.0f} ms, choosing a flash {:.2f} ms.".format(*slowest)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, help="keep the trained runs here, and use any that are there")
    sentences = read_sentences(data_folder() / "sentences/aac.txt", KEYBOARD.keys)
    others = [BIGP3BCI, *(case for case in REFERENCE if case.name in ("guger s8", "guger s10"))]
    cases, first = people() + others, next(iter(STEPS))
    print(costs(sentences[:40]))
    with TemporaryDirectory() as scratch, Parallel(-1) as parallel:
        runs, rows = parser.parse_args().runs or Path(scratch), []
        checks = parallel(delayed(checked)(case, runs) for case in cases)[: len(people())]
        for step in STEPS:  # Each person has forty sentences of their own.
            totals = parallel(
                delayed(typed)(case, runs, sentences[40 * at :][:40], step, at)
                for at, case in enumerate(cases)
            )
            rows.append(
                [step, *cells(totals[: -len(others)]), *(cells([each])[0] for each in totals[-len(others) :])]
            )
        for step in (first, "and chosen flashes"):
            totals = parallel(delayed(typed)(case, runs, UNKNOWN_WORDS, step, 0) for case in people())
            rows.append([f"names and numbers: {step}", *cells(totals), *[""] * len(others)])
    headings = ["characters a minute", "flashes a character", "selections a character", "wrong"]
    print_table(["Akimpech", *headings, *(case.name for case in others)], rows)
    print(
        "On their own flashes: recorded {:.1%} in {:.1f}, simulated {:.1%} in {:.1f}.".format(
            *np.mean(checks, 0)
        )
    )


if __name__ == "__main__":
    main()
