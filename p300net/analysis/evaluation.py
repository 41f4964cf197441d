"""Scoring a model against labelled recordings."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from p300net.analysis.live_results import count_keys, live_score, live_trials
from p300net.decoding.blank import Model, suited_to, wide_epochs
from p300net.decoding.detector import Detector
from p300net.decoding.posterior import Selection
from p300net.errors import InputError, InputWarning, warn
from p300net.metrics import bits_per_selection, confusion_matrix, detection_metrics, roc_auc
from p300net.recording import UNKNOWN, Recording
from p300net.spelling.attempts import copy_test_attempts
from p300net.spelling.offline import (
    CopyTranscriber,
    Decoded,
    DecodeOptions,
    decode_epochs,
    follows_live_rules,
    transcribers,
)
from p300net.spelling.score import LiveScore
from p300net.spelling.speller import model_id

#: Assumed between keys when no file has two trials to measure it from: the checkerboard study's.
DEFAULT_PAUSE = 3.5


@dataclass(frozen=True)
class Pace:
    """Seconds from flash to flash, and the further seconds between trials."""

    interval: float
    pause: float

    def bits_per_minute(self, accuracy: float, n_keys: int, flashes: float, trials: float = 1) -> float:
        """Return Wolpaw's ITR, for the mean number of `flashes` and `trials` that a key takes."""
        return 60 * bits_per_selection(accuracy, n_keys) / (flashes * self.interval + trials * self.pause)


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` measured.

    Single flashes are scored after the artifact filter, and called targets where their score is above zero.
    Shares run from 0 to 1. Figures about keys are
    None where the keys are unknown; bit rates and the pause are None too where the files hold no timing.

    Attributes
    ----------
    auc : float
        The area under the ROC curve of single flashes, after the artifact filter.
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
    n_guessed : int or None
        How many labelled trials ended in a guess. A guess that is right counts in `key_accuracy`.
    n_without_key : int or None
        How many ended with no key. They count as not right.
    flashes_per_key : float or None
        The mean number of flashes that a selection used. For a copy test that is decoded as it was live, those shown.
    bits_per_minute : float or None
        Wolpaw's rate, over the time of the flashes and the pause. For such a copy test, over the measured time.
    accuracy_by_repetitions : list[float] or None
        The share of keys right after 1, 2, ... repetitions, with no early stopping, as far as every trial has them.
    bits_per_minute_by_repetitions : list[float] or None
        The bit rate, likewise.
    pause_seconds : float or None
        The median pause between trials; 3.5 if no file has two.
    live : LiveScore or None
        For recordings that were decoded live, what was selected then: `text`, `n_right`, `n_prompted`,
        `flashes_per_key`, `keys_per_minute` and `bits_per_minute`. They come from the files, whatever the options.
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
    live: LiveScore | None = None
    n_guessed: int | None = None
    n_without_key: int | None = None


def _gaps(recording: Recording) -> list[float]:
    """Return the seconds from each trial's last flash to the next trial's first, except across a live pause."""
    if log := recording.log:
        trials = [(log.flashes.onset[log.rows(record)], record.resumed) for record in log.trials]
    else:
        trials = [(recording.flashes.onset[rows], False) for rows in recording.flashes.trials()]
    return [
        after[0] - before[-1]
        for (before, _), (after, resumed) in pairwise(trials)
        if len(before) and len(after) and not resumed
    ]


def measure_pace(recordings: Sequence[Recording]) -> Pace | None:
    intervals, gaps = [], []
    for recording in recordings:
        trials = [recording.flashes.onset[rows] for rows in recording.flashes.trials()]
        intervals += [np.diff(onsets) for onsets in trials]
        gaps += _gaps(recording)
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
    parts, epochs = [], []
    shifted = inverted = False
    for speller, shown in transcribers(detector, recordings, options):
        epochs.append(wide_epochs(detector, shown))
        parts.append(decode_epochs(speller, [(shown.flashes, epochs[-1])]))
        shifted |= bool(speller.decoder.scorer.conditions.advice() and not speller.decoder.learner)
        inverted |= speller.decoder.fit.n_reversals > 0
    decoded = Decoded.join(parts)

    def decode(repetitions: int) -> Decoded:
        spellers = transcribers(detector, recordings, replace(options, repetitions=repetitions, stop=None))
        again = []
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # They were given just now.
            for (speller, shown), first, own in zip(spellers, parts, epochs, strict=True):
                if isinstance(speller, CopyTranscriber):  # Which trials it takes depends on the options.
                    again.append(decode_epochs(speller, [(shown.flashes, wide_epochs(detector, shown))]))
                else:
                    # The first pass's evidence holds what that pass found out about the polarity.
                    given = own if speller.decoder.learner or inverted else first.evidence
                    again.append(decode_epochs(speller, [(shown.flashes, given)]))
        return Decoded.join(again)

    known = (labels != UNKNOWN) & ~np.isnan(decoded.scores)
    target, scores = labels[known] == 1, decoded.scores[known]
    if target.all() or not target.any():
        raise InputError(
            f"{target.sum()} of the {len(target)} usable flashes are targets, but both classes are needed. "
            "Check the labels."
        )
    if shifted:
        warn("The AUC and the other figures for single flashes do not allow for that shift in time.")
    if inverted:
        warn(
            "The AUC and the other figures for single flashes include those before the polarity was corrected."
        )
    figures: dict[str, Any] = {
        **detection_metrics(target, scores > 0),
        **_spelling(recordings, decoded, decode),
    }
    live = live_score(recordings)
    reproduced = live and _reproduces_live(detector, recordings, options, decoded)
    # Labels from --text may differ from the prompts that the screen scored.
    if (
        live
        and reproduced
        and live.n_prompted
        and figures.get("key_accuracy") == live.n_right / live.n_prompted
    ):
        figures |= {"flashes_per_key": live.flashes_per_key, "bits_per_minute": live.bits_per_minute}
    return Evaluation(
        auc=roc_auc(target, scores),
        confusion_matrix=confusion_matrix(target, scores > 0),
        n_trained_on=seen,
        text=decoded.text,
        live=live,
        **figures,
    )


def _common_repetitions(recordings: Sequence[Recording]) -> int:
    """Count the repetitions that every labelled trial has, even if it lacks one flash of the last."""
    counts = []
    for recording in recordings:
        flashes = recording.flashes
        sizes = [len(rows) for rows in flashes.trials() if flashes.attended[rows[0]]]
        sizes += [len(attempt.rows) for attempt in copy_test_attempts(recording, with_abandoned=False) or []]
        counts += [(size + 1) // flashes.sequence_length for size in sizes]
    return min(counts)


def _reproduces_live(
    model: Model, recordings: Sequence[Recording], options: DecodeOptions, decoded: Decoded
) -> bool:
    """Whether copy tests were decoded as they were live, and gave the same keys. Warn if the keys differ."""
    if not all(
        each.log and each.log.task.model == model_id(model) and follows_live_rules(each, model, options)
        for each in recordings
    ):
        return False
    trials = [record for recording in recordings for record in live_trials(recording) or []]
    live = [record.key for record in trials if record.status == "completed"]
    if live == [selection.key for selection in decoded.selections or []]:
        return True
    warn(
        f"Decoding again selects {decoded.text or 'no key'}, but {''.join(filter(None, live))} was selected live. "
        "That can happen with edited files, or with another version of p300net."
    )
    return False


def _spelling(
    recordings: Sequence[Recording], decoded: Decoded, decode: Callable[[int], Decoded]
) -> dict[str, Any]:
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    if decoded.selections is None or not any(truth):
        return {}

    def labelled(result: Decoded) -> list[tuple[Selection, str]]:
        return [(each, key) for each, key in zip(result.selections or [], truth, strict=True) if key]

    def accuracy(result: Decoded) -> float:
        return float(np.mean([selection.key == key for selection, key in labelled(result)]))

    def flashes(result: Decoded) -> float:
        return float(np.mean([selection.flashes for selection, _ in labelled(result)]))

    steps = [decode(count) for count in range(1, _common_repetitions(recordings) + 1)]
    figures = {
        "key_accuracy": accuracy(decoded),
        "n_guessed": sum(selection.guess for selection, _ in labelled(decoded)),
        "n_without_key": sum(selection.key is None for selection, _ in labelled(decoded)),
        "flashes_per_key": flashes(decoded),
        "accuracy_by_repetitions": [accuracy(step) for step in steps],
    }
    if pace := measure_pace(recordings):
        n_keys = max(map(count_keys, recordings))
        rates = [
            pace.bits_per_minute(accuracy(each), n_keys, flashes(each), 1 + each.n_retries / len(truth))
            for each in (decoded, *steps)
        ]
        figures |= {
            "bits_per_minute": rates[0],
            "bits_per_minute_by_repetitions": rates[1:],
            "pause_seconds": pace.pause,
        }
    return figures
