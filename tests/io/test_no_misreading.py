"""Files that could be misread in silence, through `inspect`. Each remedy that an error names is followed."""

import pickle
import re
import struct

import h5py
import mne
import numpy as np
import pandas as pd
import pytest

from p300net.io.dataset import read
from tests.io import writers
from tests.io.writers import Oddball, cell, csv, eeg_stream, european, marker_stream, mat, stream, streams

TOLD = ("--target", 2, "--non-target", 1)


@pytest.fixture
def eeg():
    return Oddball(256)


@pytest.fixture
def right(cli):
    """Asserts that `inspect` finds the oddball, and returns what it says."""

    def check(*args, rate=256, channels=4):
        found = cli("inspect", *args, "--json").json
        assert (found["sfreq"], len(found["channels"])) == (rate, channels)
        assert (found["n_flashes"], found["n_targets"]) == (40, 8)
        return found

    return check


# The rate, the unit, the names and the grid


def test_inspect_says_where_each_came_from_and_is_not_content_after_a_warning(cli, eeg, tmp_path):
    path = csv(eeg.table(), tmp_path / "a.csv", "# Start time:10:15:00\n")
    result = cli("inspect", path)
    assert "256 Hz (from the timestamps)" in result.out
    assert "The unit, uV, is not in the file" in result.err
    assert "No faults" not in result.out
    assert "No faults were found" in cli("inspect", path, "--unit", "uV").out


def test_a_stated_rate_that_the_timestamps_belie(right, eeg, tmp_path):
    path = csv(eeg.table(), tmp_path / "a.csv", "Sampling rate: 250 Hz\n")
    assert "250 Hz by its header, but 256 Hz by its timestamps" in right(path)["warnings"][0]
    assert right(path, "--rate", 250, rate=250)["origins"]["rate"]["source"] == "--rate"


def test_samples_lost_all_the_time_do_not_change_the_rate(right, eeg, tmp_path):
    lost = [row for at in range(100, 3000, 192) for row in range(at, at + 12)]
    assert (
        right(csv(eeg.table().drop(lost), tmp_path / "a.csv", "fs = 256\n"))["quality"][0]["kind"] == "gaps"
    )


@pytest.mark.parametrize("seconds", [130, 86_400])
def test_a_gap_has_its_true_length(right, eeg, tmp_path, seconds):
    frame = eeg.table()
    frame.loc[1500:, "timestamps"] += seconds
    assert (
        right(csv(frame, tmp_path / "a.csv"))["quality"][0]["message"] == f"Gaps: 1, of {seconds}.0 s in all."
    )


def test_a_row_of_units_counts(eeg, tmp_path):
    text = eeg.table().assign(**dict(zip(eeg.names, eeg.signal / 1000, strict=True))).to_csv(index=False)
    (tmp_path / "a.csv").write_text(text.replace("\n", "\ns,mV,mV,mV,mV,-\n", 1))
    np.testing.assert_allclose(read(tmp_path / "a.csv").signal, eeg.signal, atol=1e-3)


def test_a_lookalike_gets_nothing_of_a_known_sets(cli, right, eeg, tmp_path):
    codes = eeg.pulses(np.arange(40) % 5 + 1)
    path = mat(tmp_path / "a.mat", Signal=eeg.signal.T[None], StimulusCode=codes, StimulusType=codes == 5)
    assert "Give --rate" in cli("inspect", path).error
    assert right(path, "--rate", 256)["n_keys"] == 0
    assert right(path, "--rate", 256, "--grid", "1x5")["text"] == "R1C5"

    slower = Oddball(250, tuple("ABCDEFGH"))
    rows = np.vstack(
        [slower.times, slower.signal, slower.pulses(np.arange(40) % 12 + 1), slower.pulses(slower.target)]
    )
    found = right(mat(tmp_path / "b.mat", train=rows), rate=250, channels=8)
    assert (found["channels"][0], found["n_keys"]) == ("EEG1", 0)
    assert right(writers.x_and_y(Oddball(250), tmp_path), rate=250)["n_keys"] == 0


# Trigger values


@pytest.mark.parametrize("codes", [(12141811, 12141812), (10**25 + 1, 10**25 + 2)])
@pytest.mark.parametrize("name", ["Marker", "Ch9"])
def test_long_codes_keep_every_digit(right, tmp_path, codes, name):
    frame = Oddball(256, codes=codes).table().rename(columns={"Marker": name})
    right(csv(frame, tmp_path / "a.csv"), "--target", codes[1], "--non-target", codes[0])


