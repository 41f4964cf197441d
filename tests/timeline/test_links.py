"""Simulated links, live and from a file."""

import numpy as np
import pytest

from p300net.errors import InputError, InputWarning
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline
from p300net.timeline.clock import rate_of
from p300net.timeline.counter import count_losses
from p300net.timeline.live import LiveTimeline
from tests.timeline.links import START, STYLES, Link

both_ways = pytest.mark.parametrize("way", ["live", "recorded"])


def received(link, way, counter=None):
    """Return the rate, and the channel on the grid."""
    timeline, channel = getattr(link, way)(counter)
    return 1 / timeline.period if way == "live" else timeline.sfreq, channel


def assert_restored(channel, link):
    """Every sample is in its true place, and none is NaN. Live, the last bursts may still be held back."""
    assert len(channel) > link.numbers[-1] - 2 * link.rate
    np.testing.assert_allclose(channel, np.arange(len(channel)), atol=0.01)


@both_ways
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("burst", [4, 12, 60, 120])
@pytest.mark.parametrize(("sfreq", "jitter"), [(250, 0), (250, 0.004), (125, 0.03)])
def test_bursts_make_no_gap_and_counted_losses_are_interpolated(way, style, burst, sfreq, jitter):
    for seed, (clock_error, loss) in enumerate([(-0.01, 0), (0.01, 0), (-0.01, 0.01), (0.01, 0.01)]):
        link = Link(burst, style, sfreq, clock_error, 40, jitter, loss, seed=seed)
        rate, channel = received(link, way, link.counter if loss else None)
        assert rate == pytest.approx(link.rate, rel=0.002)
        assert_restored(channel, link)


@pytest.mark.parametrize("style", STYLES)
def test_the_rate_of_bursts_needs_no_nominal_rate(style):
    link = Link(60, style, 125, clock_error=0.006, jitter=0.03)
    assert rate_of(link.stamps) == pytest.approx(link.rate, rel=0.002)


@pytest.mark.parametrize("style", ["equal", "groups", "back-dated groups"])
def test_bursts_that_arrive_in_pieces_make_no_gap(style):
    link = Link(120, style, jitter=0.02)
    assert_restored(link.live(chunk=5)[1], link)


@pytest.mark.parametrize("jitter", [0.004, 0.02])
def test_an_early_loss_does_not_feed_back_into_the_rate(jitter):
    timeline, channel = Link(seconds=1200, jitter=jitter, lost=slice(325, 350), seed=1).live()
    assert timeline.n_lost <= 25
    assert np.isnan(channel).sum() <= 25
    assert 1 / timeline.period == pytest.approx(250, rel=0.002)


@both_ways
@pytest.mark.parametrize("style", ["regular", "back-dated"])
def test_uncounted_packets_of_twelve_are_interpolated(way, style):
    link = Link(
        12, style, 256, jitter=0.0005, lost=np.add.outer([2400, 4800, 5040, 9600], np.arange(12)).ravel()
    )
    rate, channel = received(link, way)
    assert rate == pytest.approx(256, rel=0.002)
    assert_restored(channel, link)


def test_single_rows_that_a_file_lacks_are_no_clock_error():
    link = Link(1, "regular", loss=0.01, run=1)
    timeline, channel = link.recorded()
    assert timeline.sfreq == 250
    np.testing.assert_allclose(channel[:-300], np.arange(len(channel) - 300), atol=0.01)


@both_ways
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("length", [100, 300])  # The second is longer than the counter's cycle.
def test_a_long_gap_among_bursts_stays_nan(way, style, counted, length):
    link = Link(120, style, clock_error=-0.01, seconds=40, lost=slice(5030, 5030 + length))
    rate, channel = received(link, way, link.counter if counted else None)
    missing = np.flatnonzero(np.isnan(channel))
    assert rate == pytest.approx(link.rate, rel=0.002)
    assert len(missing) == np.ptp(missing) + 1 == pytest.approx(length, abs=2)
    assert missing[0] == pytest.approx(5030, abs=0 if counted else link.burst)


@both_ways
@pytest.mark.parametrize("speed", [1.5, 100])
def test_a_backlog_is_no_gap(way, speed):
    link = Link(4, "regular", seconds=30)
    backlog = START + 13 + (link.stamps - START - 10) / speed
    link.stamps = np.where(link.stamps > START + 10, np.maximum(link.stamps, backlog), link.stamps)
    assert_restored(received(link, way)[1], link)


@pytest.mark.parametrize("style", STYLES)
def test_events_are_placed_by_the_least_delay(style):
    link = Link(120, style, clock_error=0.005, loss=0.01)
    numbers = np.arange(100, 14_000, 37)
    timeline, _ = link.recorded(link.counter)
    onsets = timeline.place(START + numbers / link.rate, "markers")
    # Stamping a burst's groups one after another delays even its last sample.
    np.testing.assert_allclose(onsets, numbers / timeline.sfreq, atol=0.05 if "groups" in style else 0.015)


