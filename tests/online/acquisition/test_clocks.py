"""Unix stamps, with stand-ins for this machine's clocks and for the sender's."""

from types import SimpleNamespace

import numpy as np
import pytest

from p300net.online.acquisition import clocks
from p300net.timeline.live import LiveTimeline

UNIX, RATE, CHUNK = 1.8e9, 250, 12
TRUE = 100 + np.arange(60 * RATE) / RATE


def step(size):
    return lambda moment: size * (moment > 120.01)


def eased(size):
    return lambda moment: size * (1 - np.exp(-np.maximum(moment - 120, 0) / 5))


def none(moment):
    return 0 * moment


def drift(moment):
    return -5e-4 * (moment - 100)


def errors(monkeypatch, wall, sender, true=TRUE, late=none):
    """How far off, in seconds, a flash would be placed after each chunk, with the timeline that results."""
    rng, arrived = np.random.default_rng(0), true[0]
    monkeypatch.setattr(clocks, "now", lambda: arrived)
    monkeypatch.setattr(clocks, "time", SimpleNamespace(time=lambda: UNIX + arrived + wall(arrived)))
    clock, timeline, found = clocks.UnixClock(), LiveTimeline(RATE), []
    for moments in true.reshape(-1, CHUNK):
        arrived = max(arrived, moments[-1] + 0.03 + rng.exponential(0.003) + late(moments[-1]))
        timeline.push(np.zeros((1, CHUNK), np.float32), clock.convert(UNIX + moments + sender(moments)))
        found.append(timeline.position(moments[0]) / RATE - (moments[0] - true[0]))
    return np.abs(found), timeline


@pytest.mark.parametrize("size", [0.3, -0.3, 0.05, 3600, -3600])
@pytest.mark.parametrize(("wall", "sender"), [(True, True), (True, False), (False, True)])
def test_a_step_of_either_clock_moves_no_flash(monkeypatch, size, wall, sender):
    off, timeline = errors(monkeypatch, step(size * wall), step(size * sender))
    assert off.max() < 0.005
    assert timeline.n_lost == 0


@pytest.mark.parametrize(("wall", "sender"), [(drift, drift), (none, drift), (step(0.3), eased(0.3))])
def test_drift_is_followed(monkeypatch, wall, sender):
    assert errors(monkeypatch, wall, sender)[0].max() < 0.01


def test_lost_and_late_samples_are_not_taken_for_steps(monkeypatch):
    kept = np.delete(TRUE, slice(5000, 5000 + 10 * CHUNK))
    off, timeline = errors(monkeypatch, none, none, kept, late=lambda moment: 6 * (130 < moment < 130.1))
    assert timeline.n_lost == 10 * CHUNK
    assert off[-300:].max() < 0.005


@pytest.mark.parametrize(("delay", "words"), [(0.1, None), (1, "1.0 s behind"), (-1, "1.0 s ahead")])
def test_stamps_far_from_their_arrival_are_reported(delay, words):
    least = clocks.LeastDelay()
    for moment in range(5):
        least.add(moment - delay, moment)
    assert words in least.advice("it") if words else least.advice("it") is None
