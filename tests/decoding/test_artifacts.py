"""Faults laid over EEG must slow typing down, and never make it wrong."""

from dataclasses import replace

import numpy as np
import pytest

import p300net
from p300net.analysis.faults import MANY_CHANNELS, ONE_CHANNEL, dead, noise, spoilt
from p300net.config import load_config
from p300net.decoding.artifacts import ArtifactFilter
from p300net.decoding.decoder import Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.parameters import ON_TIME
from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.spelling.offline import DecodeOptions, decode
from p300net.training.examples import prepare
from p300net.training.export import train_detector
from tests.helpers import save_raw

STOP = DecodeOptions(stop=0.95)
quietly = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")


@pytest.fixture(scope="module")
def water(data, real_run):
    return Detector.load(real_run("guger/s10.mat")), read(data / "guger/s10.mat", "test")


@quietly
@pytest.mark.parametrize("name", ONE_CHANNEL)
@pytest.mark.parametrize("channel", [1, 5])
def test_one_bad_channel_still_spells(water, name, channel):
    """At 0.95 even the clean recording's last key can go to its neighbour, so this asks for more."""
    detector, recording = water
    faulty = spoilt(recording, ONE_CHANNEL[name], channel, 12, 0)
    assert decode(detector, [faulty], DecodeOptions(stop=0.995)).text == "WATER"


@quietly
@pytest.mark.parametrize("name", MANY_CHANNELS)
def test_noise_on_many_channels_types_the_right_key_or_none(water, name):
    detector, recording = water
    selections = decode(detector, [spoilt(recording, MANY_CHANNELS[name], 4, 12, 0)], STOP).selections
    assert all(selection.key in (key, None) for selection, key in zip(selections, "WATER", strict=True))


@quietly
def test_a_rebuilt_channel_leaves_the_neighbours_scores(water):
    detector, recording = water
    latest = decode(detector, [spoilt(recording, dead, 1, 12, 0)], STOP).evidence[-20]
    assert latest.degraded
    assert (latest.responses[ON_TIME].diagonal() > 0).all()


def test_a_flat_channel_is_its_regression_on_the_others():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(5, 5)) + 2
    usual, epoch = mixing @ mixing.T, 0.5 * mixing @ rng.normal(size=(5, 32))
    expected = np.vstack([usual[0, 1:] @ np.linalg.solve(usual[1:, 1:], epoch[1:]), epoch[1:]])
    for value in (np.nan, 0):
        epoch[0] = value
        cleaned = ArtifactFilter(usual)(epoch)
        np.testing.assert_allclose(cleaned.epoch, expected, atol=1e-9)
        assert 0 < cleaned.retained < 1


@pytest.mark.parametrize(
    ("fault", "words"), [(noise(0.3, 4, 30), "Noise on P4, "), (dead, "No signal on P4, ")]
)
def test_an_electrode_is_named_and_taken_back(detector, spelling, fault, words):
    signal = spelling.signal.copy()
    fault(signal[:, 5 * 250 : 30 * 250], 250, 4, np.random.default_rng(0))
    faulty, decoder = replace(spelling, signal=signal), Decoder(detector)
    advice = [decoder.read(epoch) and decoder.advice() for epoch in detector.extractor.epochs(faulty)]
    assert [len(advice[at]) for at in (3, 100, -1)] == [0, 1, 0]
    with pytest.warns(InputWarning, match=words):
        assert decode(detector, [faulty], STOP).text == 'H="I'


def test_a_burst_costs_only_its_own_epochs(detector, spelling):
    signal = spelling.signal.copy()
    signal[:, 2500:2625] += (
        500 * np.random.default_rng(0).normal(size=(8, 125)) * np.hanning(125) * np.sin(np.arange(125) * 0.8)
    )
    before, after = (
        np.array(
            [evidence.retained for evidence in decode(detector, [replace(spelling, signal=s)], STOP).evidence]
        )
        for s in (spelling.signal, signal)
    )
    since = spelling.flashes.onset - 10
    assert after[(since > -0.3) & (since < 0.1)].max() < 0.2
    assert after[(since > 0.7) & (since < 3)].mean() > 0.9 * before[(since > 0.7) & (since < 3)].mean()


def test_a_channel_that_the_file_lacks_is_rebuilt_offline_and_live(cli, run, spelling, tmp_path):
    fewer = replace(spelling, signal=spelling.signal[1:], channels=spelling.channels[1:])
    for command in ("decode", "replay"):
        result = cli(command, run, save_raw(fewer, tmp_path / f"{command}_raw.fif"), "--stop")
        assert (result.out, "channel Fz is not in" in result.err) == ('H="I\n', True)


@pytest.mark.slow
@quietly
def test_a_model_that_does_not_whiten_is_guarded_too(calibration, spelling):
    detector = train_detector([calibration], load_config(model="toeplitz_lda", scaling={"whiten": None}))
    at_once, later = (spoilt(spelling, noise(0.3, 4, 100), 1, start, 0) for start in (0, 25))
    assert decode(detector, [later], STOP).text == 'H="I'
    # With no correlations to rebuild the channel by, some trials type nothing.
    typed = [selection.key for selection in decode(detector, [at_once], STOP).selections]
    assert all(key in (right, None) for key, right in zip(typed, 'H="I', strict=True))
    assert typed[-1] == "I"


@pytest.mark.slow
@quietly
@pytest.mark.parametrize(("where", "words"), [("one", "Noise on Pz in"), ("each", "lie in noisy stretches")])
def test_a_bad_stretch_does_not_spoil_a_calibration(calibration, spelling, where, words):
    signal = calibration.signal.copy()
    noise(0.3, 4, 100, where)(signal[:, 20 * 250 : 60 * 250], 250, 3, np.random.default_rng(0))
    with pytest.warns(InputWarning, match=words):
        detector = train_detector([replace(calibration, signal=signal)], load_config(model="toeplitz_lda"))
    assert detector.info.validation.auc > 0.93
    assert decode(detector, [spelling], STOP).text == 'H="I'


@quietly
def test_real_idle_trials_type_nothing_and_serve_in_calibration(data, real_run):
    files = [data / f"seven-commands/A_day{day}_run{run}_raw.fif" for day, run in ((1, 1), (1, 2), (3, 2))]
    calibration, *tests = p300net.read(*files)
    attended, target = calibration.flashes.attended != "", prepare([calibration], load_config()).target
    assert target.sum() == calibration.flashes.target[attended].sum()
    assert len(target) - attended.sum() > 0.8 * (~attended).sum()  # Loud epochs are left out.
    detector = Detector.load(real_run("seven-commands/A_day1_run1_raw.fif"))
    for test in tests:
        assert [s.key or "" for s in decode(detector, [test], STOP).selections] == test.flashes.attended_keys


def test_a_channel_that_was_noisy_in_calibration_is_not_flat_once_mended():
    epoch = np.random.default_rng(0).normal(size=(4, 32))
    assert ArtifactFilter(np.diag([1000.0, 1, 1, 1]))(epoch).retained == 1
