from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np
import pytest

from p300net.decoding.conditions import Conditions
from p300net.decoding.parameters import STANDBY_ODDS
from p300net.decoding.standby import HELP, MARKS, PACE, REPETITIONS, WAKE, WakeDetector
from tests.decoding.scores import evidence, likelihood

INTERVAL = (PACE["flash_ms"] + PACE["gap_ms"]) / 1000


def scores(mean, seed):
    return [evidence(score) for score in np.random.default_rng(seed).normal(mean, 1, 5000)]


def seconds_to_wake(background, targets, most):
    """Any `targets` answer the mark that is to be attended."""
    detector, rng, clock = (
        WakeDetector(partial(likelihood, conditions=Conditions()), (WAKE, HELP)),
        np.random.default_rng(0),
        0,
    )
    others, attended = cycle(background), cycle(targets or background)
    while clock < most and not detector.granted:
        detector.begin()
        clock += PACE["pause_seconds"]
        for mark in np.concatenate([rng.permutation(MARKS) for _ in range(REPETITIONS)]):
            if not detector.done:
                detector.add(
                    np.array(MARKS) == mark, next(attended if targets and mark == detector.target else others)
                )
                clock += INTERVAL
        detector.finish()
    return clock if detector.granted else None


def test_attending_wakes_soon_and_an_hour_of_rest_does_not():
    assert 8 < seconds_to_wake(scores(0, 0), scores(2, 1), 60) < 30
    assert seconds_to_wake(scores(0, 0), [], 3600) is None


def test_a_degraded_signal_that_is_noisier_than_is_thought_seldom_passes_a_step():
    rng, passes = np.random.default_rng(0), 0
    for _ in range(150):
        (detector := WakeDetector(partial(likelihood, conditions=Conditions()), (WAKE, HELP))).begin()
        for mark in np.concatenate([rng.permutation(MARKS) for _ in range(REPETITIONS)]):
            if not detector.done:
                detector.add(np.array(MARKS) == mark, replace(evidence(rng.normal(0, 1.8)), degraded=True))
        passes += detector.done
    assert passes <= 2 * 150 / STANDBY_ODDS


@pytest.mark.parametrize("artefact", [5, 26, np.nan])
def test_no_single_epoch_wakes(artefact):
    background = scores(0, 0)
    background[::40] = [evidence(artefact)] * 125
    assert seconds_to_wake(background, [], 1800) is None
