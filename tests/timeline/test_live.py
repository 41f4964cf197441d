import numpy as np
import pytest

from p300net.timeline.live import MAX_GAP_SECONDS, LiveTimeline


def stream(stamps, size=10, timeline=None):
    """Push samples whose values are their own numbers."""
    timeline = timeline or LiveTimeline(250)
    values = np.arange(len(stamps), dtype=np.float32)[None]
    return timeline, np.hstack(
        [
            timeline.push(values[:, at : at + size], stamps[at : at + size])
            for at in range(0, len(stamps), size)
        ]
    )[0]


@pytest.mark.parametrize("rate", [250, 250.4, 247])
@pytest.mark.parametrize("bunch", [1, 12, 120])
def test_true_rate_and_bunched_stamps(rate, bunch):
    true = 100 + np.arange(24_000) / rate
    arrival = true[bunch - 1 :: bunch] + np.random.default_rng(0).exponential(0.004, len(true) // bunch)
    timeline, out = stream(np.repeat(np.maximum.accumulate(arrival), bunch), max(bunch, 4))
    assert timeline.n_lost == 0
    assert len(out) >= len(true) - bunch
    assert 1 / timeline.period == pytest.approx(rate, abs=0.05)
    assert timeline.position(true[-200]) == pytest.approx(len(true) - 200, abs=1)


def test_a_stall_and_a_burst_lose_nothing():
    stamps = np.arange(3000) / 250
    stamps[1000:1200] = stamps[1200]
    np.testing.assert_array_equal(stream(stamps, 100)[1], np.arange(3000))


@pytest.mark.parametrize("lost", [12, 14, 700])
@pytest.mark.parametrize("size", [1, 7, 500])
def test_lost_samples_keep_their_place_and_only_short_gaps_are_interpolated(lost, size):
    stamps = np.delete(np.arange(3000) / 250, slice(1003, 1003 + lost))
    timeline, out = stream(stamps, size)
    received = timeline.as_received(out[None])[0]
    assert np.flatnonzero(np.isnan(received)).tolist() == list(range(1003, 1003 + lost))
    assert np.isnan(out).sum() == (0 if lost == 12 else lost)
    assert timeline.n_lost == lost
    assert timeline.position(10.0) == pytest.approx(2500)


@pytest.mark.parametrize("jump", [3600, -3600])
def test_a_long_break_or_a_clock_set_back_starts_afresh(jump):
    stamps = 5000 + np.arange(2000) / 250
    stamps[1000:] += jump
    timeline, out = stream(stamps)
    assert np.isnan(out).sum() == MAX_GAP_SECONDS * 250
    assert out[round(timeline.position(stamps[1500]))] == 1500
    assert not 0 <= timeline.position(stamps[990]) < len(out)
