"""A file's numbers or marks make its trials, and else its pauses. What the rest contradicts is refused."""

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from p300net.recording import spelled_text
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


def assert_round_trip(write, run, **options):
    with TemporaryDirectory() as folder:
        found = read(
            write(run, Path(folder)), grid=None if write is spellers.flash_table else "classic", **options
        )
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
    assert assert_round_trip(write, run).flashes.trials_inferred


@pytest.mark.parametrize(("rest", "pause"), [(1.5, 1.5), (0, 0)])
def test_labels_alone_never_divide_the_trials_since_a_letter_may_be_doubled(cli, tmp_path, rest, pause):
    path = spellers.openvibe_unmarked(run := Run(text="LLOO", rest=rest, pause=pause), tmp_path)
    with pytest.warns(InputWarning, match="trial boundaries of run-signal.csv are unknown"):
        flashes = read(path, grid="classic").flashes
    assert (flashes.keys, flashes.target.tolist()) == ((), run.target.tolist())
    assert cli("decode", "blank", path).error.rstrip().endswith("--trial-boundaries ___")
    assert spelled_text([read(path, grid="classic", trial_boundaries=36)]) == "LLOO"


def test_trials_of_one_repetition_stay_apart(tmp_path):
    assert (
        spelled_text([read(spellers.openvibe_unmarked(Run(repetitions=1), tmp_path), grid="classic")])
        == "HELLO"
    )


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (Run(rest=2, pause=2), "a pause follows every repetition"),
        (Run(pause=0.5), "no pause of a second"),
        (Run(pause=0, repetitions=5), "no pause of a second"),
    ],
)
def test_unlabelled_flashes_whose_pauses_show_no_trials_are_not_spelled(cli, tmp_path, run, cause):
    command = ("inspect", spellers.trigger(run, tmp_path), "--grid", "classic", "--text", "HELLO", "--json")
    assert cause in cli(*command).error
    assert cli(*command, "--trial-boundaries", 12 * run.repetitions).json["n_targets"] == run.target.sum()


def test_a_text_of_the_wrong_length_does_not_undo_what_the_rests_show(cli, tmp_path):
    path = spellers.trigger(Run(rest=1), tmp_path)
    assert (
        "is 3 keys, but there are 5 trials"
        in cli("inspect", path, "--grid", "classic", "--text", "HEL").error
    )


@pytest.mark.parametrize(
    ("rows", "shift"), [(slice(41, 72), 1.5), (slice(108, None), -4)], ids=["a hold-up", "no pause within LL"]
)
def test_an_odd_pause_makes_no_trial_and_a_missing_one_joins_none(cli, tmp_path, rows, shift):
    run = Run()
    run.onsets[rows] += shift
    path = spellers.flash_table(run, tmp_path)
    assert "and a median of 36" in cli("decode", "blank", path).error
    assert spelled_text([read(path, trial_boundaries=36)]) == "HELLO"


def test_labels_that_fit_no_key_are_a_warning(tmp_path):
    run = Run()
    run.target[40:44] = True
    for write in (spellers.openvibe_unmarked, spellers.ov):
        with pytest.warns(InputWarning, match="targets of trial 2 fit no one key"):
            assert read(write(run, tmp_path), grid="classic").flashes.target.tolist() == run.target.tolist()


@pytest.mark.parametrize("rows", [slice(1), slice(None)], ids=["once for the run", "before every flash"])
def test_marks_that_are_of_no_selection_are_passed_over(tmp_path, rows):
    run = Run()
    events = run.stimulations(marks=False) + [(onset - 0.05, 32773) for onset in run.onsets[rows]]
    assert spelled_text([read(writers.openvibe_1(run, tmp_path, sorted(events)), grid="classic")]) == "HELLO"


