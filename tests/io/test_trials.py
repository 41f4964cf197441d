"""A file's own marks make its trials. Without any, its pauses do, as far as its labels and repetitions agree."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read, with_text
from p300net.io.trials import checked
from p300net.recording import Flashes, spelled_text
from tests.io import spellers, writers
from tests.io.spellers import LINES, MARKED, UNMARKED, Run


def runs(pauses):
    return st.builds(
        Run,
        rate=st.sampled_from([128, 250]),
        rest=st.sampled_from([0, 0.3, 1, 2]),
        spare=st.sampled_from(["", *writers.NOISES]),
        text=st.text("AHL9", min_size=2, max_size=3),
        repetitions=st.integers(2, 4),
        pause=st.sampled_from(pauses),
    )


def assert_round_trip(write, run):
    with TemporaryDirectory() as folder:
        found = read(write(run, Path(folder)), grid=None if write is spellers.flash_table else "classic")
    assert found.channels == ("Fz", "Cz", "Pz", "Oz")
    np.testing.assert_allclose(found.flashes.onset, run.onsets, atol=0.5 / run.rate)
    assert found.flashes.trial.tolist() == run.trial.tolist()
    assert [set(found.flashes.lit_labels(row)) for row in range(len(run.lines))] == [
        set(LINES[at]) for at in run.lines
    ]
    return found


@pytest.mark.parametrize("write", MARKED)
@settings(max_examples=8)
@given(runs([0.5, 1, 4]))
def test_marked_trials_read_back_whatever_the_rests_and_pauses(write, run):
    assert not assert_round_trip(write, run).flashes.trials_inferred


@pytest.mark.parametrize("write", UNMARKED)
@settings(max_examples=8)
@given(runs([4]))
def test_unmarked_trials_read_back_if_the_pauses_outlast_the_rests(write, run):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert assert_round_trip(write, run).flashes.trials_inferred
    assert ["are inferred" in str(each.message) for each in caught] == [True] * (run.rest >= 1)


@pytest.mark.parametrize(("rest", "pause"), [(1.5, 1.5), (0, 0)])
def test_labels_divide_the_trials_where_pauses_cannot(tmp_path, rest, pause):
    with pytest.warns(InputWarning, match="labels show 5"):
        found = read(spellers.openvibe_unmarked(Run(rest=rest, pause=pause), tmp_path), grid="classic")
    assert spelled_text([found]) == "HELLO"


def test_trials_of_one_repetition_stay_apart(tmp_path):
    assert (
        spelled_text([read(spellers.openvibe_unmarked(Run(repetitions=1), tmp_path), grid="classic")])
        == "HELLO"
    )


def test_rests_that_cannot_be_told_from_pauses_are_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="15 trials of run.edf are inferred .* one repetition each"):
        found = read(spellers.trigger(run := Run(rest=2, pause=2), tmp_path), grid="classic")
    with pytest.warns(InputWarning, match="15 repetitions of run.edf are taken to be 3 for each"):
        assert with_text([found], "HELLO")[0].flashes.target.tolist() == run.target.tolist()


def test_a_text_of_the_wrong_length_does_not_undo_what_the_rests_show(cli, tmp_path):
    path = spellers.trigger(Run(rest=1), tmp_path)
    assert (
        "is 3 keys, but there are 5 trials"
        in cli("inspect", path, "--grid", "classic", "--text", "HEL").error
    )


def test_a_hold_up_within_a_repetition_starts_no_trial(tmp_path):
    run = Run()
    run.onsets[41:72] += 1.5
    with pytest.warns(InputWarning, match="would make 6"):
        assert spelled_text([read(spellers.flash_table(run, tmp_path))]) == "HELLO"


def test_labels_that_fit_no_key_are_a_warning(tmp_path):
    run = Run()
    run.target[40:44] = True
    with pytest.warns(InputWarning, match="targets of trial 2 fit no one key"):
        read(spellers.openvibe_unmarked(run, tmp_path), grid="classic")


@pytest.mark.parametrize("rows", [slice(1), slice(None)], ids=["once for the run", "before every flash"])
def test_marks_that_are_of_no_selection_are_passed_over(tmp_path, rows):
    run = Run()
    events = run.stimulations(marks=False) + [(onset - 0.05, 32773) for onset in run.onsets[rows]]
    assert spelled_text([read(writers.openvibe_1(run, tmp_path, sorted(events)), grid="classic")]) == "HELLO"


@pytest.mark.parametrize(
    ("mark", "rows", "after"),
    [
        ("start trial", slice(1), -0.05),
        ("start trial", slice(None, None, 12), -0.05),
        ("fixation", slice(None, None, 12), -0.05),
        ("trial end", slice(35, None, 36), 0.005),
    ],
)
def test_loose_marks_spoil_no_unlabelled_file(tmp_path, mark, rows, after):
    run = Run()
    raw = run.raw()
    raw.annotations.append(run.onsets[rows] + after, 0, mark)
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert read(tmp_path / "a_raw.fif", grid="classic").flashes.trial.tolist() == run.trial.tolist()


def test_one_loose_mark_does_not_join_trials_that_have_rests(tmp_path):
    raw = (run := Run(rest=1)).raw()
    raw.annotations.append(run.onsets[0] - 0.05, 0, "start trial")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    with pytest.warns(InputWarning, match="show 5"):
        assert read(tmp_path / "a_raw.fif", grid="classic").flashes.trial.tolist() == run.trial.tolist()


@pytest.mark.parametrize("write", MARKED, ids=lambda write: write.__name__)
@pytest.mark.parametrize(("text", "repetitions", "held_up"), [("HELLOWORLD", 1, 60), ("H", 5, 30)])
def test_a_hold_up_does_not_overrule_a_files_own_marks(write, text, repetitions, held_up):
    run = Run(text=text, repetitions=repetitions, pause=0.5)
    run.samples[held_up:] += 300
    run.onsets = run.samples / run.rate
    assert_round_trip(write, run)


def test_inspect_says_whether_trials_were_inferred_and_finds_no_fault_in_rests(cli, tmp_path):
    result = cli(
        "inspect", spellers.ov(Run(rest=1), tmp_path), "--grid", "classic", "--text", "HELLO", "--json"
    )
    assert ("trials" in result.json["origins"], result.json["quality"], "inferred" in result.err) == (
        False,
        [],
        False,
    )
    result = cli("inspect", spellers.openvibe_unmarked(Run(), tmp_path), "--json")
    assert result.json["origins"]["trials"]["source"] == "the pauses"
    assert "Trials: inferred from the pauses" in result.err


def beside_an_edf(run, folder, **columns):
    writers.csv(pd.DataFrame({"onset": run.onsets, **columns}), folder / "run_markers.csv")
    return writers.european(run, folder / "run.edf")


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("name", ["trial", "trial_no", "TrialID"])
def test_trial_numbers_are_not_taken_for_the_flashes_codes(tmp_path, name, labelled):
    run = Run(text="HELLO_WORLD_", repetitions=1)  # As many trials as there are rows and columns.
    classes = {"kind": np.where(run.target, "target", "nontarget")} if labelled else {}
    path = beside_an_edf(run, tmp_path, **{name: run.trial}, line=run.labels, **classes)
    flashes = read(path, grid="classic").flashes
    assert flashes.trial.tolist() == run.trial.tolist()
    assert [set(flashes.lit_labels(row)) for row in range(len(flashes))] == [
        set(LINES[at]) for at in run.lines
    ]


def test_two_columns_that_would_light_other_keys_are_an_error(tmp_path):
    run = Run()
    path = beside_an_edf(run, tmp_path, place=np.arange(180) % 12 + 1, line=run.labels)
    with pytest.raises(InputError, match=r"events disagree.*--events NAME"):
        read(path, grid="classic")


@pytest.mark.parametrize("told", [{}, {"target": ("2",), "non_target": ("1",)}])
def test_a_column_called_trial_may_hold_the_classes(tmp_path, told):
    eeg = writers.Oddball()
    path = writers.csv(eeg.table(Marker=0, Trial=eeg.pulses()), tmp_path / "a.csv")
    assert read(path, **told).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("HELLO", 3), ("HI", 3), ("HELLO", np.arange(180) // 12 + 1)],
    ids=["the run", "a run of two", "each repetition"],
)
def test_a_trial_column_may_number_something_else(tmp_path, text, numbers):
    path = beside_an_edf(run := Run(text=text), tmp_path, trial=numbers, value=run.labels)
    flashes = read(path, grid="classic").flashes
    assert flashes.trial.tolist() == run.trial.tolist()
    assert flashes.trials_inferred


@pytest.mark.parametrize("text", ["HI", "HELLO"])
def test_trial_numbers_are_not_taken_for_classes_that_are_missing(tmp_path, text):
    run = Run(text=text)
    path = beside_an_edf(run, tmp_path, trial=run.trial, kind=np.where(run.target, "target", "nontarget"))
    with pytest.raises(InputError, match="No event is called '2'"):
        read(path, target=("2",), non_target=("1",))


def test_a_column_called_trial_may_hold_a_third_code(tmp_path):
    eeg = writers.Oddball()
    path = writers.csv(eeg.table(Marker=0, Trial=eeg.pulses() + 9 * (eeg.times == 0.2)), tmp_path / "a.csv")
    assert read(path, target=("2",), non_target=("1",)).flashes.target.tolist() == eeg.target.tolist()


def test_labels_bear_out_the_only_pause_among_numbered_repetitions(tmp_path):
    run = Run(text="HI")
    kind = np.where(run.target, "target", "nontarget")
    path = beside_an_edf(run, tmp_path, trial=np.arange(72) // 12 + 1, value=run.labels, kind=kind)
    assert spelled_text([read(path, grid="classic")]) == "HI"


@pytest.mark.parametrize("in_a_block", [2, 3, 4])
def test_trial_numbers_that_begin_again_in_each_block_are_not_classes(tmp_path, in_a_block):
    run = Run(text="FISHBIRD")
    path = beside_an_edf(run, tmp_path, trial=(run.trial - 1) % in_a_block + 1, value=run.target + 1)
    flashes = read(path, target=("2",), non_target=("1",)).flashes
    assert flashes.target.tolist() == run.target.tolist()
    assert flashes.trial.tolist() == run.trial.tolist()


def test_nor_are_they_in_a_channel(tmp_path):
    run = Run(text="CATDOG")
    trial = np.searchsorted(run.samples[run.firsts] - 2, np.arange(len(run.times))).clip(1)
    table = run.table(Marker=run.pulses(run.target * 10 + 10), Trial=(trial - 1) % 3 + 1)
    with pytest.raises(InputError, match="No event is called '2'"):
        read(writers.csv(table, tmp_path / "a.csv"), target=("2",), non_target=("1",))


@pytest.mark.parametrize(("text", "before"), [("HI", [0]), ("ALL", [0, 60, 120])])
def test_rows_of_trial_zero_around_the_trials_make_no_class(tmp_path, text, before):
    run = Run(text=text, repetitions=5)
    rows = [*before, len(run.onsets)]
    path = beside_an_edf(
        run,
        tmp_path,
        onset=np.insert(run.onsets, rows, [*run.onsets[before] - 0.5, run.onsets[-1] + 0.5]),
        trial=np.insert(run.trial, rows, 0),
        value=np.insert((run.target + 1).astype(object), rows, "n/a"),
    )
    assert read(path, target=("2",), non_target=("1",)).flashes.target.tolist() == run.target.tolist()


def test_a_flash_table_whose_trial_numbers_begin_again_is_warned_of(tmp_path):
    run = Run(text="CATDOG")
    table = pd.DataFrame({"onset": run.onsets, "trial": (run.trial - 1) % 3 + 1, "target": run.target * 1})
    table.to_csv(tmp_path / "run_events.tsv", sep="\t", index=False)
    with pytest.warns(InputWarning, match="number comes back in run.edf"):
        read(writers.european(run, tmp_path / "run.edf"))


@pytest.mark.parametrize("pause", [0.5, 3])
def test_trial_numbers_that_begin_again_in_each_block_mark_the_trials(tmp_path, pause):
    run = Run(text="CATDOG", pause=pause)
    path = beside_an_edf(run, tmp_path, trial=(run.trial - 1) % 3 + 1, value=run.labels)
    flashes = read(path, grid="classic").flashes
    assert flashes.trial.tolist() == run.trial.tolist()
    assert not flashes.trials_inferred


def test_numbers_that_count_each_keys_repetitions_mark_no_trials(tmp_path):
    run = Run(text="CATDOG", rest=1.2, pause=4)
    path = beside_an_edf(run, tmp_path, trial=np.arange(216) // 12 % 3 + 1, value=run.labels)
    with pytest.warns(InputWarning, match="inferred"):
        assert read(path, grid="classic").flashes.trial.tolist() == run.trial.tolist()


def test_a_channel_that_counts_each_block_from_zero_loses_no_trial(tmp_path):
    run = Run(text="CATDOG")
    trial = np.searchsorted(run.samples[run.firsts] - 2, np.arange(len(run.times))).clip(1)
    table = run.table(Marker=run.pulses(run.labels.astype(int)), Trial=(trial - 1) % 3)
    assert (
        read(writers.csv(table, tmp_path / "a.csv"), grid="classic").flashes.trial.tolist()
        == run.trial.tolist()
    )


def test_a_block_of_one_trial_is_not_joined_to_the_next(tmp_path):
    run = Run(text="ACATDOG")
    path = beside_an_edf(
        run, tmp_path, trial=np.array([1, 1, 2, 3, 1, 2, 3])[run.trial - 1], value=run.labels
    )
    assert read(path, grid="classic").flashes.trial.tolist() == run.trial.tolist()


def test_trial_numbers_that_come_back_are_warned_of_in_epochs_with_no_onsets():
    with pytest.warns(InputWarning, match="number comes back"):
        checked(Flashes.build([np.nan] * 8, trial=[1, 1, 2, 2] * 2), "a-epo.fif")


def test_runs_that_were_joined_with_their_own_onsets_have_no_number_that_comes_back():
    flashes = Flashes.build([1, 2, 5, 6] * 2, trial=[1, 1, 2, 2, 3, 3, 4, 4])
    assert len(checked(flashes, "a-epo.fif").trials()) == 4
