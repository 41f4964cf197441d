"""What is written in any format reads back the same; what is damaged gives a clear error."""

import gzip
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read, read_dataset
from tests.helpers import assert_clear
from tests.io.writers import NOISES, WRITERS, Oddball, ov_bytes

ELECTRODES = ["Fz", "Cz", "Pz", "Oz", "PO7", "PO8", "TP9", "AF7", "T8", "FCz"]
ODDBALLS = st.builds(
    Oddball,
    st.sampled_from([125, 128, 200, 250, 256, 300, 500, 512]),
    st.lists(st.sampled_from(ELECTRODES), min_size=3, max_size=6, unique=True).map(tuple),
    st.lists(st.integers(1, 255) | st.integers(10**6, 10**15), min_size=2, max_size=2, unique=True).map(
        tuple
    ),
    st.sampled_from(["uV", "mV", "V"]),
    st.sampled_from([0, 0.3, 1, 2.5]),
    st.sampled_from(["", *NOISES]),
)


@pytest.mark.parametrize("layout", WRITERS)
@settings(max_examples=6)
@given(ODDBALLS)
def test_a_recording_reads_back_the_same(layout, eeg):
    with TemporaryDirectory() as folder:
        (found,) = read_dataset([WRITERS[layout](eeg, Path(folder))])
    assert (found.sfreq, found.channels) == (eeg.rate, eeg.eeg_names)
    np.testing.assert_allclose(found.signal, eeg.eeg, atol=0.02)
    np.testing.assert_allclose(found.flashes.onset, eeg.onsets, atol=0.5 / eeg.rate)
    assert found.flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize("layout", ["explorepy", "neuroelectrics", "npz", "vhdr", "bcipy"])
def test_a_folder_a_pattern_or_any_companion_stands_for_the_one_recording(tmp_path, layout):
    WRITERS[layout](Oddball(), tmp_path)
    files = sorted(tmp_path.iterdir())
    for sources in ([tmp_path], [tmp_path / "*"], files, *([file] for file in files)):
        assert [len(each.flashes) for each in read_dataset(sources)] == [40]


def altered(content, at, junk, cut):
    at %= len(content)
    return content[:at] + junk + (b"" if cut else content[at + len(junk) :])


PLACES, TEXT = (
    st.integers(0, 700) | st.integers(0, 10**6),
    st.text(',;\t\n"-.e9 x\0', max_size=4).map(str.encode),
)


@pytest.mark.slow
@settings(max_examples=150)
@given(PLACES, st.binary(max_size=9), st.booleans())
def test_a_damaged_ov_file(tmp_path, at, junk, cut):
    (tmp_path / "a.ov").write_bytes(altered(ov_bytes(Oddball(32)), at, junk, cut))
    assert_clear(lambda: read(tmp_path / "a.ov"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "name"),
    [
        ("bcipy", "triggers.txt"),
        ("bcipy", "devices.json"),
        ("bcipy_bids", "run_events.tsv"),
        ("openvibe_1", "run-signal.csv"),
        ("openvibe_1", "run-stims.csv"),
        ("bdf_status", "run.bdf"),
        ("explorepy", "run_Marker.csv"),
        ("explorepy", "run_Meta.csv"),
        ("neuroelectrics", "run.info"),
        ("mind_monitor", "run.csv"),
        ("gzipped", "run.csv.gz"),
        ("npz", "run.npz"),
    ],
)
@settings(max_examples=20)
@given(PLACES, TEXT, st.booleans())
def test_a_damaged_part(layout, name, at, junk, cut):
    with TemporaryDirectory() as folder:
        path, part = WRITERS[layout](Oddball(32), Path(folder)), Path(folder, name)
        part.write_bytes(altered(part.read_bytes(), at, junk, cut))
        assert_clear(lambda: read_dataset([path])[0])


@given(PLACES, TEXT, st.booleans())
def test_a_damaged_flash_table(tmp_path, at, junk, cut):
    path = WRITERS["ov"](eeg := Oddball(32), tmp_path)
    rows = [f"{onset}\t{at // 5 + 1}\t{'ABCDE'[at % 5]}\tE\n" for at, onset in enumerate(eeg.onsets)]
    table = "".join(["onset\ttrial\tlit\tattended\n", *rows]).encode()
    (tmp_path / "run_events.tsv").write_bytes(altered(table, at, junk, cut))
    assert_clear(lambda: read(path))


def test_compressed_files_unpack_only_so_far(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 17_000_000, 1))
    np.savez_compressed(tmp_path / "a.npz", data=np.zeros(9_000_000))
    for name in ("a.csv.gz", "a.npz"):
        with pytest.raises(InputError, match="64 MB"):
            read(tmp_path / name)


def test_a_cut_ov_file_is_read_as_far_as_it_goes(tmp_path):
    (tmp_path / "a.ov").write_bytes(ov_bytes(Oddball())[:-9])
    with pytest.warns(InputWarning, match="cut short"):
        assert read(tmp_path / "a.ov").signal.shape == (4, 11 * 250)
