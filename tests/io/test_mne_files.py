from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest

from p300net.errors import InputError, InputWarning
from p300net.io.convert import convert
from p300net.io.dataset import read, read_dataset
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Flashes, spelled_text
from tests.helpers import assert_same_recording, to_raw, trigger

pytestmark = pytest.mark.filterwarnings("ignore:.*(EDF|BDF|data type|padd).*:RuntimeWarning")


def annotated(short):
    names = np.where(short.flashes.target, "Target", "NonTarget")
    return to_raw(short).set_annotations(mne.Annotations(short.flashes.onset, 0, names))


@pytest.mark.parametrize("ending", ["vhdr", "edf", "bdf", "set", "fif"])
def test_annotations(short, tmp_path, ending):
    path = tmp_path / f"é_raw.{ending}"
    annotated(short).save(path, verbose="error") if ending == "fif" else annotated(short).export(
        path, verbose="error"
    )
    assert_same_recording(read(path), short, atol=0.02)
    if ending in ("edf", "bdf", "fif"):
        assert_same_recording(read(path.rename(tmp_path / "export.rec")), short, atol=0.02)


def test_a_stim_channel_and_a_cropped_start(short):
    stim = mne.io.RawArray(
        [trigger(short, short.flashes.target + 1, 4)],
        mne.create_info(["STI 014"], 250, "stim"),
        verbose="error",
    )
    for raw in (to_raw(short).add_channels([stim], force_update_info=True), annotated(short)):
        (found,) = read_dataset([raw.crop(2.0)])
        flashes = replace(short.flashes, onset=short.flashes.onset - 2)
        assert_same_recording(found, replace(short, signal=short.signal[:, 500:], flashes=flashes))


def test_epochs_with_named_events(short):
    epochs = mne.Epochs(annotated(short), tmin=0, tmax=0.8, baseline=None, preload=True, verbose="error")
    (found,) = read_dataset([epochs])
    assert (found.flashes.target.tolist(), found.signal.shape) == (
        short.flashes.target.tolist(),
        (48, 8, 201),
    )


@pytest.mark.parametrize("ending", ["edf", "fif"])
def test_a_cut_file_is_read_with_a_warning_or_refused(short, tmp_path, ending, cli):
    path = tmp_path / f"a_raw.{ending}"
    annotated(short).save(path, verbose="error") if ending == "fif" else annotated(short).export(
        path, verbose="error"
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "cut short" in cli("inspect", path).err


@pytest.mark.parametrize(
    "content",
    [
        b"Brain Vision Data Exchange Header File Version 1.0\nNumberOfChannels=999999999",
        b"GDF 1.25".ljust(252) + b"\xff" * 4,
    ],
)
def test_absurd_channel_counts_are_refused(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="limits are 1,024 channels"):
        read(tmp_path / "a")


def test_bigp3bci(short, tmp_path):
    flashes, keyboard = short.flashes, Keyboard.load("classic")
    phase = np.convolve(trigger(short, 1), np.ones(40))[: short.signal.shape[1]] > 0
    states = {
        **{
            f"{key}_{n // 6 + 1}_{n % 6 + 1}": trigger(short, flashes.lit[:, flashes.keys.index(key)], 8)
            for n, key in enumerate(keyboard.keys)
        },
        "StimulusType": trigger(short, flashes.target, 8),
        "StimulusBegin": trigger(short, 1, 8),
        "PhaseInSequence": 1.0 + phase,
    }
    end = short.signal.shape[1] // 250 * 250
    signals = [
        edfio.EdfSignal(values[:end], 250, label=name, physical_range=(-3, 300))
        for name, values in states.items()
    ]
    eeg = [
        edfio.EdfSignal(values[:end].astype(float), 250, label=f"EEG_{name}", physical_dimension="uV")
        for name, values in zip(short.channels, short.signal, strict=True)
    ]
    edfio.Edf(eeg + signals).write(tmp_path / "a.edf")
    found = read(tmp_path / "a.edf")
    assert_same_recording(found, replace(short, signal=short.signal[:, :end]), atol=0.02)
    assert spelled_text([found]) == "H5"


@pytest.mark.parametrize("out", ["é_raw.fif", "bids"])
def test_convert_keeps_awkward_keys_as_text(short, tmp_path, out):
    odd = dict(zip("HGI5BN", ['"', "\\", "=", "NA", "@", "-1"], strict=True))
    lit = [[odd.get(key, key) for key in short.flashes.lit_labels(row)] for row in range(48)]
    original = replace(
        short, flashes=Flashes.build(short.flashes.onset, lit=lit, target=short.flashes.target)
    )
    convert([original], tmp_path / out)
    (found,) = read_dataset([tmp_path / out])
    assert_same_recording(found, original)
    assert (found.flashes.keys, found.flashes.attended_keys, found.simulated) == (
        original.flashes.keys,
        ['"', "NA"],
        True,
    )
    np.testing.assert_array_equal(found.flashes.lit, original.flashes.lit)
    (table,) = tmp_path.rglob("*_events.tsv")
    assert not any(
        cell.startswith(tuple('=+-@"')) for cell in table.read_text().replace("\n", "\t").split("\t")
    )
    with pytest.raises(InputError, match="exists already"):
        convert([original], tmp_path / out)


def test_convert_keeps_epochs(cli, data, tmp_path):
    source = data / "akimpech/people/JLD_test-epo.fif"
    assert cli("convert", source, "--out", tmp_path / "a-epo.fif").status == 0
    assert_same_recording(read(tmp_path / "a-epo.fif"), read(source))
    assert "is epochs" in cli("convert", source, "--out", tmp_path / "bids").error


def test_moabbs_fake_data_set(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    found = cli("inspect", "moabb:FakeDataset:1:0", "--json").json
    assert 0 < found["n_targets"] < found["n_flashes"]
    assert found["channels"] == ["C3", "Cz", "C4"]
    assert "Did you mean 'BNCI2014_009'" in cli("inspect", "moabb:BNCI2014_09:1").error
    assert "has 1 to 10" in cli("inspect", "moabb:FakeDataset:99").error


def test_bids_channels_can_be_marked_bad(short, tmp_path):
    convert([short], tmp_path / "bids")
    (table,) = tmp_path.rglob("*_channels.tsv")
    table.write_text("name\ttype\tstatus\nFz\tEOG\tgood\nCz\tEEG\tbad\n")
    assert read_dataset([tmp_path / "bids"])[0].channels == short.channels[2:]


def test_flashes_beyond_the_signal_are_pointed_out(short, tmp_path):
    to_raw(short).save(tmp_path / "a_raw.fif", verbose="error")
    (tmp_path / "a_events.tsv").write_text("onset\ttarget\n3500\t1\n3625\t0\n")
    with pytest.warns(InputWarning, match="not in seconds"):
        read(tmp_path / "a_raw.fif")
