import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from tests.helpers import assert_clear, assert_same_recording
from tests.io.writers import chunk, stream


def xdf(short, markers, *more):
    stamps = 500 + np.arange(short.signal.shape[1]) / 250
    return b"".join(
        [
            b"XDF:" + chunk(1, b"<info><version>1.0</version></info>"),
            stream(1, "Responses", "Markers", 0, [501, 502, 503], [["ping"]] * 3),
            stream(2, "Amp", "EEG", 250, stamps, short.signal.T, short.channels),
            stream(
                3,
                "Flashes",
                "Markers",
                0,
                500 + short.flashes.onset,
                [[markers[flag]] for flag in short.flashes.target],
            ),
            *more,
        ]
    )


def read_bytes(folder, content, **options):
    (folder / "a.xdf").write_bytes(content)
    return read(folder / "a.xdf", **options)


@pytest.mark.parametrize("markers", [(1, 2), ("nontarget", "target")])
def test_numeric_and_string_markers(short, tmp_path, markers):
    assert_same_recording(read_bytes(tmp_path, xdf(short, markers)), short)


def test_two_eeg_streams_must_be_chosen_between(short, tmp_path):
    content = xdf(short, (1, 2), stream(4, "Other", "EEG", 250, [500, 501], np.ones((2, 8))))
    with pytest.raises(InputError, match=r"--stream.*'Amp' \(EEG\)"):
        read_bytes(tmp_path, content)
    assert_same_recording(read_bytes(tmp_path, content, stream="Amp"), short)


def test_an_absurd_sample_count_is_refused(short, tmp_path):
    with pytest.raises(InputError, match="4,000,000,000 samples"):
        read_bytes(tmp_path, xdf(short, (1, 2), chunk(3, struct.pack("<IBI", 2, 4, 4_000_000_000))))


@pytest.mark.slow
@given(st.integers(0, 900) | st.integers(0, 180_000), st.binary(max_size=3), st.booleans())
def test_damage_gives_a_clear_error_or_a_partial_read(short, tmp_path, at, junk, cut):
    content = xdf(short, (1, 2))
    assert_clear(
        lambda: read_bytes(tmp_path, content[:at] + junk + (b"" if cut else content[at + len(junk) :]))
    )


def test_a_unicorns_motion_sensors_are_not_eeg(short, tmp_path):
    moving = np.random.default_rng(0).normal(size=(17 - len(short.signal), short.signal.shape[1]))
    stamps, rows = 500 + np.arange(short.signal.shape[1]) / 250, np.vstack([short.signal, moving]).T
    markers = [["target" if target else "nontarget"] for target in short.flashes.target]
    (tmp_path / "a.xdf").write_bytes(
        b"XDF:"
        + stream(1, "UN-2019.05.51", "Data", 250, stamps, rows)
        + stream(2, "Flashes", "Markers", 0, 500 + short.flashes.onset, markers)
    )
    with pytest.warns(InputWarning, match="taken for a Unicorn's"):
        assert read(tmp_path / "a.xdf").channels == ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