@pytest.mark.parametrize("ending", ["edf", "bdf"])
@pytest.mark.parametrize(
    ("name", "unit"), [("Trigger", ""), ("Status", "Boolean"), ("MARKER", "uV"), ("Ch9", "mV")]
)
def test_edfs_scaling_and_unit_are_undone(right, eeg, tmp_path, ending, name, unit):
    marker = (name, eeg.pulses(), {"physical_range": (0, 250), "physical_dimension": unit})
    sensors = [(name, eeg.signal[0], {}) for name in ("RAW_CQ", "CQ_Fz", "GYROX", "x_dir", "Batt")]
    right(european(eeg, tmp_path / f"a.{ending}", marker, *sensors), *TOLD)


@pytest.mark.parametrize("bits", [128, 256, 256 + 512, 1 << 20])
def test_status_bits_that_are_always_set_are_masked(right, eeg, tmp_path, bits):
    status = ("Status", eeg.pulses() | bits, {"physical_range": (-8388608, 8388607)})
    right(european(eeg, tmp_path / "a.bdf", status), *TOLD)


def test_codes_with_a_buttons_bit_are_other_events_until_they_are_named(cli, right, eeg, tmp_path):
    status = eeg.pulses()
    status[eeg.samples[10] - 9 : eeg.samples[20] - 9] |= 256
    path = european(eeg, tmp_path / "a.bdf", ("Status", status, {"physical_range": (-8388608, 8388607)}))
    assert re.search(r"257 +8 +\?", cli("inspect", path, *TOLD).error)
    right(path, "--target", "2,258", "--non-target", "1,257")


def test_responses_are_never_taken_for_stimuli(cli, right, eeg, tmp_path):
    frame = eeg.table()
    frame.loc[eeg.samples[eeg.target == 1] + 30, "Marker"] = 9
    path = csv(frame, tmp_path / "a.csv")
    assert "whether the event '9' is a flash" in cli("inspect", path).error
    right(path, "--ignore", 9)
    right(path, *TOLD)
    frame["Marker"] = frame["Marker"].replace(2, 1)
    assert "not clear which events" in cli("inspect", csv(frame, tmp_path / "a.csv")).error


def test_brainvisions_kinds_of_marker(right, eeg, tmp_path):
    path = writers.WRITERS["vhdr"](eeg, tmp_path)
    markers = path.with_suffix(".vmrk")
    text = markers.read_text(encoding="utf-8").replace("=Comment,", "=Event,")
    markers.write_text(
        text + "".join(f"Mk{50 + n}=Response,R  1,{300 + 64 * n},1,0\n" for n in range(9)), encoding="utf-8"
    )
    right(path, *TOLD)
    right(path)


def test_pins_are_named(right, cli, eeg, tmp_path):
    pins = {f"Digital Channel {n} (D1{n + 1})": eeg.pulses(eeg.target == n, 10) for n in (0, 1)}
    path = csv(
        eeg.table(**pins, Marker=0),
        tmp_path / "OpenBCI-RAW.txt",
        "%OpenBCI Raw EXG Data\n%Sample Rate = 256 Hz\n",
    )
    right(path)
    assert re.search(r"D11 +32 .*\n.*D12 +8", cli("inspect", path, "--target", "D13").error)
    right(path, "--target", "D12", "--non-target", "D11")


def test_a_marker_column_with_no_heading_and_a_late_start(right, eeg, tmp_path):
    lines = eeg.table().to_csv(index=False).splitlines()
    (tmp_path / "a.csv").write_text("\n".join([line.rpartition(",")[0] for line in lines[:99]] + lines[99:]))
    right(tmp_path / "a.csv")
    right(tmp_path / "a.csv", "--channel-names", "time,Fz,Cz,Pz,Oz,marker")


@pytest.mark.parametrize("heading", ["timestamp", "onset", "sample"])
def test_events_in_a_companion_file(cli, right, eeg, tmp_path, heading):
    path = csv(eeg.table(Marker=0), tmp_path / "run_eeg.csv")
    assert "holds no events" in cli("decode", "blank", path).error
    moments = {"timestamp": 1.7e9 + eeg.onsets, "onset": eeg.onsets, "sample": eeg.samples}[heading]
    csv(
        pd.DataFrame({heading: moments, "value": eeg.labels}),
        tmp_path / ("run_events.tsv" if heading == "onset" else "run_markers.csv"),
    )
    right(tmp_path)
    np.testing.assert_allclose(read(path).flashes.onset, eeg.onsets, atol=0.001)


