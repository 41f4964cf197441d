"""Lit keys that a file holds elsewhere than in a stimulus code: BCI2000's Targ states, and BciPy's symbols."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import spelled_text
from p300net.simulation import simulate
from tests.helpers import assert_clear, trigger
from tests.io import spellers, writers
from tests.io.test_every_format import altered
from tests.io.writers import Oddball

BOARD = Keyboard.load("paper")


def checkerboard(path, recording, standard=0, **changed):
    flashes = recording.flashes
    places = np.array(
        [[BOARD.keys.index(key) + 1 for key in flashes.lit_labels(row)] for row in range(len(flashes))]
    )
    states = {
        "StimulusCode": np.arange(len(flashes)) % 17
        + 1,  # A serial number, which could pass for a row or column.
        "StimulusType": flashes.target,
        "Targ00": 6,
        **{f"Targ{number:02}": own for number, own in enumerate(places.T, 1)},
        "Targ07": 1,  # Left by an earlier flash.
    } | changed
    states = {name: trigger(recording, values, 8) for name, values in states.items() if values is not None}
    parameters = [*spellers.dat_grid(BOARD, recording.channels), f"App:Checkerboard int Standard= {standard}"]
    return spellers.dat(path, recording.signal, recording.sfreq, states, parameters)


@pytest.fixture(scope="module")
def spelt():
    return simulate("H_", repetitions=2)


def test_a_checkerboards_keys_are_in_its_targ_states(tmp_path, spelt):
    found = read(checkerboard(tmp_path / "a.dat", spelt))
    assert (len(found.flashes.keys), spelled_text([found])) == (72, "H_")
    np.testing.assert_array_equal(found.flashes.lit, spelt.flashes.lit)


@pytest.mark.slow
def test_a_checkerboard_trains_and_spells(cli, tmp_path):
    train = checkerboard(tmp_path / "a.dat", simulate("BRAIN"))
    test = checkerboard(tmp_path / "b.dat", simulate("HI_5", seed=1), StimulusType=0)
    assert cli("train", train, "--model", "smooth_lda", "--out", tmp_path / "run").status == 0
    assert cli("decode", tmp_path / "run", test, "--json").json["text"] == "HI_5"


@pytest.mark.parametrize("changed", [{"Targ00": None}, {"Targ00": 9}, {"Targ03": 73}])
def test_a_checkerboard_that_does_not_list_its_keys_is_not_taken_for_rows(tmp_path, spelt, changed):
    with pytest.warns(InputWarning, match="lit keys are unknown"):
        flashes = read(checkerboard(tmp_path / "a.dat", spelt, **changed)).flashes
    assert (flashes.keys, flashes.target.tolist()) == ((), spelt.flashes.target.tolist())


def test_the_same_program_can_flash_rows_and_columns(tmp_path, spelt):
    flashes = read(checkerboard(tmp_path / "a.dat", spelt, standard=1, StimulusType=0)).flashes
    assert set(flashes.lit_labels(0)) == set(BOARD.rows[0])


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 1200) | st.integers(0, 10**6), st.binary(max_size=4), st.booleans())
def test_a_damaged_checkerboard(tmp_path, spelt, at, junk, cut):
    path = checkerboard(tmp_path / "a.dat", spelt)
    path.write_bytes(altered(path.read_bytes(), at, junk, cut))
    assert_clear(lambda: read(path))


def test_bcipys_bids_names_each_flashs_symbol(tmp_path):
    found = read(writers.bcipy_bids(Oddball(), tmp_path))
    assert ([found.flashes.lit_labels(row)[0] for row in range(5)], spelled_text([found])) == (
        [*"AB<_E"],
        "EE",
    )


def test_a_second_row_that_the_targets_belie_is_no_symbol(tmp_path):
    path, table = writers.bcipy_bids(Oddball(), tmp_path), tmp_path / "run_events.tsv"
    table.write_text(table.read_text().replace("\tE\t", "\trow 2\t", 1))
    assert read(path).flashes.keys == ()


def test_bcipys_static_offset(tmp_path):
    eeg, devices = Oddball(), tmp_path / "devices.json"
    path = writers.bcipy(eeg, tmp_path) / "raw_data.csv"

    def lateness(**options):
        return round(np.mean(read(path, **options).flashes.onset - eeg.onsets), 3)

    assert (lateness(), lateness(clock_offset=0.1)) == (0, 0)
    assert "static offset of 0.1 s from devices.json" in read(path).convention
    devices.write_text("[{")
    with pytest.raises(InputError, match=r"devices.json does not state .*--clock-offset"):
        read(path)
    devices.unlink()
    assert (lateness(), "no static offset" in read(path).convention) == (-0.1, True)
    (tmp_path / "parameters.json").write_text(json.dumps({"static_trigger_offset": {"value": "0.12"}}))
    assert lateness() == 0.02