@pytest.mark.parametrize(
    ("mark", "rows", "after"),
    [
        ("start trial", slice(1), -0.05),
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
    assert read(tmp_path / "a_raw.fif", grid="classic").flashes.trial.tolist() == run.trial.tolist()


@pytest.mark.parametrize("write", MARKED, ids=lambda write: write.__name__)
@pytest.mark.parametrize(("text", "repetitions", "held_up"), [("HELLOWORLD", 1, 60), ("H", 5, 30)])
def test_a_hold_up_does_not_overrule_a_files_own_marks(write, text, repetitions, held_up):
    run = Run(text=text, repetitions=repetitions, pause=0.5)
    run.samples[held_up:] += 300
    run.onsets = run.samples / run.rate
    if repetitions == 1 and write in (spellers.ov_unlabelled, spellers.trial_column, spellers.events_table):
        # With no labels, this is just how two keys with numbered repetitions would look.
        with pytest.raises(InputError, match="the pauses group them"):
            assert_round_trip(write, run)
        assert_round_trip(write, run, trial_boundaries="stated")
    else:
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
    with pytest.raises(InputError, match=r"(?s)events disagree.*--events ___"):
        read(path, grid="classic")


@pytest.mark.parametrize("told", [{}, {"target": ("2",), "non_target": ("1",)}])
def test_a_column_called_trial_may_hold_the_classes(tmp_path, told):
    eeg = writers.Oddball()
    path = writers.csv(eeg.table(Marker=0, Trial=eeg.pulses()), tmp_path / "a.csv")
    assert read(path, **told).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("HELLO", 3), ("HI", 3), ("HELLO", np.arange(180) + 1)],
    ids=["the run", "a run of two", "each flash"],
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


def test_numbered_repetitions_are_refused_even_with_one_pause(tmp_path):
    run = Run(text="HI")
    kind = np.where(run.target, "target", "nontarget")
    path = beside_an_edf(run, tmp_path, trial=np.arange(72) // 12 + 1, value=run.labels, kind=kind)
    with pytest.raises(InputError, match=r"(?s)pauses show 2 trials.*--trial-boundaries pauses"):
        read(path, grid="classic")
    assert spelled_text([read(path, grid="classic", trial_boundaries="pauses")]) == "HI"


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


def test_a_flash_table_whose_trial_numbers_begin_again_is_split_there(tmp_path):
    run = Run(text="CATDOG")
    table = pd.DataFrame({"onset": run.onsets, "trial": (run.trial - 1) % 3 + 1, "target": run.target * 1})
    table.to_csv(tmp_path / "run_events.tsv", sep="\t", index=False)
    assert read(writers.european(run, tmp_path / "run.edf")).flashes.trial.tolist() == run.trial.tolist()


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
    with pytest.raises(InputError, match="each trial is one repetition, and the pauses group them"):
        read(path, grid="classic")
    for remedy in ({"trial_boundaries": "pauses"}, {"ignore": ("trial",)}):
        assert read(path, grid="classic", **remedy).flashes.trial.tolist() == run.trial.tolist()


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
    numbers = np.array([1, 1, 2, 3, 1, 2, 3])[run.trial - 1]
    with pytest.raises(InputError, match="trial 1 has 2 runs of flashes"):
        read(beside_an_edf(run, tmp_path, trial=numbers, value=run.labels), grid="classic")


def table_of(run, columns, **changed):
    lit = [" ".join(LINES[line]) for line in run.lines]
    table = {
        "onset": run.onsets,
        "trial": run.trial,
        "lit": lit,
        "attended": run.attended,
        "target": run.target * 1,
    }
    return pd.DataFrame(table | changed)[columns.split()]


@pytest.mark.parametrize("labels", ["", "target", "attended"])
@pytest.mark.parametrize(
    "numbers",
    [1, np.arange(180) // 72, np.arange(180) // 12, (np.arange(180) + 1) // 36, np.arange(180) % 2],
    ids=["always 1", "runs", "repetitions", "one flash early", "in turns"],
)
def test_wrong_numbers_in_a_flash_table_are_refused(cli, tmp_path, numbers, labels):
    table = table_of(run := Run(), f"onset trial lit {labels}", trial=numbers)
    writers.csv(table, tmp_path / "run_events.tsv", sep="\t")
    path = writers.european(run, tmp_path / "run.edf")
    assert cli("decode", "blank", path).error.rstrip().endswith("run.edf --trial-boundaries pauses")
    assert read(path, trial_boundaries="pauses").flashes.trial.tolist() == run.trial.tolist()


def test_stated_numbers_hold_when_asked_to(tmp_path):
    writers.csv(table_of(run := Run(), "onset trial lit", trial=1), tmp_path / "run_events.tsv", sep="\t")
    path = writers.european(run, tmp_path / "run.edf")
    assert len(read(path, trial_boundaries="stated").flashes.trials()) == 1
    with pytest.raises(InputError, match="must be stated, pauses or the number of flashes"):
        read(path, trial_boundaries=0)
    with pytest.raises(InputError, match="has no trial numbers or marks"):
        read(spellers.flash_table(run, tmp_path), trial_boundaries="stated")


def epochs_of(table, folder):
    values = np.random.default_rng(0).normal(0, 1e-5, (len(table), 2, 20))
    info = mne.create_info(["Cz", "Pz"], 25, "eeg")
    epochs = mne.EpochsArray(values, info, metadata=table.reset_index(drop=True), verbose="error")
    epochs.save(folder / "a-epo.fif", verbose="error")
    return folder / "a-epo.fif"


@pytest.mark.parametrize("labels", ["", "attended"])
@pytest.mark.parametrize("columns", ["onset trial", "onset", "trial"])
def test_joined_epochs_are_split_where_onsets_or_numbers_go_back(tmp_path, columns, labels):
    table = pd.concat([table_of(Run(text=text), f"{columns} lit {labels}") for text in ("ALL", "LOW")])
    flashes = read(epochs_of(table, tmp_path)).flashes
    assert flashes.trial.tolist() == np.repeat([1, 2, 3, 4, 5, 6], 36).tolist()
    assert "".join(flashes.attended_keys) == ("ALLLOW" if labels else "")


@pytest.mark.parametrize("order", ["shuffled", "by class"])
@pytest.mark.parametrize("columns", ["onset trial", "onset", "trial"])
def test_reordered_epochs_keep_their_trials(tmp_path, columns, order):
    table = table_of(Run(), f"{columns} lit target attended")
    table = (
        table.sample(frac=1, random_state=0)
        if order == "shuffled"
        else table.sort_values("target", kind="stable")
    )
    flashes = read(epochs_of(table, tmp_path)).flashes
    assert sorted(flashes.attended_keys) == sorted("HELLO")
    assert [len(rows) for rows in flashes.trials()] == [36] * 5


def test_epochs_with_neither_onsets_nor_trials_train_but_do_not_spell(cli, tmp_path):
    path = epochs_of(table_of(run := Run(), "lit attended"), tmp_path)
    with pytest.warns(InputWarning, match="neither onsets nor trial numbers"):
        flashes = read(path).flashes
    assert (flashes.keys, flashes.target.tolist()) == ((), run.target.tolist())
    assert "How many of its 180 flashes make a trial?" in cli("decode", "blank", path).error
    assert spelled_text([read(path, trial_boundaries=36)]) == "HELLO"


@pytest.mark.parametrize("stamp", [0, -1], ids=["at the stall's start", "at its end"])
def test_flashes_that_share_an_onset_are_left_out_and_start_no_trial(tmp_path, stamp):
    eeg = writers.Oddball()
    eeg.onsets[10:18] = eeg.onsets[10:18][stamp]
    with pytest.warns(InputWarning, match="8 flashes of run_raw.fif.gz share 1 onsets"):
        flashes = read(writers.fif(eeg, tmp_path)).flashes
    np.testing.assert_allclose(flashes.onset, np.delete(eeg.onsets, slice(10, 18)), atol=1e-4)
    assert len(flashes.trials()) == 1


def test_a_flash_that_was_logged_twice_counts_once(tmp_path):
    table = table_of(run := Run(), "onset lit attended")
    writers.csv(pd.concat([table, table[40:42]]), tmp_path / "run_events.tsv", sep="\t")
    with pytest.warns(InputWarning, match="2 flashes of run.edf were logged twice"):
        found = read(writers.european(run, tmp_path / "run.edf"))
    assert (len(found.flashes), spelled_text([found])) == (180, "HELLO")


BLINKS = [*range(10, 20), *range(40, 50), *range(55, 57), *range(90, 100), *range(125, 135), *range(150, 160)]


@pytest.mark.parametrize("labels", ["", "attended"])
def test_rejected_epochs_do_not_contradict_the_trial_numbers(tmp_path, labels):
    table = table_of(Run(), f"onset trial lit {labels}").drop(BLINKS)
    assert read(epochs_of(table, tmp_path)).flashes.trial.tolist() == table.trial.tolist()


@pytest.mark.parametrize("labels", ["", "attended"])
@pytest.mark.parametrize(
    ("missing", "hold_up"),
    [(BLINKS, 53), ([130], 53), (range(156, 180), 53), (range(72, 180), 53), (range(72, 180), 60), ([], 179)],
    ids=[
        "rejected epochs",
        "a lost marker",
        "a short last trial",
        "two trials",
        "between repetitions",
        "at the end",
    ],
)
def test_a_gap_within_a_trial_doubles_no_letter(tmp_path, missing, hold_up, labels):
    run = Run()
    run.onsets[hold_up:] += 1.5
    with pytest.raises(InputError, match="trial boundaries are unknown"):
        read(epochs_of(table_of(run, f"onset lit {labels}").drop(missing), tmp_path), needs_trials=True)


@pytest.mark.parametrize(
    ("run", "columns", "numbers"),
    [
        (Run(repetitions=5), "trial lit", 1),
        (Run(), "trial lit", np.arange(180) // 12),
        (Run(pause=0.3), "onset trial lit", 1),
        (Run(pause=0.3), "onset lit", 1),
        (Run(), "trial lit attended", np.repeat([1, 2, 3, 3, 4], 36)),
        (Run(rest=2, pause=2), "onset trial lit attended", np.repeat([1, 2, 3, 3, 4], 36)),
    ],
)
def test_wrong_trials_are_refused_without_a_long_pause_to_show_it(tmp_path, run, columns, numbers):
    path = epochs_of(table_of(run, columns, trial=numbers), tmp_path)
    with pytest.raises(InputError, match="--trial-boundaries ___"):
        read(path, needs_trials=True)
    assert read(path, trial_boundaries=12 * run.repetitions).flashes.trial.tolist() == run.trial.tolist()


@pytest.mark.parametrize("key", ["lit", "target"])
@pytest.mark.parametrize("columns", ["trial", "onset trial"])
def test_sorted_epochs_with_no_target_column_keep_their_trials(tmp_path, columns, key):
    table = table_of(Run(repetitions=12), f"{columns} lit attended target").sort_values(key, kind="stable")
    flashes = read(epochs_of(table.drop(columns="target"), tmp_path)).flashes
    assert [len(rows) for rows in flashes.trials()] == [144] * 5


def test_a_balanced_set_of_epochs_keeps_its_onsets(tmp_path):
    table = table_of(Run(repetitions=12), "onset target")
    table = pd.concat(
        [table[table.target == 1], table[table.target == 0].sample(120, random_state=0).sort_index()]
    )
    np.testing.assert_allclose(read(epochs_of(table, tmp_path)).flashes.onset, table.onset)


def test_rejected_epochs_do_not_hide_that_the_numbers_count_runs(tmp_path):
    run = Run(text="CATDOG", pause=2.5)
    run.onsets[108:] += 20
    table = table_of(run, "onset trial lit", trial=np.arange(216) // 108).drop(BLINKS)
    with pytest.raises(InputError, match="runs of flashes with pauses between them"):
        read(epochs_of(table, tmp_path))
