"""Files of simulated EEG with bursts, packet counters and gaps."""

import numpy as np
import pandas as pd
import pytest

from p300net.io.dataset import read
from tests.io import writers
from tests.io.writers import Oddball, csv, marker_stream, stream, streams
from tests.timeline.links import Link

pytestmark = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")

LOST = [510, 511, 512, 1023, 1024, 1025, *range(2005, 2055)]  # No marker is among them.


def findings(cli, path):
    return {each["kind"]: each["message"] for each in cli("inspect", path, "--json").json["quality"]}


def test_an_xdf_file_with_bursts_has_its_rate_and_all_its_epochs(cli, tmp_path):
    """Bursts of 60 come up to 150 ms late, and each 5 samples are back-dated from their arrival."""
    rng = np.random.default_rng(0)
    numbers = np.arange(12_480)
    arrivals = (np.arange(208) + 1) * 0.48 + rng.uniform(0, 0.15, 208)
    groups = arrivals[:, None] + np.cumsum(rng.uniform(0.008, 0.016, (208, 12)), axis=1)
    stamps = 1000 + np.repeat(groups, 5) - (4 - numbers % 5) / 125
    labels = [["target" if number % 6 == 0 else "nontarget"] for number in range(190)]
    path = streams(
        tmp_path,
        stream(1, "amp", "EEG", 125, stamps, rng.normal(0, 5, (12_480, 4)), ("Fz", "Cz", "Pz", "Oz"), "uV"),
        stream(2, "screen", "Markers", 0, 1002 + np.arange(190) / 2, labels),
    )
    found = cli("inspect", path, "--json").json
    assert (found["sfreq"], found["quality"], found["warnings"]) == (125, [], [])
    recording = read(path)
    assert recording.signal.shape == (4, 12_480)
    assert np.isfinite(recording.signal).all()
    assert 0 < recording.flashes.onset[0] < recording.flashes.onset[-1] < 98


@pytest.mark.parametrize("fault", ["short gaps", "long gaps", "zeros"])
def test_gaps_on_large_offsets_make_no_duplicates(cli, tmp_path, fault):
    eeg = Oddball(128)
    eeg.signal += np.array([[-150_000], [-129_000], [-88_000], [-94_000]])
    length = 3 if fault == "short gaps" else 8
    rows = np.add.outer([300, 600, 900, 1200], np.arange(length)).ravel()
    if fault == "zeros":
        eeg.signal[:, rows] = 0
    frame = eeg.table() if fault == "zeros" else eeg.table().drop(rows)
    found = findings(cli, csv(frame, tmp_path / "a.csv"))
    assert "duplicated" not in found
    if fault != "zeros":
        assert set(found) <= {"gaps", "flashes"}
        assert found["gaps"].startswith("Gaps: 4, ")
    assert findings(cli, csv(frame.assign(Oz=frame["Cz"]), tmp_path / "b.csv"))["duplicated"].endswith(
        "Cz, Oz."
    )


@pytest.mark.parametrize("stored", ["left out", "as NaN"])
def test_interpolated_samples_are_reported_as_lost(cli, tmp_path, stored):
    eeg = Oddball(250)
    rows = np.delete(np.arange(3000), LOST if stored == "left out" else [])
    eeg.stored[:, LOST] = np.nan
    path = streams(tmp_path, writers.eeg_stream(eeg, rows=rows), marker_stream(eeg))
    signal = read(path).signal
    assert np.flatnonzero(np.isnan(signal[0])).tolist() == LOST[6:]
    np.testing.assert_allclose(signal[:, 509:514], np.linspace(*eeg.signal[:, [509, 513]].T, 5).T, atol=1e-4)
    assert (
        findings(cli, path)["gaps"]
        == "Gaps: 3, of 0.2 s in all. Short enough to be interpolated: 2, of 6 samples."
    )


def assert_counted(recording, eeg):
    assert recording.provenance.interpolated == (3, 3)
    assert np.flatnonzero(np.isnan(recording.signal[0])).tolist() == LOST[6:]
    assert recording.sfreq == 250
    np.testing.assert_allclose(recording.flashes.onset, eeg.onsets)


def stamped_on_arrival():
    """Return an oddball, the rows of it that arrive in bursts, and their timestamps."""
    eeg = Oddball(250)
    link = Link(120, seconds=12, lost=np.array(LOST))
    return eeg, link.numbers, 1.7e9 + link.stamps


def test_a_brainflow_dump_uses_its_counter_and_has_no_names_for_a_cyton(tmp_path):
    eeg, rows, stamps = stamped_on_arrival()
    frame = writers.dump(eeg).iloc[rows].copy()
    frame[22] = stamps
    recording = read(csv(frame, tmp_path / "a.csv", header=False))
    assert_counted(recording, eeg)
    assert recording.channels == tuple(f"EEG{number}" for number in range(1, 9))


def test_an_openbci_file_uses_its_sample_index(tmp_path):
    eeg, rows, stamps = stamped_on_arrival()
    channels = {f"EXG Channel {number}": values[rows] for number, values in enumerate(eeg.signal)}
    frame = pd.DataFrame(
        {"Sample Index": rows % 256, **channels, "Timestamp": stamps, "Marker Channel": eeg.pulses()[rows]}
    )
    assert_counted(
        read(csv(frame, tmp_path / "a.txt", "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n")), eeg
    )


@pytest.mark.parametrize("seed", range(5))
def test_single_losses_among_exact_timestamps_do_not_change_the_rate(tmp_path, seed):
    table = Oddball().table()
    assert (
        read(csv(table[np.random.default_rng(seed).random(len(table)) > 0.015], tmp_path / "a.csv")).sfreq
        == 250
    )


def test_coarse_timestamps_are_no_losses(tmp_path):
    table = Oddball(256, rest=7).table()
    recording = read(csv(table.assign(timestamps=table.timestamps.round(1)), tmp_path / "a.csv"))
    assert (recording.sfreq, recording.signal.shape[1]) == (256, len(table))
