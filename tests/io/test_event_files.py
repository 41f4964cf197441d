"""Each row of a table of events is one event, whichever of its columns says what kind it is."""

import numpy as np
import pandas as pd
import pytest

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read, read_dataset
from p300net.recording import spelled_text
from tests.io.spellers import LINES, Run
from tests.io.writers import Oddball, csv, european


def beside(eeg, folder, *parts):
    table = pd.concat([pd.DataFrame(part) for part in parts]).sort_values("onset")
    csv(table.astype(object).fillna("n/a"), folder / "run_events.tsv", sep="\t")
    return european(eeg, folder / "run_eeg.edf")


def assert_flashes_of(eeg, recording):
    np.testing.assert_allclose(recording.flashes.onset, eeg.onsets, atol=1e-4)
    assert recording.flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize("column", ["trial_type", "target"])
@pytest.mark.parametrize("kind", ["response", "fixation", "feedback"])
def test_a_row_that_repeats_its_trials_class_is_no_flash(tmp_path, column, kind):
    eeg = Oddball()
    classes = np.where(eeg.target, "oddball", "standard") if column == "trial_type" else eeg.target * 1
    stimuli = {"onset": eeg.onsets, "value": "stimulus", column: classes}
    path = beside(eeg, tmp_path, stimuli, stimuli | {"onset": eeg.onsets + 0.08, "value": kind})
    if kind == "feedback":
        with pytest.raises(InputError, match=r"feedback +40 +\? \(it is off the beat"):
            read(path)
    else:
        assert_flashes_of(eeg, read(path))
    assert_flashes_of(eeg, read(path, ignore=(kind,)))


def test_a_column_of_each_stimulus_response_drops_no_flash(tmp_path):
    eeg = Oddball()
    answers = np.where(eeg.target, "button", "n/a")
    path = beside(eeg, tmp_path, {"onset": eeg.onsets, "value": eeg.labels, "response_type": answers})
    assert_flashes_of(eeg, read(path))


def test_a_target_column_labels_the_codes_of_another(tmp_path):
    run = Run()
    path = beside(run, tmp_path, {"onset": run.onsets, "value": run.labels, "target": run.target})
    assert spelled_text([read(path, grid="classic")]) == "HELLO"


@pytest.mark.parametrize("separator", [" ", ",", ", "])
def test_a_flash_tables_row_that_lights_nothing_is_no_flash(tmp_path, separator):
    run = Run()
    lit = [separator.join(LINES[line]) for line in run.lines]
    cues = {"onset": run.onsets[run.firsts] - 0.5, "attended": list("HELLO")}
    path = beside(run, tmp_path, {"onset": run.onsets, "lit": lit, "attended": run.attended}, cues)
    with pytest.warns(InputWarning, match="5 rows of run_events.tsv light no key"):
        assert_flashes_of(run, read(path))


def test_a_cue_with_a_flashs_code_is_no_trial(tmp_path):
    run = Run()
    cues = {"onset": run.onsets[run.firsts[1:]] - 2, "value": 1}
    path = beside(run, tmp_path, {"onset": run.onsets, "value": run.labels}, cues)
    with pytest.warns(InputWarning, match="4 codes in value stand alone in a pause"):
        assert read(path, grid="classic").flashes.trial.tolist() == run.trial.tolist()


@pytest.mark.parametrize("name", ["bad_target", "edgewise", "stop"])
def test_a_name_does_not_hide_an_event_that_comes_where_a_flash_is_due(tmp_path, name):
    eeg = Oddball()
    names = np.where(eeg.target, "target", "standard").astype(object)
    names[4::10] = name
    path = beside(eeg, tmp_path, {"onset": eeg.onsets, "value": names})
    with pytest.raises(InputError, match=f"whether the event '{name}' is a flash"):
        read(path)
    assert_flashes_of(eeg, read(path, target=("target", name)))
    assert len(read(path, ignore=(name,)).flashes) == 36


def test_a_bids_folders_runs_of_rest_are_left_out(tmp_path):
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    eeg = Oddball()
    for task in ("p3", "rest"):
        european(eeg, folder / f"sub-01_task-{task}_eeg.edf")
    csv(
        pd.DataFrame({"onset": eeg.onsets, "value": eeg.labels}),
        folder / "sub-01_task-p3_events.tsv",
        sep="\t",
    )
    assert [each.name for each in read_dataset([tmp_path])] == ["sub-01_task-p3_eeg.edf"]


@pytest.mark.parametrize("seed", range(8))
def test_jittered_stimuli_of_many_codes_and_names_are_all_flashes(tmp_path, seed):
    random = np.random.default_rng(seed)
    onsets = 1 + np.cumsum(random.uniform(0.1, 0.5, 200))
    target = random.random(200) < 0.2
    names = random.choice(["Stop", "End", "Start", *"ABCDEFGHIJK"], 200)
    table = {"onset": onsets, "trial_type": np.where(target, "target", "standard"), "value": names}
    assert read(beside(Oddball(rest=9), tmp_path, table)).flashes.target.tolist() == target.tolist()


def test_a_row_that_lights_keys_is_a_flash_whatever_it_is_called(tmp_path):
    run = Run()
    lit = [" ".join(LINES[line]) for line in run.lines]
    kinds = np.where(run.trial == 2, "response", "stop")
    path = beside(
        run, tmp_path, {"onset": run.onsets, "lit": lit, "attended": run.attended, "trial_type": kinds}
    )
    assert spelled_text([read(path)]) == "HELLO"


def test_ignore_must_name_some_rows_of_a_flash_table(tmp_path):
    run = Run()
    lit = [" ".join(LINES[line]) for line in run.lines]
    kinds = np.where(run.trial == 1, "practice", "test")
    path = beside(
        run, tmp_path, {"onset": run.onsets, "lit": lit, "attended": run.attended, "trial_type": kinds}
    )
    with pytest.warns(InputWarning, match="36 rows of run_events.tsv"):
        assert spelled_text([read(path, ignore=("practice",))]) == "ELLO"
    with pytest.raises(InputError, match="--ignore practise would be ignored"):
        read(path, ignore=("practise",))


def test_a_task_whose_name_only_begins_with_rest_is_read(tmp_path):
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    eeg = Oddball()
    for task in ("p3", "restart"):
        european(eeg, folder / f"sub-01_task-{task}_eeg.edf")
        events = pd.DataFrame({"onset": eeg.onsets, "value": eeg.labels})
        csv(events, folder / f"sub-01_task-{task}_events.tsv", sep="\t")
    assert len(read_dataset([tmp_path])) == 2


def test_codes_beside_a_condition_and_the_attended_keys(tmp_path):
    run = Run()
    conditions = np.where(run.trial < 3, "train", "test")
    table = {"onset": run.onsets, "value": run.labels, "trial_type": conditions, "attended": run.attended}
    assert_flashes_of(run, read(beside(run, tmp_path, table), grid="classic"))


def test_a_key_called_stop_is_listed_among_the_flashes(tmp_path):
    eeg = Oddball()
    table = {"onset": eeg.onsets, "target": eeg.target, "value": np.resize(["Yes", "No", "Stop", "Help"], 40)}
    events = read(beside(eeg, tmp_path, table)).provenance.events
    assert [row.role for row in events if row.event == "Stop"] == ["flash"]
