"""The stamps are off, as with another screen or link."""

from dataclasses import replace

import numpy as np
import pytest

from p300net.analysis.replay import replay
from p300net.decoding.blank import Blank
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, decode
from tests.helpers import save_raw
from tests.rig import MODEL

STOP = DecodeOptions(stop=0.95)


@pytest.fixture(scope="module")
def sentence():
    return simulate("THE_WATER", seed=3, strength=2.5, repetitions=8)


def stamped(recording, seconds, since_trial=1):
    """The responses then come that much sooner after their stamps."""
    flashes = recording.flashes
    return replace(
        recording, flashes=replace(flashes, onset=flashes.onset + seconds * (flashes.trial >= since_trial))
    )


@pytest.mark.parametrize("late", [-0.15, -0.06, 0.06, 0.15])
@pytest.mark.parametrize("since_trial", [1, 3])
def test_real_eeg_spells_with_its_stamps_off(data, real_run, late, since_trial):
    detector, recording = Detector.load(real_run("guger/s8.mat")), read(data / "guger/s8.mat", "test")
    with pytest.warns(InputWarning, match="sooner" if late > 0 else "later"):
        decoded = decode(detector, [stamped(recording, late, since_trial)], DecodeOptions(stop=0.99))
    assert decoded.text == "WATER"
    assert decoded.latency_shift_ms == pytest.approx(-1000 * late, abs=15)


@pytest.mark.parametrize("adapt", [False, True])
def test_a_model_from_the_first_release_follows_it_and_replay_agrees(sentence, adapt):
    detector, late, options = Detector.load(MODEL), stamped(sentence, -0.125), replace(STOP, adapt=adapt)
    with pytest.warns(InputWarning, match="ms later than in the calibration"):
        offline, (live, _) = decode(detector, [late], options), replay(detector, [late], options, chunk=13)
    assert offline.text == "THE_WATER"
    assert [(s.key, s.flashes) for s in live.selections] == [(s.key, s.flashes) for s in offline.selections]


@pytest.mark.slow
def test_a_learner_lines_its_trials_up(sentence):
    later = stamped(simulate("IS_VERY_COLD", seed=6, strength=2.5, repetitions=8), -0.12)
    with pytest.warns(InputWarning, match="later than at first"):
        decoded = decode(Blank(), [sentence, later], STOP)
    assert decoded.revised == "THE_WATERIS_VERY_COLD"
    assert decoded.latency_shift_ms == pytest.approx(120, abs=25)


@pytest.mark.parametrize("late", [-0.4, 0.3, 0.4])
@pytest.mark.parametrize("options", [STOP, DecodeOptions()])
def test_stamps_that_are_too_far_off_type_nothing(data, real_run, late, options):
    detector, recording = Detector.load(real_run("guger/s8.mat")), read(data / "guger/s8.mat", "test")
    with pytest.warns(InputWarning, match="the display lag"):
        decoded = decode(detector, [stamped(recording, late)], options)
    assert (decoded.text, decoded.latency_shift_ms) == ("", None)


def test_at_the_limit_it_warns_that_keys_may_be_wrong(detector, sentence):
    with pytest.warns(InputWarning, match="200 ms sooner .* some keys may be wrong"):
        decode(detector, [stamped(sentence, 0.21)], STOP)


def test_the_command_says_what_it_found(cli, run, sentence, tmp_path):
    result = cli(
        "decode", run, save_raw(stamped(sentence, -0.1), tmp_path / "late_raw.fif"), "--stop", "--json"
    )
    assert (result.json["text"], result.json["latency_shift_ms"]) == ("THE_WATER", pytest.approx(100, abs=20))
    assert "ms later than in the calibration" in result.err
    assert "The AUC and the other figures" in cli("evaluate", run, tmp_path / "late_raw.fif").err
    far = save_raw(stamped(sentence, 1), tmp_path / "far_raw.fif")
    said = cli("decode", run, far, "--stop").err
    assert "9 of the 9 trials selected no key." in said
    assert "the display lag" in said
    assert all(f"Trial {number} selected no key." in said for number in range(1, 10))
    assert "responses come" not in cli("decode", run, save_raw(sentence, tmp_path / "on_time_raw.fif")).err


def test_a_person_in_standby_can_wake_it_after_a_change_and_the_page_says_so(start, monkeypatch):
    rig = start(MODEL, "A").type()
    rig.choose("H Pause")
    see = rig.person.see
    monkeypatch.setattr(rig.person, "see", lambda onset, attended: see(onset + 0.12, attended))
    for _ in range(3):
        if rig.state["standby"]:
            rig.trial(rig.state["standby"]["target"])
    assert not rig.state["standby"]
    rig.choose("I")
    assert rig.state["text"] == "Hi"
    assert "ms later than in the calibration" in " ".join(rig.latest["signal"]["advice"])


def test_a_wide_epoch_holds_the_epoch_that_each_latency_would_give(detector, sentence):
    extractor = detector.extractor
    wide, sooner = extractor.epochs(sentence), detector.epochs(stamped(sentence, -0.2))
    np.testing.assert_allclose(extractor.shifted(wide[5])[0], sooner[5], atol=1e-3)


@pytest.mark.parametrize("seed", [0, 3, 5, 6])
def test_chosen_flashes_do_not_let_a_likely_key_pass_for_the_one_that_flashes_after_it(start, seed):
    """I and W start more sentences than H. In a steady rhythm, either at 125 ms later would look just like it."""
    assert start(MODEL, seed=seed).type().trial("H") == "H"
