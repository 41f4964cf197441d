"""Finding the EEG among real LSL outlets."""

from contextlib import closing

import numpy as np
import pytest

from p300net.channels import UNICORN
from p300net.errors import InputError
from p300net.online.acquisition import lsl
from p300net.online.acquisition.discovery import find_markers
from p300net.online.acquisition.sources.choice import source_opener
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.preprocessing.streaming.live_signal import LiveSignal
from tests.helpers import wait_for
from tests.online.devices import eeg_outlet, marker_outlet


@pytest.fixture
def outlets():
    """Outlets stay open while they are in this list. It starts with the sensors of a headset."""
    kept = [
        eeg_outlet("Muse", ["X", "Y", "Z"], 52, kind="ACC"),
        eeg_outlet("obci_eeg2", "abc", named=False, kind="AUX"),
        eeg_outlet("Headset-Quality", ["AF3", "T7"], 128, kind="EEG-Quality"),
        eeg_outlet("Left gaze", ["a", "b"], 120, kind="Data"),
        marker_outlet("Stimuli"),
        lsl.MarkerOutlet(lsl.OUTLETS["selection"]),
    ]
    yield kept
    kept.clear()


def opened(opener):
    with closing(opener()) as source:
        return source


@pytest.mark.parametrize(
    ("kind", "channel_type"), [("EEG", "AUX"), ("Data", ""), ("ExG", "ExG"), ("signal", "")]
)
def test_the_only_plausible_stream_is_taken(outlets, kind, channel_type):
    outlets.append(eeg_outlet("Muse", ["Cz", "Pz", "Trigger"], kind=kind, channel_type=channel_type))
    assert opened(source_opener("lsl")).channels == ("Cz", "Pz")


def test_two_eeg_streams_are_reported_and_either_can_be_chosen(outlets):
    outlets += [eeg_outlet("Ana", ["Cz"]), eeg_outlet("Ben", ["Pz", "Oz"])]
    finder = StreamFinder()
    with pytest.raises(InputError, match=r"More than one.*'Ana'.*'Ben'.*on the page, or with --stream"):
        finder()
    finder.choose(next(stream.uid for stream in finder.streams if stream.name == "Ben"), ["", "O1"])
    assert opened(finder).channels == ("O1",)
    assert opened(source_opener("lsl", stream="Ana")).channels == ("Cz",)


def test_a_unicorn_gives_its_eight_electrodes_and_no_motion(outlets):
    outlets.append(eeg_outlet("UN-2019.05.51", range(17), named=False, kind="Data"))
    with closing(source_opener("lsl")()) as source:
        outlets[-1].push_sample(np.arange(17.0))
        assert wait_for(source.read).samples[:, 0].tolist() == list(range(8))
    assert source.channels == UNICORN
    assert "Unicorn" in source.assumption
    assert LiveSignal(source.info, {"EEG2": "P3"}).channels[:3] == ("Fz", "P3", "Cz")


def test_channels_that_look_like_no_eeg_can_be_named(outlets):
    outlets.append(eeg_outlet("Amp", ["AUX1", "AUX2", "AUX3"], channel_type="AUX"))
    with pytest.raises(InputError, match=r"AUX1, AUX2, AUX3.*--channel-names"):
        source_opener("lsl")()
    assert opened(source_opener("lsl", channel_names=["Cz", "", "Pz"])).channels == ("Cz", "Pz")


def test_when_nothing_is_found_it_says_what_to_check(outlets, monkeypatch):
    monkeypatch.setattr(lsl, "_confined", True)
    for find in (source_opener("lsl"), lambda: find_markers("absent")):
        with pytest.raises(
            InputError, match=r"'Muse' \(ACC.*firewall.*another computer.*--lsl-network"
        ) as error:
            find()
        assert "p300net-selections" not in str(error.value)


def test_while_typing_another_persons_stream_is_never_taken_up(outlets):
    outlets.append(eeg_outlet("Amp", ["Cz"]))
    finder = StreamFinder()
    with closing(finder()):
        outlets += [eeg_outlet("Amp", ["Pz"]), eeg_outlet("Other", ["Cz"])]
        next(finder.watch())
        assert "More than one" in finder.advice()
    finder.held = lambda: True
    del outlets[-3]
    with pytest.raises(InputError, match="no LSL stream called 'Amp'"):
        finder()
    outlets.append(eeg_outlet("Amp", ["Cz"]))
    assert opened(finder).channels == ("Cz",)


def test_a_guess_is_given_up_when_the_amplifier_appears(outlets):
    outlets.append(eeg_outlet("Something", ["a", "b"], kind="Data"))
    finder = StreamFinder()
    with closing(finder()) as guess:
        outlets.append(eeg_outlet("Amp", ["Cz"]))
        next(finder.watch())
        assert guess.ended
    assert opened(finder).name == "stream 'Amp'"
