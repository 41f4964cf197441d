import numpy as np
import pytest

from benchmarks.reliability import standby
from p300net.decoding.evidence import Reading


def readings(mean, seed, count=5000):
    return [Reading(score, 4, 1) for score in np.random.default_rng(seed).normal(mean, 2, count)]


def test_attending_wakes_soon_and_an_hour_of_rest_does_not(detector):
    assert 8 < standby(detector, readings(-2, 0), readings(2, 1), 60, 0) < 30
    assert standby(detector, readings(-2, 0), [], 3600, 0) is None


@pytest.mark.parametrize("artefact", [50, np.nan])
def test_no_single_epoch_wakes(detector, artefact):
    background = readings(-2, 0)
    background[::40] = [Reading(artefact, 4, 1)] * 125
    assert standby(detector, background, [], 1800, 0) is None
