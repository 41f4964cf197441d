import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as dsp

from p300net.config import load_config
from p300net.errors import InputError
from p300net.preprocessing.filtering import StreamFilter

BAND = load_config().filter
RATE = 100


def noise(seconds):
    return np.random.default_rng(0).normal(0, 10, (2, seconds * RATE))


def filtered(signal, band=BAND):
    return StreamFilter(band, RATE, len(signal))(signal)


@given(st.lists(st.integers(0, 900), max_size=40))
def test_any_chunking_gives_the_same_output(cuts):
    signal = noise(9) + 4000
    signal[0, 50:] += 9000
    signal[1, 420:425] = np.nan
    signal[0, 600:640] = 187_500
    stream = StreamFilter(BAND, RATE, 2)
    pieces = [stream(piece) for piece in np.split(signal, sorted(cuts), axis=1)]
    np.testing.assert_allclose(np.hstack(pieces), filtered(signal), rtol=2e-7, atol=1e-6)


def test_later_samples_never_change_earlier_output():
    signal = noise(6)
    changed = signal.copy()
    changed[:, 333:] += 1e4
    np.testing.assert_array_equal(filtered(changed)[:, :333], filtered(signal)[:, :333])


@pytest.mark.parametrize(
    ("kind", "sos"),
    [
        ("chebyshev", dsp.cheby1(4, 0.5, (0.1, 20), "bandpass", fs=RATE, output="sos")),
        ("butterworth", dsp.butter(4, (0.1, 20), "bandpass", fs=RATE, output="sos")),
    ],
)
def test_ordinary_eeg_gets_the_plain_filter_whatever_its_offset(kind, sos):
    signal = noise(20)
    out = filtered(signal + 4400, BAND.model_copy(update={"kind": kind}))
    np.testing.assert_allclose(out, dsp.sosfilt(sos, signal - signal[:, :1]), atol=1e-3)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_it_settles_within_seconds_of_a_transient(unit):
    signal = noise(40)
    signal[:, 1:] += 26_000 * np.exp(-np.arange(3999) / (0.4 * RATE))
    assert np.abs(filtered(signal * unit)[:, 6 * RATE :]).max() < 50 * unit


def test_only_faulty_stretches_are_spoilt():
    signal = noise(5)
    signal[0, 100:103] = [np.nan, np.inf, 1e35]
    signal[1, 300:350] = 7.0
    spoilt = np.isnan(filtered(signal))
    assert np.flatnonzero(spoilt[0]).tolist() == [100, 101, 102]
    assert np.flatnonzero(spoilt[1]).tolist() == list(range(310, 350))
    np.testing.assert_allclose(filtered(signal)[1, :300], filtered(noise(5))[1, :300], atol=1e-4)


def test_too_slow_a_signal_is_refused():
    with pytest.raises(InputError, match="its rate is 32 Hz"):
        StreamFilter(BAND, 32, 1)