def test_a_log_beside_a_file_with_markers_of_its_own_is_left_alone(right, eeg, tmp_path):
    (tmp_path / "run_events.csv").write_text("what,who\nstarted,me\n")
    right(csv(eeg.table(), tmp_path / "run.csv"), tmp_path / "run_events.csv")


@pytest.mark.slow
def test_mind_monitor_trains_with_no_gaps(cli, right, eeg, tmp_path):
    path = writers.mind_monitor(eeg, tmp_path)
    assert not right(path)["quality"]
    told = ("--events", "Elements", "--target", "/Marker/2", "--non-target", "/Marker/1")
    assert cli("train", path, *told, "--model", "toeplitz_lda", "--out", tmp_path / "run").status == 0


# Options


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            ("--target", "2,33", "--non-target", 1),
            "--target names '33', but no event is called that",
        ),
        (("--target", 2, "--non-target", "1,7"), "--non-target names '7'"),
        (("--ignore", 7), "--ignore names '7'"),
        (("--target", 7), "No event is called '7'"),
        (("--target", 2, "--non-target", "2,1"), "both"),
        (("--events", "Markr"), "its events are in: Marker"),
        (("--channel-names", "Cz,Pzz"), "Pzz is not a channel"),
        (("--stream", "amp"), "--stream amp would be ignored"),
        (("--signal", "x"), "--signal x would be ignored"),
        (("--transpose",), "Leave it out"),
    ],
)
def test_every_name_must_match_something(cli, eeg, tmp_path, options, message):
    assert message in cli("inspect", csv(eeg.table(), tmp_path / "a.csv"), *options).error


def test_a_name_need_be_in_only_one_of_the_files(cli, tmp_path):
    paths = [csv(Oddball(codes=(1, code)).table(), tmp_path / f"{code}.csv") for code in (2, 3)]
    assert cli("inspect", *paths, "--target", "2,3", "--json").json["n_targets"] == 16
    assert cli("inspect", *paths, "--non-target", "1", "--json").json["n_targets"] == 16


def test_a_grid_of_one_row(cli, eeg, tmp_path):
    path = csv(eeg.table(Marker=eeg.pulses(np.arange(40) % 5 + 1)), tmp_path / "a.csv")
    assert "--grid" in cli("inspect", path).error
    assert [cli("inspect", path, "--grid", grid, "--json").json["n_keys"] for grid in ("1x5", "5x1")] == [
        5,
        5,
    ]


def test_channel_names_pick_or_name(right, eeg, tmp_path):
    path = csv(eeg.table(AUX=eeg.signal[0] * 2), tmp_path / "a.csv")
    assert right(path, "--channel-names", "pz,AUX", channels=2)["channels"] == ["Pz", "AUX"]
    assert right(path, "--channel-names", "O1,-,O2,", channels=2)["channels"] == ["O1", "O2"]


def test_channels_in_rows(cli, right, eeg, tmp_path):
    path = csv(eeg.table().drop(columns="timestamps").T, tmp_path / "a.csv", header=False)
    assert (
        "rows seem to be channels: 5 rows of 3,072 samples. Read it with --transpose"
        in cli("inspect", path).error
    )
    assert "--channel-names" in cli("inspect", path, "--transpose").error
    right(path, "--transpose", "--channel-names", "Fz,Cz,Pz,Oz,marker", "--rate", 256)


# XDF


def test_markers_in_a_second_channel(right, eeg, tmp_path):
    path = streams(tmp_path, eeg_stream(eeg), marker_stream(eeg, before=["stim"]))
    for options in ((), TOLD, ("--events", "PsychoPy"), ("--events", "PsychoPy/2")):
        right(path, *options)


def test_streams_that_restarted_are_joined(right, eeg, tmp_path):
    parts = eeg_stream(eeg, 1, slice(1500)), eeg_stream(eeg, 2, slice(1564, None))
    path = streams(tmp_path, *parts, marker_stream(eeg, 3, slice(20)), marker_stream(eeg, 4, slice(20, None)))
    assert right(path, "--stream", "amp", "--events", "PsychoPy")["quality"][0]["message"].startswith(
        "Gaps: 1, of 0.2"
    )
    np.testing.assert_allclose(read(path).flashes.onset, eeg.onsets, atol=1e-4)


