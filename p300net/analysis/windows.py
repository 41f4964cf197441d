"""Choosing time windows by forward selection (Azadimoghadam, Jabbari and Perseh)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from p300net.config import Config
from p300net.errors import InputError
from p300net.metrics import detection_metrics
from p300net.models.classical import estimator
from p300net.preprocessing.averaging import average_repetitions
from p300net.preprocessing.epochs import inside
from p300net.recording import Recording
from p300net.training.examples import Examples, Fold, make_folds, prepare
from p300net.training.scaled import ScaledFold

WINDOWS = {
    "0-30": (0.0, 0.03),
    "N20": (0.03, 0.07),
    "P50": (0.07, 0.1),
    "P100": (0.1, 0.13),
    "N100": (0.13, 0.16),
    "N170": (0.16, 0.25),
    "P300": (0.25, 0.55),
    "N400": (0.55, 0.7),
    "700-1000": (0.7, 1.0),
}
#: The study's PCC is TP / (TP + FN).
MEASURES = {"f-score": "f1", "pcc": "recall"}

Score = Callable[[tuple[str, ...]], float]


@dataclass(frozen=True)
class WindowChoice:
    """What `choose_windows` found. Scores run from 0 to 1.

    Attributes
    ----------
    measure : str
        What the scores are: `"f-score"` or `"pcc"`.
    alone : dict[str, float]
        Each window's cross-validated score by itself, by its name, such as `"P300"`. One outside the epoch is left out.
    selected : list[str]
        The windows that were chosen on all the trials, in the order of their choice.
    unseen_selected : float
        The score of the whole procedure, on folds that it never saw.
    unseen_whole : float
        The score of all the windows together, on the same folds.
    gain : float
        `unseen_selected` less `unseen_whole`.
    config : Config
        The settings with the selected windows. Save `config.to_yaml()` as a file to give to `train`.
    """

    measure: str
    alone: dict[str, float]
    selected: list[str]
    unseen_selected: float
    unseen_whole: float
    gain: float
    config: Config


def choose_windows(recordings: Sequence[Recording], config: Config, measure: str = "f-score") -> WindowChoice:
    if config.networks or config.model == "ensemble" or config.classical.band_power:
        raise InputError(
            f"Windows are chosen for a classical model on time samples, not '{config.model}'. Try --model stepwise_lda."
        )
    if config.scaling.baseline is not None:
        raise InputError("A baseline would carry one window into another. Set scaling.baseline to null.")
    config = config.model_copy(update={"epoch": config.epoch.model_copy(update={"windows": None})})
    examples, count = prepare(recordings, config), config.training.folds
    names = tuple(name for name, window in WINDOWS.items() if inside(examples.times, [window]).any())
    folds, unseen = make_folds(examples, count)[0], []
    for fold in folds:
        inner = examples.take(fold.train)
        chosen = _forward(_scorer(inner, make_folds(inner, count)[0], config, measure), names)
        outer = _scorer(examples, [fold], config, measure)
        unseen.append((outer(chosen), outer(names)))
    score = _scorer(examples, folds, config, measure)
    selected, (with_selected, with_whole) = _forward(score, names), np.mean(unseen, axis=0).tolist()
    epoch = config.epoch.model_copy(update={"windows": sorted(WINDOWS[name] for name in selected)})
    alone, gain = {name: score((name,)) for name in names}, with_selected - with_whole
    return WindowChoice(
        measure,
        alone,
        list(selected),
        with_selected,
        with_whole,
        gain,
        config.model_copy(update={"epoch": epoch}),
    )


def _scorer(examples: Examples, folds: list[Fold], config: Config, measure: str) -> Score:
    """The measure of a set of windows over the folds' held-out epochs, averaged as the config says."""
    sides = []
    for fold in folds:
        scaled = ScaledFold(examples, fold, config)
        assert scaled.held_out is not None
        sides.append(
            (
                scaled.averaged,
                average_repetitions(
                    *scaled.held_out, examples.trial[fold.held_out], config.classical.average
                ),
            )
        )

    @cache
    def score(names: tuple[str, ...]) -> float:
        keep = inside(examples.times, [WINDOWS[name] for name in names])
        detected = [
            estimator(config.model, config).fit(x[..., keep], y).predict(test[..., keep])
            for (x, y), (test, _) in sides
        ]
        target = np.concatenate([labels for _, (_, labels) in sides])
        return detection_metrics(target, np.concatenate(detected))[MEASURES[measure]]

    return score


def _forward(score: Score, names: tuple[str, ...]) -> tuple[str, ...]:
    chosen: tuple[str, ...] = ()
    while options := [(*chosen, name) for name in names if name not in chosen]:
        best = max(options, key=score)
        if chosen and score(best) <= score(chosen):
            break
        chosen = best
    return chosen
