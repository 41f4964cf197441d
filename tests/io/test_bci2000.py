import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from p300net.recording import spelled_text
from tests.helpers import assert_clear

RAW = np.arange(200).reshape(100, 2)
PARAMETERS = """\
Source int SamplingRate= 100Hz 1 % % // rate
Source list ChannelNames= 2 Cz EEG%20Pz
Source floatlist SourceChOffset= 2 10 0
Source floatlist SourceChGain= { a b } 0.5 2mV
App intlist NumMatrixRows= 1 2
App intlist NumMatrixColumns= 1 3
App matrix TargetDefinitions= 6 { Display Enter } A A %% %% Space %20 A a Go%20On x %E9 %E9
"""


def dat(sample_type="int16", codes=(1, 2, 3, 4, 5)):
    """A 2x3 speller whose code straddles a byte boundary. The third key is attended."""
    body = (
        "[ State Vector Definition ]\nStimulusType 1 0 0 0\nStimulusCode 5 0 0 6\n[ Parameter Definition ]\n"
    )
    body = (body + PARAMETERS + "\n").replace("\n", "\r\n")
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 2 StatevectorLen= 2 DataFormat= " + sample_type + "\r\n"
    samples = np.zeros(100, [("eeg", sample_type, 2), ("states", "<u2")])
    samples["eeg"] = RAW
    for index, code in enumerate(codes):
        samples["states"][10 * index + 5 : 10 * index + 9] = code << 6 | (code in (1, 5))
    return (first.format(len(first.format(0) + body)) + body).encode() + samples.tobytes()


def read_bytes(folder, content):
    (folder / "a.dat").write_bytes(content)
    return read(folder / "a.dat")


@pytest.mark.parametrize("sample_type", ["int16", "int32", "float32"])
def test_gains_names_and_grid(tmp_path, sample_type):
    recording = read_bytes(tmp_path, dat(sample_type))
    np.testing.assert_allclose(recording.signal.T, (RAW - [10, 0]) * [0.5, 2000])
    np.testing.assert_allclose(recording.flashes.onset, [0.05, 0.15, 0.25, 0.35, 0.45])
    assert recording.channels == ("Cz", "EEG Pz")
    assert [set(recording.flashes.lit_labels(row)) for row in (0, 1)] == [
        {"A", "%", "_"},
        {"A#4", "Go_On", "é"},
    ]
    assert spelled_text([recording]) == "_"


def test_codes_beyond_the_grid_still_give_a_detector_its_labels(tmp_path):
    with pytest.warns(InputWarning, match="code 9"):
        flashes = read_bytes(tmp_path, dat(codes=(1, 9))).flashes
    assert (flashes.keys, flashes.target.tolist()) == ((), [1, 0])


def test_a_file_cut_in_mid_sample_is_read_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="cut short"):
        assert read_bytes(tmp_path, dat()[:-4]).signal.shape == (2, 99)


def test_absurd_sizes_are_refused(tmp_path):
    with pytest.raises(InputError, match="99,999,999,999 channels"):
        read_bytes(tmp_path, dat().replace(b"SourceCh= 2", b"SourceCh= 99999999999"))


@settings(max_examples=200)
@given(st.integers(0, 1200), st.binary(max_size=3), st.booleans())
def test_damage_gives_an_error_or_a_consistent_recording(tmp_path, at, junk, cut):
    content = dat()[:at] + junk + (b"" if cut else dat()[at + len(junk) :])
    assert_clear(lambda: read_bytes(tmp_path, content))
