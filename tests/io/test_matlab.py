import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

from p300net.errors import InputError
from p300net.io.dataset import read
from p300net.recording import spelled_text
from p300net.simulation import CHANNELS


def coded(codes, targets, spacing=42):
    """Per-sample code and target rows, with each flash held for 24 samples."""
    code = np.zeros(len(codes) * spacing + 234)
    for index, value in enumerate(codes):
        code[index * spacing : index * spacing + 24] = value
    return code, np.isin(code, targets).astype(float)


@pytest.mark.parametrize("labelled", [True, False])
def test_competition_iii(tmp_path, labelled):
    code, flag = np.stack([coded(list(range(1, 13)) * 2, targets) for targets in ((2, 8), (3, 8))], axis=1)
    signal = np.random.default_rng(0).normal(size=(*code.shape, 64)).astype(np.float32)
    labels = {"StimulusType": flag, "TargetChar": "HI"} if labelled else {}
    savemat(tmp_path / "a.mat", {"Signal": signal, "StimulusCode": code, "Flashing": code > 0, **labels})
    recording = read(tmp_path / "a.mat")
    assert spelled_text([recording]) == ("HI" if labelled else None)
    assert recording.flashes.trial.tolist() == [1] * 24 + [2] * 24
    second = round(recording.flashes.onset[24] * 240)
    assert recording.signal[recording.channels.index("Cz"), second] == signal[1, 0, 10]
    assert np.isnan(recording.signal[:, second - 1]).all()


def test_a_guger_course_copy_with_single_characters_under_another_extension(tmp_path):
    code, flag = coded(range(1, 37), [28])
    rows = np.vstack([np.random.default_rng(0).normal(size=(9, len(code))), code, flag])
    savemat(tmp_path / "a.dat", {"train": rows, "test": rows[:10]}, appendmat=False)
    assert spelled_text([read(tmp_path / "a.dat")]) == "1"
    assert spelled_text([read(tmp_path / "a.dat", "test")]) is None


def test_an_unknown_layout_lists_its_variables(tmp_path):
    savemat(tmp_path / "a.mat", {"eeg": np.zeros(3)})
    with pytest.raises(InputError, match=r"layout: eeg \(3\)"):
        read(tmp_path / "a.mat")


def save(path, variables, version):
    if version == "7.3":
        hdf5storage.savemat(str(path), variables, store_python_metadata=False)
    else:
        savemat(path, variables)
    return path


@pytest.mark.parametrize("version", ["5", "7.3"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_competition_iii_samples_are_exact_in_either_version(tmp_path, version, dtype):
    code, flag = np.stack([coded(list(range(1, 13)) * 2, (2, 8))] * 3, axis=1)
    signal = np.random.default_rng(0).normal(size=(*code.shape, 64)).astype(dtype)
    recording = read(
        save(tmp_path / "a.mat", {"Signal": signal, "StimulusCode": code, "StimulusType": flag}, version)
    )
    kept = recording.signal[:, ~np.isnan(recording.signal[0])]
    np.testing.assert_array_equal(kept, signal.reshape(-1, 64).T.astype(np.float32))
    assert spelled_text([recording]) == "HHH"


def test_epfl(tmp_path):
    data = np.pad(np.random.default_rng(0).normal(size=(34, 8000)), ((0, 0), (0, 500)))
    seconds = 59 + 0.4 * np.arange(6)
    events = [[2006, 12, 31, 23, 59, s] if s < 60 else [2007, 1, 1, 0, 0, s - 60] for s in seconds]
    savemat(tmp_path / "a.mat", {"data": data, "stimuli": [3, 1, 2, 6, 5, 4], "target": 2, "events": events})
    recording = read(tmp_path / "a.mat")
    np.testing.assert_allclose(recording.flashes.onset, 0.4 * np.arange(1, 7), atol=1e-5)
    np.testing.assert_allclose(recording.signal, (data[:32] - data[32:].mean(axis=0))[:, :8000], atol=1e-5)
    assert (recording.flashes.target.tolist(), recording.channels[-1], recording.sfreq) == (
        [0, 0, 1, 0, 0, 0],
        "Cz",
        2048,
    )


@pytest.mark.parametrize("n_runs", [1, 2])
def test_bnci_008_and_009(tmp_path, n_runs):
    code, flag = coded(range(1, 13), (1, 9))
    eeg = np.random.default_rng(0).normal(size=(len(code), 8))
    run = {"X": eeg, "y": (code > 0) + flag, "y_stim": code, "channels": np.array(CHANNELS, dtype=object)}
    savemat(tmp_path / "a.mat", {"data": run if n_runs == 1 else [run] * n_runs})
    assert read(tmp_path / "a.mat").channels == CHANNELS
    assert spelled_text([read(tmp_path / "a.mat")]) == "C" * n_runs
    assert spelled_text([read(tmp_path / "a.mat", order="columns")]) == "M" * n_runs


def test_absurd_sizes_are_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"y": np.zeros((77, 3))})
    content = (
        (tmp_path / "a.mat").read_bytes().replace(np.int32([77, 3]).tobytes(), np.int32([2e9, 2e9]).tobytes())
    )
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match="claims 4,000,000,000,000,000,000 values"):
        read(tmp_path / "a.mat")
