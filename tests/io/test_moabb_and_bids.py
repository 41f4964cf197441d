"""MOABB's data sets through its own loaders, and what BIDS allows."""

import numpy as np
import pandas as pd
import pytest

from p300net.errors import InputWarning
from p300net.io.dataset import read, read_dataset
from p300net.recording import spelled_text
from tests.io.spellers import Run
from tests.io.writers import Oddball, cell, csv, european, mat


@pytest.fixture
def downloaded(monkeypatch, tmp_path):
    """Make MOABB's BNCI loaders take a given file for the one that they would download."""
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setenv(
        "MOABB_DOWNLOAD_PROVIDER", "upstream"
    )  # Otherwise it asks NEMAR before its loader runs.
    monkeypatch.setattr("socket.getaddrinfo", lambda host, *_, **__: pytest.fail(f"MOABB looked up {host}."))

    def use(path):
        for year in (2014, 2015):
            monkeypatch.setattr(f"moabb.datasets.bnci.bnci_{year}.data_path", lambda *_, **__: [str(path)])

    return use


@pytest.mark.parametrize("person", [6, 8, 10])
def test_gugers_set_has_the_flashes_and_keys_of_its_files(downloaded, data, person):
    downloaded(path := data / f"guger/s{person}.mat")
    runs = read_dataset([f"moabb:BNCI2015_003:{person}"])
    assert spelled_text(runs) == "LUKASWATER"
    for run, part in zip(runs, ("train", "test"), strict=True):
        np.testing.assert_array_equal(run.flashes.lit, read(path, part).flashes.lit)
        np.testing.assert_allclose(run.flashes.onset, read(path, part).flashes.onset, atol=1e-5)


def test_gugers_set_trains_and_spells(cli, downloaded, data, tmp_path):
    downloaded(data / "guger/s8.mat")
    source, out = "moabb:BNCI2015_003:8", tmp_path / "run"
    assert cli("train", source, "--trials", "1-5", "--model", "toeplitz_lda", "--out", out).status == 0
    assert cli("decode", out, source, "--trials", "6-10", "--json").json["text"] == "WATER"


def test_gugers_single_character_runs(downloaded, tmp_path):
    codes = np.zeros(20_000)
    codes[500 + 40 * np.arange(216) + 1000 * (np.arange(216) // 72)] = np.resize(np.arange(36) + 1, 216)
    target = codes == np.array([3, 1, 20, 20, 20, 20])[np.arange(20_000) // 3880]
    rows = np.vstack([np.random.default_rng(0).normal(size=(9, 20_000)), codes, target])
    downloaded(mat(tmp_path / "s1.mat", s1={"train": rows, "test": rows}))
    assert spelled_text(read_dataset(["moabb:BNCI2015_003:1"])) == "CATCAT"


@pytest.mark.parametrize("year", ["008", "009"])
def test_the_santa_lucia_sets(downloaded, tmp_path, year):
    names = [
        "Fz",
        "Cz",
        "Pz",
        "Oz",
        "P3",
        "P4",
        "PO7",
        "PO8",
        "F3",
        "F4",
        "FCz",
        "C3",
        "C4",
        "CP3",
        "CPz",
        "CP4",
    ]
    run = Run(256, tuple(names[: 8 if year == "008" else 16]), text="CAT")
    fields = {
        "X": run.signal.T,
        "y": run.pulses(run.target + 1),
        "y_stim": run.pulses(),
        **{"age": "50", "gender": "male", "ALSfrs": "30", "onsetALS": "spinal"},
        "channels": cell(run.names),
        "classes": cell(["NonTarget", "Target"]),
        "classes_stim": cell([f"line{code}" for code in range(12)]),
    }
    downloaded(mat(tmp_path / "A01.mat", data=fields if year == "008" else np.array([fields, fields])))
    assert spelled_text(read_dataset([f"moabb:BNCI2014_{year}:1:0"])) == "CAT"


def test_the_berlin_sets_have_a_numbered_key_for_each_stimulus(downloaded, tmp_path):
    flash = np.arange(90)
    codes = np.concatenate([np.random.default_rng(seed).permutation(6) + 1 for seed in range(15)])
    run = {
        "X": np.random.default_rng(0).normal(0, 5, (8000, 3)),
        "fs": 200,
        "channels": cell(["Fz", "Cz", "Pz"]),
        "classes": cell(["Target", "NonTarget"]),
        "trial": 200 + 40 * flash + 800 * (flash // 30),
        "y": np.where(codes == np.repeat([2, 6, 6], 30), 1, 2),
        "y_stim": codes,
    }
    downloaded(mat(tmp_path / "RSVP_VPfat.mat", data=np.array([run, run])))
    assert spelled_text(read_dataset(["moabb:BNCI2015_010:1"])) == "266266"


def test_a_raw_that_was_saved_from_moabb(cli, tmp_path):
    import mne

    run = Run(text="CAT")
    info = mne.create_info(["Target stim", "Flash stim"], run.rate, "stim")
    stim = mne.io.RawArray([run.pulses(run.target + 1), run.pulses(run.labels + 2)], info, verbose="error")
    raw = run.raw().set_annotations(
        mne.Annotations(run.onsets, 0, np.where(run.target, "Target", "NonTarget"))
    )
    raw.add_channels([stim], force_update_info=True).save(tmp_path / "a_raw.fif", verbose="error")
    assert cli("inspect", tmp_path / "a_raw.fif", "--grid", "classic", "--json").json["text"] == "CAT"


@pytest.fixture
def bids(tmp_path):
    (tmp_path / "sub-01/ses-1/eeg").mkdir(parents=True)
    european(eeg := Oddball(), tmp_path / "sub-01/ses-1/eeg/sub-01_ses-1_task-p3_run-1_eeg.edf")
    events = pd.DataFrame({"onset": eeg.onsets, "value": eeg.labels})
    csv(events, tmp_path / "sub-01/ses-1/eeg/sub-01_ses-1_task-p3_run-1_events.tsv", sep="\t")
    return tmp_path


@pytest.mark.parametrize(
    ("table", "applies"),
    [
        ("channels.tsv", True),
        ("task-p3_channels.tsv", True),
        ("sub-01/sub-01_task-p3_channels.tsv", True),
        ("sub-01/ses-1/eeg/sub-01_ses-1_channels.tsv", True),
        ("task-rest_channels.tsv", False),
        ("sub-01/ses-1/eeg/sub-01_ses-1_task-p3_acq-dry_run-1_channels.tsv", False),
    ],
)
def test_an_inherited_channels_table(bids, table, applies):
    (bids / table).write_text("name\ttype\tstatus\nFz\tEOG\tgood\nCz\tEEG\tbad\nPz\tEEG\tgood\n")
    assert read_dataset([bids])[0].channels == (("Pz", "Oz") if applies else ("Fz", "Cz", "Pz", "Oz"))


def test_an_inherited_events_table_with_an_onset_that_is_not_known(bids):
    (own,) = bids.rglob("*_events.tsv")
    (bids / "task-p3_events.tsv").write_text(own.read_text() + "n/a\t7\n")
    own.unlink()
    with pytest.warns(InputWarning, match="1 rows of task-p3_events.tsv have the onset n/a"):
        assert read_dataset([bids])[0].flashes.target.tolist() == Oddball().target.tolist()
