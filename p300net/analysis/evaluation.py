"""Scoring a model against labelled recordings."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from p300net.decoding.blank import Model, suited_to, wide_epochs
from p300net.decoding.detector import Detector
from p300net.decoding.posterior import Selection
from p300net.errors import InputError, InputWarning, warn
from p300net.metrics import bits_per_selection, confusion_matrix, detection_metrics, roc_auc
from p300net.recording import UNKNOWN, Recording
from p300net.spelling.offline import Decoded, DecodeOptions, Transcriber, decode_epochs

#: Assumed between keys when no file has two trials to measure it from: the checkerboard study's.
DEFAULT_PAUSE = 3.5


@dataclass(frozen=True)
class Pace:
    """Seconds from flash to flash, and the further seconds between trials."""

    interval: float
    pause: float

    def bits_per_minute(self, accuracy: float, n_keys: int, flashes: float) -> float:
        return 60 * bits_per_selection(accuracy, n_keys) / (flashes * self.interval + self.pause)


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` measured.

    Single flashes are called targets where their score is above zero. Shares run from 0 to 1. Figures about keys are
    None where the keys are unknown; bit rates and the pause are None too where the files hold no timing.

    Attributes
    ----------
    auc : float
        The area under the ROC curve of single flashes.
    accuracy : float
        The share of flashes that were called rightly.
    precision : float
        The share of those called targets that were targets.
    recall : float
        The share of the targets that were called so.
    f1 : float
        The harmonic mean of precision and recall.
    confusion_matrix : list[list[int]]
        Counts of flashes, 2 by 2. Rows are the truth and columns the decision, non-target first.
    n_trained_on : int
        How many of these trials the model was trained on. Above 0, the figures are too good.
    text : str or None
        The selected keys' labels, joined.
    key_accuracy : float or None
        The share of keys right, with the options given.
    flashes_per_key : float or None
        The mean number of flashes that a selection used.
    bits_per_minute : float or None
        Wolpaw's rate, over the time of the flashes and the pause.
    accuracy_by_repetitions : list[float] or None
        The share of keys right after 1, 2, ... repetitions, with no early stopping.
    bits_per_minute_by_repetitions : list[float] or None
        The bit rate, likewise.
    pause_seconds : float or None
        The median pause between trials; 3.5 if no file has two.
    """

    auc: float
    accuracy: float
    precision: float
    recall: float
    f1: float
    confusion_matrix: list[list[int]]
    n_trained_on: int
    text: str | None = None
    key_accuracy: float | None = None
    flashes_per_key: float | None = None
    bits_per_minute: float | None = None
    accuracy_by_repetitions: list[float] | None = None
    bits_per_minute_by_repetitions: list[float] | None = None
    pause_seconds: float | None = None


def measure_pace(recordings: Sequence[Recording]) -> Pace | None:
    intervals, gaps = [], []
    for recording in recordings:
        trials = [recording.flashes.onset[rows] for rows in recording.flashes.trials()]
        intervals += [np.diff(onsets) for onsets in trials]
        gaps += [after[0] - before[-1] for before, after in pairwise(trials)]
    steps = np.concatenate(intervals)
    if not len(steps) or not np.median(steps) > 0:
        return None
    interval = float(np.median(steps))
    return Pace(interval, max(0.0, float(np.median(gaps)) - interval) if gaps else DEFAULT_PAUSE)


def count_trained_on(model: Model, recordings: Sequence[Recording]) -> int:
    """How many of these trials the model was trained on. If any, it warns."""
    prints = [fingerprint for recording in recordings for fingerprint in recording.fingerprints()]
    trained_on = model.info.trained_on if isinstance(model, Detector) else []
    if seen := sum(fingerprint in trained_on for fingerprint in prints):
        warn(
            f"The model was trained on {seen} of these {len(prints)} trials, so the figures are too good. "
            "Use another recording, or other --trials."
        )
    return seen


def evaluate(detector: Model | str, recordings: Sequence[Recording], options: DecodeOptions) -> Evaluation:
    labels = np.concatenate([recording.flashes.target for recording in recordings])
    if (labels == UNKNOWN).all():
        raise InputError(
            f"{recordings[0].name} does not say which flashes were targets. Give what was spelled with --text."
        )
    detector = suited_to(detector, recordings, options.adapt)
    seen = count_trained_on(detector, recordings)
    parts = [(recording.flashes, wide_epochs(detector, recording)) for recording in recordings]

    speller = Transcriber(detector, options)
    decoded = decode_epochs(speller, parts)

    def decode(repetitions: int) -> Decoded:
        speller = Transcriber(detector, replace(options, repetitions=repetitions, stop=None))
        evidence = iter(decoded.evidence)
        again = [(flashes, list(islice(evidence, len(flashes)))) for flashes, _ in parts]
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # They were given just now.
            return decode_epochs(speller, parts if speller.decoder.learner else again)

    known = (labels != UNKNOWN) & ~np.isnan(decoded.scores)
    target, scores = labels[known] == 1, decoded.scores[known]
    if target.all() or not target.any():
        raise InputError(
            f"{target.sum()} of the {len(target)} usable flashes are targets, but both classes are needed. "
            "Check the labels."
        )
    if speller.decoder.scorer.conditions.advice() and not speller.decoder.learner:
        warn("The AUC and the other figures for single flashes do not allow for that shift in time.")
    figures: dict[str, Any] = {
        **detection_metrics(target, scores > 0),
        **_spelling(recordings, decoded, decode),
    }
    return Evaluation(
        auc=roc_auc(target, scores),
        confusion_matrix=confusion_matrix(target, scores > 0),
        n_trained_on=seen,
        text=decoded.text,
        **figures,
    )


def _spelling(
    recordings: Sequence[Recording], decoded: Decoded, decode: Callable[[int], Decoded]
) -> dict[str, Any]:
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    if decoded.selections is None or not any(truth):
        return {}

    def accuracy(selections: list[Selection]) -> float:
        return float(np.mean([s.key == key for s, key in zip(selections, truth, strict=True) if key]))

    def flashes(selections: list[Selection]) -> float:
        return float(np.mean([s.flashes for s, key in zip(selections, truth, strict=True) if key]))

    tables = [recording.flashes for recording in recordings]
    most = max(-(-len(rows) // table.sequence_length) for table in tables for rows in table.trials())
    steps = [decode(count).selections or [] for count in range(1, most + 1)]
    figures = {
        "key_accuracy": accuracy(decoded.selections),
        "flashes_per_key": flashes(decoded.selections),
        "accuracy_by_repetitions": [accuracy(step) for step in steps],
    }
    if pace := measure_pace(recordings):
        n_keys = max(len(table.keys) for table in tables)
        rates = [pace.bits_per_minute(accuracy(s), n_keys, flashes(s)) for s in (decoded.selections, *steps)]
        figures |= {
            "bits_per_minute": rates[0],
            "bits_per_minute_by_repetitions": rates[1:],
            "pause_seconds": pace.pause,
        }
    return figures
