"""BrainFlow's boards, by playback of a simulated dump."""

from contextlib import closing

import numpy as np
import pytest

from p300net.brainflow_boards import channel_names
from p300net.decoding.detector import Detector
from p300net.errors import InputError, InputWarning
from p300net.io.brainflow_library import BOARDS, BoardShim, BrainFlowError
from p300net.online.acquisition.readers import read_eeg
from p300net.online.acquisition.sources.choice import source_opener
from p300net.session.events import Connected
from tests.helpers import wait_for
from tests.io import writers
from tests.rig import Rig


@pytest.fixture
def cyton(tmp_path):
    path = writers.csv(writers.dump(writers.Oddball(250)), tmp_path / "a.csv", header=False, sep="\t")
    return {"file": str(path), "master_board": str(BOARDS["cyton"])}


def test_the_counter_arrives_with_the_samples(cyton):
    opener = source_opener("brainflow:playback_file", board_options=cyton, channel_names=["Cz", "Pz"])
    chunks = []
    with closing(read_eeg(opener, lambda _: None, lambda chunk, _: chunks.append(chunk))) as reading:
        wait_for(lambda: next(reading) or len(chunks) > 1)
    counter = np.hstack([chunk.counter for chunk in chunks])
    np.testing.assert_array_equal(counter, np.arange(sum(len(chunk.stamps) for chunk in chunks)) % 256)


def test_a_model_with_brainflows_names_for_a_cyton_still_serves_it(cyton, run, tmp_path):
    with closing(source_opener("brainflow:playback_file", board_options=cyton)()) as source:
        assert source.channels == tuple(f"EEG{number}" for number in range(1, 9))
    names = BoardShim.get_eeg_names(BOARDS["cyton"])
    with closing(Rig(tmp_path)) as rig:
        model = rig.profile.model = Detector.load(run)
        model.info = model.info.model_copy(update={"channels": names})
        model.extractor = type(model.extractor).of(model.info)
        with pytest.warns(InputWarning, match="taken to be Fp1, Fp2, C3, C4, P7, P8, O1, O2, in that order"):
            rig.send(Connected(source.info))
        assert rig.session.monitor.model is model
        assert rig.session.monitor.model_problem is None


@pytest.mark.parametrize(
    ("board", "first"),
    [("cyton_daisy", "EEG1"), ("ganglion", "EEG1"), ("pieeg", "EEG1"), ("unicorn", "Fz"), ("muse_2", "TP9")],
)
def test_only_fixed_electrodes_have_names(board, first):
    assert channel_names(board, BoardShim.get_board_descr(BOARDS[board]))[0] == first


@pytest.mark.parametrize(
    ("board", "remedy"),
    [
        ("unicorn", "serial_number="),
        ("Cyton-Daisy", "serial_port="),
        ("cyton_wifi", "ip_address="),
        ("muse_2", "mac_address="),
        ("muse_2_bled", "serial_port="),
        ("ant_neuro_ee_411", "check its connection"),
    ],
)
def test_the_error_names_the_boards_own_option(monkeypatch, board, remedy):
    def refuse(_):
        raise BrainFlowError("unable to prepare streaming session", 7)

    monkeypatch.setattr(BoardShim, "prepare_session", refuse)
    with pytest.raises(InputError, match=remedy):
        source_opener(f"brainflow:{board}")()