def test_streams_of_one_name_side_by_side(cli, right, eeg, tmp_path):
    path = streams(tmp_path, eeg_stream(eeg, 1), eeg_stream(eeg, 2), marker_stream(eeg, 3))
    assert "'amp#2' (EEG)" in cli("inspect", path, "--stream", "amp").error
    right(path, "--stream", "amp#2")


def test_different_clocks_are_named(cli, right, eeg, tmp_path):
    path = streams(tmp_path, eeg_stream(eeg, start=1_700_001_000), marker_stream(eeg))
    assert re.search("different clocks.*--clock-offset", cli("inspect", path).error)
    right(path, "--clock-offset", 1.7e9)


def test_a_unicorns_channels_can_be_named_and_a_motion_stream_is_no_event(right, tmp_path):
    eeg = Oddball(250, tuple(f"c{n}" for n in range(17)))
    motion = stream(3, "Head", "Accelerometer", 250, 1000 + eeg.times, eeg.signal.T[:, :3].round())
    path = streams(
        tmp_path, stream(1, "UN-1", "Data", 250, 1000 + eeg.times, eeg.signal.T), marker_stream(eeg), motion
    )
    names = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "O2"]
    assert right(path, "--channel-names", ",".join(names), rate=250, channels=8)["channels"] == names
    assert "Unicorn" in right(path, rate=250, channels=8)["warnings"][0]


# Layouts with no header


@pytest.mark.parametrize("sep", ["\t", ","])
def test_a_brainflow_dump(right, tmp_path, sep):
    right(
        csv(writers.dump(Oddball(250)), tmp_path / "a.csv", header=False, sep=sep, float_format="%.6f"),
        rate=250,
        channels=8,
    )


def test_an_old_brainflow_dump_has_no_marker_column(right, tmp_path):
    frame = writers.dump(Oddball(250))
    frame[13] = frame.pop(23)
    right(csv(frame, tmp_path / "a.csv", header=False), rate=250, channels=8)


def test_a_dump_that_fits_several_boards(cli, right, tmp_path):
    path = csv(writers.dump(Oddball(250))[[*range(10), 22, 23]], tmp_path / "a.csv", header=False)
    assert re.search("Give --board, one of .*notion_2", cli("inspect", path).error)
    assert right(path, "--board", "notion_2", rate=250, channels=8)["channels"][0] == "CP5"
    right(path, "--channel-names", ",Fz,Cz,Pz,Oz,,,,,,time,marker", rate=250)


@pytest.mark.parametrize("times", [0, 1, 2])
def test_openbcis_old_files(right, tmp_path, times):
    eeg = Oddball(250)
    frame = writers.dump(eeg)[[*range(9), 23, 10, 11]].assign(
        clock=pd.to_datetime(eeg.times, unit="s").strftime("%H:%M:%S.%f"),
        unix=np.rint(1.7e12 + 1000 * eeg.times),
    )
    before = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%Other Columns = EEG, then aux, then time\n"
    right(csv(frame.iloc[:, : 12 + times], tmp_path / "a.txt", before, header=False), rate=250, channels=8)


def test_brain_invaders(right, cli, tmp_path):
    eeg = Oddball(128, tuple(range(17)))
    rows = np.vstack([eeg.times, eeg.signal, eeg.pulses(1, 1), eeg.pulses(eeg.target, 1)]).T
    for path in (
        mat(tmp_path / "a.mat", training=rows),
        csv(pd.DataFrame(rows), tmp_path / "a.csv", header=False),
        tmp_path,
    ):
        assert right(path, rate=128, channels=16)["channels"][:3] == ["F7", "F3", "F4"]
    eeg = Oddball(512, tuple(range(64)), (21, 61))
    path = mat(tmp_path / "b.mat", mat_data=np.vstack([eeg.times, eeg.signal, eeg.pulses()]).T)
    assert "'player 2'" in cli("inspect", path).error
    np.testing.assert_allclose(read(path, stream="2").signal, eeg.signal[32:], atol=1e-4)


# Arrays and epochs