@pytest.mark.parametrize("step", [0.01, 1 / 64, 1])
def test_coarse_timestamps_make_no_gap(step):
    link = Link(1, "regular")
    link.stamps = np.floor(link.stamps / step) * step
    timeline, channel = link.recorded(stated=False)
    assert timeline.sfreq == 250
    assert_restored(channel, link)


def test_a_wrong_timestamp_makes_no_gap_and_hides_none():
    link = Link(1, "regular", lost=slice(1000, 1100))
    link.stamps[[3000, 5000]] = 0, 2 * START
    timeline, channel = link.recorded()
    assert np.flatnonzero(np.isnan(channel)).tolist() == list(range(1000, 1100))
    assert timeline.place(np.array([START + 30]), "markers") == pytest.approx(30)


def test_a_clock_that_is_set_back_hides_no_gap():
    link = Link(1, "regular", lost=slice(1000, 1100))
    link.stamps[5000:] -= 100
    with pytest.warns(InputWarning, match="go back by 100.0 s"):
        _, channel = link.recorded()
    assert np.flatnonzero(np.isnan(channel)).tolist() == list(range(1000, 1100))


#: Each gives a board's counter for the true sample numbers, and the samples in a packet.
COUNTERS = {
    "cyton": (lambda numbers: numbers % 256, 1),
    "cyton with daisy": (lambda numbers: 2 * numbers % 256, 1),
    "ganglion": (lambda numbers: 100 + numbers // 2 % 100, 2),
    "older ganglion": (lambda numbers: np.append(0, np.repeat(np.arange(101, 201), 2))[numbers % 201], 2),
    "muse": (lambda numbers: (65_300 + numbers // 12) % 65_536, 12),
    "unicorn": (lambda numbers: numbers + 1, 1),
}


@both_ways
@pytest.mark.parametrize("board", COUNTERS)
def test_each_kind_of_counter(way, board):
    counter, packet = COUNTERS[board]
    starts = np.array([3 * 201 + 21, 11 * 201 + 69, 25 * 201 + 15])
    link = Link(120, seconds=30, jitter=0.03, lost=np.add.outer(starts, np.arange(max(packet, 4))).ravel())
    assert_restored(received(link, way, counter(link.numbers).astype(float))[1], link)


def test_losses_across_the_counters_wrap():
    numbers = np.delete(np.arange(1000), [510, 511, 512])
    lost = count_losses(numbers % 256.0)
    assert (lost.sum(), lost[510]) == (3, 3)


@both_ways
@pytest.mark.parametrize("fault", ["constant", "random", "missing", "reset", "corrupt", "repeated"])
def test_a_faulty_counter_makes_no_gap(way, fault):
    link = Link(12, seconds=30)
    counter = link.counter.copy()
    match fault:
        case "constant":
            counter[:] = 0
        case "random":
            counter = np.random.default_rng(0).permutation(counter)
        case "missing":
            counter[::50] = np.nan
        case "reset":
            counter[3000:] = link.counter[:-3000]
        case "corrupt":
            counter[3005] += 60
        case "repeated":
            counter[3000:] = link.counter[2999:-1]
    assert_restored(received(link, way, counter)[1], link)


def test_a_counter_that_also_numbers_other_packets_is_dropped():
    link = Link(12)
    counter = (link.numbers + link.numbers // 20) % 256.0
    assert_restored(link.recorded(counter)[1], link)
    timeline, channel = link.live(counter)
    assert (np.diff(channel[3000:]) == 1).all()
    assert 1 / timeline.period == pytest.approx(250, rel=0.002)


@pytest.mark.parametrize("seed", range(40))
def test_nonsense_is_read_or_refused(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.choice([2, 5, 40, 3000]))
    steps = np.where(
        rng.random(count) < rng.choice([0.002, 0.1, 1]),
        rng.normal(0, 10.0 ** rng.integers(-3, 7), count),
        0.004,
    )
    stamps = np.cumsum(steps)
    counter = np.cumsum(np.where(rng.random(count) < 0.02, rng.integers(0, 256, count), 1)) % 256.0
    samples = np.arange(count, dtype=np.float32)[None]

    live = LiveTimeline(250)
    chunks = [slice(at, at + 25) for at in range(0, min(count, 1500), 25)]
    assert (
        sum(live.push(samples[:, rows], stamps[rows], counter[rows]).shape[1] for rows in chunks)
        == live.n_samples
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("p300net.timeline.recorded.warn", str)
        try:
            recorded = Timeline("nonsense", ReadOptions(), None, stamps, counter=counter)
        except InputError:
            return
    assert np.isfinite(recorded.place(stamps, "markers")).all()
