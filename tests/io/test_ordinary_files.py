"""Files as headsets and their programs really write them, and what is said of those that are not read."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.channels import match_channels
from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read, read_dataset
from tests.helpers import assert_clear
from tests.io import writers
from tests.io.test_every_format import altered
from tests.io.writers import Oddball, cell, csv, european, mat

ELECTRODES = ("Cz", "P3", "P4", "O1")
AGAINST_PZ = tuple(f"EEG {name}-Pz" for name in ELECTRODES)


@pytest.mark.parametrize("after", [0, 1])
def test_an_event_before_the_run_of_samples_is_no_header(tmp_path, after):
    path = writers.mind_monitor(eeg := Oddball(256), tmp_path)
    lines = path.read_text().split("\n")
    lines.insert(
        1 + after, "2023-11-14 22:13:19.830" + "," * lines[0].count(",") + "/muse/event/connected Muse-0000"
    )
    path.write_text("\n".join(lines))
    found = read(path)
    np.testing.assert_allclose(found.signal, eeg.signal, atol=1e-3)
    np.testing.assert_allclose(found.flashes.onset, eeg.onsets)


def test_stray_separators_far_down_a_long_file(tmp_path):
    path = csv(Oddball(1024).table(), tmp_path / "a.csv")
    text = path.read_text()
    path.write_text(text[:-5000] + text[-5000:].replace("\n", ",,,\n"))
    assert len(text) > 1_010_000
    assert read(path).signal.shape == (4, 12 * 1024)


def test_a_bdfs_status_holds_its_codes_as_stored(tmp_path):
    path = writers.bdf_status(eeg := Oddball(), tmp_path)
    assert read(path, target=("2",), non_target=("1",)).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize(
    ("name", "low", "high", "bits"), [("a.bdf", -262144, 262143, 24), ("a.edf", -3277, 3276, 16)]
)
def test_a_status_holds_its_codes_under_a_scaling_that_is_not_quite_symmetric(
    tmp_path, name, low, high, bits
):
    eeg = Oddball()
    scaled = low + (high - low) / (2**bits - 1) * (eeg.pulses() + 2 ** (bits - 1))
    path = european(eeg, tmp_path / name, ("Status", scaled, {"physical_range": (low, high)}))
    assert read(path, target=("2",), non_target=("1",)).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize("limits", [(-8192, 8192), (-16000, 16000), (0, 5)])
def test_an_edfs_trigger_that_was_scaled_keeps_its_values(tmp_path, limits):
    eeg = Oddball()
    path = european(eeg, tmp_path / "a.edf", ("Trigger", eeg.pulses(), {"physical_range": limits}))
    assert read(path, target=("2",)).flashes.target.tolist() == eeg.target.tolist()


@pytest.fixture
def against_pz(tmp_path):
    eeg = Oddball(names=(*AGAINST_PZ, "EEG CM-Pz", "EEG X1-Pz"))
    return european(eeg, tmp_path / "a.edf", ("Trigger", eeg.pulses(), {}))


def test_a_shared_reference_is_no_part_of_a_name(against_pz):
    assert read(against_pz).channels == ELECTRODES
    for names in (("EEG O1-Pz", "EEG CM-Pz"), ("O1", "CM")):
        assert read(against_pz, channel_names=names).channels == ("O1", "CM")
    assert read(against_pz, channel_names=(*ELECTRODES, "CM", "X1")).channels == (*ELECTRODES, "CM", "X1")
    assert read_dataset([against_pz], rename={"EEG O1-Pz": "Oz"})[0].channels[-1] == "Oz"


def test_models_and_streams_may_have_the_whole_names():
    assert match_channels(AGAINST_PZ, ELECTRODES[::-1], "it") == [3, 2, 1, 0]
    assert match_channels(ELECTRODES, AGAINST_PZ[::-1], "it") == [3, 2, 1, 0]


def test_a_bipolar_montage_keeps_its_names(tmp_path):
    names = ("Fz-Cz", "C3-Cz", "Cz-Pz", "Pz-Oz")
    assert read(writers.table(Oddball(names=names), tmp_path)).channels == names
    with pytest.raises(InputError, match="Channels Fz, Cz are needed"):
        match_channels(("Fz", "Cz"), names, "it")


def test_one_headsets_two_formats_serve_one_model(cli, against_pz, tmp_path):
    table = writers.table(Oddball(names=(*ELECTRODES, "CM", "X1")), tmp_path)
    assert cli("train", table, "--model", "smooth_lda", "--out", tmp_path / "run").status == 0
    scores = [cli("decode", tmp_path / "run", path, "--json").json["scores"] for path in (table, against_pz)]
    assert scores[0] == pytest.approx(scores[1], abs=0.01)


@pytest.mark.parametrize("name", ["CM", "CMS", "Common Mode", "flags", "Sampling Rate"])
def test_what_is_no_eeg_among_numbered_channels(tmp_path, name):
    assert read(writers.table(Oddball(names=("ch1", "ch2", name)), tmp_path)).channels == ("ch1", "ch2")


def test_openvibe_1s_pair_is_one_recording(tmp_path):
    writers.openvibe_1(Oddball(), tmp_path)
    for sources in ([tmp_path], sorted(tmp_path.iterdir())):
        assert [len(each.flashes) for each in read_dataset(sources)] == [40]
    with pytest.raises(InputError, match="a table of events"):
        read(tmp_path / "run-stims.csv")
    (tmp_path / "run-stims.csv").rename(tmp_path / "run_events.csv")
    assert len(read((tmp_path / "run-signal.csv").rename(tmp_path / "run.csv")).flashes) == 40
    with pytest.raises(InputError, match=r"If run_events.csv .* call that run2_events.csv"):
        read((tmp_path / "run.csv").rename(tmp_path / "run2.csv"))
    (tmp_path / "run_events.csv").rename(tmp_path / "stims-1-11.csv")
    with pytest.raises(InputError, match="holds no events"):
        read((tmp_path / "run2.csv").rename(tmp_path / "signal-11-1.csv"))


def test_openvibe_1s_pair_may_be_named_in_camel_case(tmp_path):
    path = writers.openvibe_1(Oddball(codes=(33286, 33285)), tmp_path)
    (tmp_path / "run-stims.csv").rename(tmp_path / "runStims.csv")
    assert len(read(path.rename(tmp_path / "runSignal.csv")).flashes) == 40


def test_only_electrodes_are_eeg_in_a_table_whose_names_carry_their_reference(tmp_path):
    eeg = Oddball(names=(*AGAINST_PZ, "Noise", "Lux"))
    assert read(csv(eeg.table(), tmp_path / "a.csv")).channels == ELECTRODES


def test_a_word_among_the_eeg_straight_under_the_header_is_named(tmp_path):
    header, rest = Oddball().table().to_csv(index=False).split("\n", 1)
    (tmp_path / "a.csv").write_text(f"{header}\n1700000000.0,start\n{rest}")
    with pytest.raises(InputError, match="column 'Fz' should be a number, but is 'start'"):
        read(tmp_path / "a.csv")


def test_names_that_are_too_few_are_told_of(tmp_path):
    path = writers.npz(eeg := Oddball(), tmp_path)
    (tmp_path / "run.yml").write_text("acquisition: {samplingrate: 250, sensors: [Cz, Pz, O1]}")
    with pytest.warns(InputWarning, match="run.yml names 3 sensors for 4 channels"):
        assert read(path).channels[0] == "EEG1"
    assert read(path, channel_names=ELECTRODES).channels == ELECTRODES
    path = mat(tmp_path / "a.mat", data=eeg.signal.T, stim=eeg.pulses(), fs=250, channels=cell(["Cz", "Pz"]))
    with pytest.warns(InputWarning, match="a.mat names 2 sensors for 4 channels"):
        read(path)


def nedf(eeg):
    montage = "".join(f"<Channel{at}>{name}</Channel{at}>" for at, name in enumerate(eeg.names, 1))
    header = (
        f"<nedf><NEDFversion>1.3</NEDFversion><NumberOfChannelsOfAccelerometer>3"
        f"</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>4</TotalNumberOfChannels>"
        f"<EEGSamplingRate>{eeg.rate}</EEGSamplingRate><NumberOfRecordsOfEEG>{len(eeg.times)}</NumberOfRecordsOfEEG>"
        f"<EEGMontage>{montage}</EEGMontage></EEGSettings><UserNotes>{'none ' * 99}</UserNotes></nedf>"
    )
    counts = np.rint(eeg.signal.T * 1e-6 * 6 * 8388607 / 2.4).astype(">i4", order="C")
    samples = counts.view("u1").reshape(-1, 4, 4)[:, :, 1:].reshape(-1, 12)
    codes = eeg.pulses().astype(">i4").view("u1").reshape(-1, 4)
    blocks = np.pad(np.hstack([samples, codes]).reshape(-1, 5 * 16), ((0, 0), (6, 0)))  # Motion comes first.
    return header.encode().ljust(10240, b"\0") + blocks.tobytes()


def test_an_nedf_begins_with_text_and_is_read(tmp_path):
    (tmp_path / "a.nedf").write_bytes(nedf(eeg := Oddball()))
    found = read(tmp_path / "a.nedf")
    assert (found.channels, found.flashes.target.tolist()) == (eeg.names, eeg.target.tolist())
    np.testing.assert_allclose(found.signal, eeg.signal, atol=0.1)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(0, 400) | st.integers(0, 10**6), st.binary(max_size=4), st.booleans())
def test_a_damaged_nedf(tmp_path, at, junk, cut):
    (tmp_path / "a.nedf").write_bytes(altered(nedf(Oddball(50)), at, junk, cut))
    assert_clear(lambda: read(tmp_path / "a.nedf"))


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.edf", b"<!DOCTYPE html>\n<html>Not found</html>", "a web page"),
        ("a.mxs", b'<?xml version="1.0"?><Scenario/>', "XML"),
        ("a.trc", b"* MICROMED  Brain-Quick file *\0", "Micromed's TRC"),
        (
            "a.rec",
            b"A long header. " * 99 + bytes(999),
            "It is in an unknown format, which begins b'A long h'",
        ),
        ("a.cnt", b"RIFF" + bytes(4) + b"CNT " + bytes(999), "pip install antio"),
    ],
)
def test_a_format_that_is_not_read_is_named_rightly(cli, tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    assert said in cli("inspect", tmp_path / name).error


@pytest.mark.parametrize("command", [["train", "--from-disk"], ["train"], ["convert"]])
def test_a_taken_out_is_told_before_any_file_is_read(cli, tmp_path, command):
    (tmp_path / "model.onnx").touch()
    assert "Choose another --out" in cli(*command, tmp_path / "absent.csv", "--out", tmp_path).error
