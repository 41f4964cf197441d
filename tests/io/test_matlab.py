import numpy as np
import pytest
from scipy.io import savemat

from p300net.errors import InputError
from p300net.io.dataset import read
from p300net.recording import spelled_text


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
    with pytest.raises(InputError, match=r"variables \(eeg\)"):
        read(tmp_path / "a.mat")