@pytest.mark.parametrize("events", ["run.code", "table", "seconds", "onsets,kinds"])
def test_any_other_matlab_file_lists_its_arrays(cli, right, eeg, tmp_path, events):
    path = mat(
        tmp_path / "a.mat",
        run={"eeg": eeg.signal.T, "code": eeg.pulses(), "srate": 256, "labels": cell(eeg.names)},
        table=np.column_stack([eeg.samples + 1, 0 * eeg.samples, eeg.labels]),
        seconds=[eeg.onsets, eeg.labels],
        onsets=eeg.samples + 1,
        kinds=cell(["target" if flag else "standard" for flag in eeg.target]),
    )
    assert re.search(r"run.eeg \(3072x4\).*--signal NAME.*--events NAME", cli("inspect", path).error)
    assert right(path, "--signal", "run.eeg", "--events", events)["channels"] == [*eeg.names]
    np.testing.assert_allclose(read(path, signal="run.eeg", events=events).flashes.onset, eeg.onsets)


def test_numpy_files(cli, right, eeg, tmp_path):
    np.savez(tmp_path / "a.npz", data=eeg.signal.T, stim=eeg.pulses())
    assert re.search("NumPy.*Give --rate", cli("inspect", tmp_path / "a.npz").error)
    right(tmp_path / "a.npz", "--rate", 256)

    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    epochs = np.stack([eeg.signal[:, at : at + 200] for at in eeg.samples])
    np.savez(tmp_path / "b.npz", X=epochs, y=eeg.target, more=np.array([Trap()]))
    assert "X (40x4x200), y (40), more (pickled" in cli("inspect", tmp_path / "b.npz").error
    assert right(tmp_path / "b.npz", "--signal", "X", "--events", "y", "--rate", 256, "--epoch-start", -0.1)[
        "epoched"
    ]
    assert not (tmp_path / "sprung").exists()


def test_eeglab_epochs_take_the_event_at_their_zero(right, eeg, tmp_path):
    names = np.where(eeg.target, "target", "standard").tolist()
    path = mat(
        tmp_path / "a.set",
        **{"nbchan": 4, "trials": 40, "pnts": 200, "srate": 256, "xmin": -50 / 256, "xmax": 149 / 256},
        **{name: [] for name in ("icawinv", "icasphere", "icaweights")},
        data=np.stack([eeg.signal[:, at - 50 : at + 150] for at in eeg.samples], axis=-1),
        chanlocs=[{"labels": name} for name in eeg.names],
        event=[{"type": name, "latency": 51 + 200 * at, "epoch": at + 1} for at, name in enumerate(names)],
        epoch=[{"eventtype": cell(["standard", name]), "eventlatency": cell([-150, 0])} for name in names],
    )
    assert right(path)["epoched"]
    np.testing.assert_allclose(read(path).signal[4, :, 50], eeg.signal[:, eeg.samples[4]], atol=1e-4)


def test_formats_that_are_not_read_are_named_with_a_way_out(cli, right, eeg, tmp_path):
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["eeg"] = eeg.table().to_numpy()
    (tmp_path / "a.bson").write_bytes(struct.pack("<I", 12) + b"\x10a\0\1\0\0\0\0")
    (tmp_path / "a.pkl").write_bytes(pickle.dumps([1]))
    for name, said in (("a.hdf5", "HDF5, as Timeflux"), ("a.bson", "BSON, as MEDUSA"), ("a.pkl", "pickle")):
        error = cli("inspect", tmp_path / name).error
        assert said in error
        assert "damaged" not in error
    with h5py.File(tmp_path / "a.hdf5") as file:
        right(csv(pd.DataFrame(file["eeg"], columns=["time", *eeg.names, "marker"]), tmp_path / "a.csv"))


@pytest.mark.parametrize("start", [-0.2, 0.5])
def test_moabbs_shift_is_undone(cli, eeg, tmp_path, monkeypatch, start):
    from moabb import datasets

    from p300net.io.dataset import read_dataset

    class Shifted(datasets.base.BaseDataset):
        def __init__(self):
            super().__init__([1], 1, {"Target": 2, "NonTarget": 1}, "Shifted", [start, 1], "p300")

        def _get_single_subject_data(self, subject):
            stim = mne.io.RawArray([eeg.pulses()], mne.create_info(["STI"], 256, "stim"))
            return {"0": {"0": eeg.raw().add_channels([stim], force_update_info=True)}}

        def data_path(self, *_, **__):
            return []

    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setattr(datasets, "Shifted", Shifted, raising=False)
    np.testing.assert_allclose(read_dataset(["moabb:Shifted:1"])[0].flashes.onset, eeg.onsets, atol=1e-5)
