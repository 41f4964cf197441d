"""Every event has a role, or reading stops with a table of the events and a command that settles them."""

import re
import shlex
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from p300net.cli import _parser
from p300net.cli.options import read_files
from p300net.errors import BLANK, InputError, OptionsNeededError
from p300net.io.dataset import read
from tests.io import writers
from tests.io.spellers import LINES, Run
from tests.io.writers import Oddball, csv, european, mat


def with_events(eeg, folder, rows, columns=("onset", "value")):
    csv(pd.DataFrame(sorted(rows), columns=columns), folder / "run_events.tsv", sep="\t")
    return european(eeg, folder / "run_eeg.edf")


def roles(found):
    return {row["event"]: (row["count"], row["role"]) for row in found["event_table"]}


def filled_in(error, answers):
    """The arguments of the command that an error ends with. A blank with no answer is left as it is."""
    line = error.strip().splitlines()[-1]
    words = [word.strip('"') for word in shlex.split(line, posix=sys.platform != "win32")]
    assert words[0] == "p300net"
    return [word.replace(BLANK, answers.get(option) or BLANK) for option, word in pairwise(words)]


@pytest.mark.parametrize("name", ["oddball_answered", "oddball_with_response"])
@pytest.mark.parametrize("told", [(), ("--target", "oddball", "--non-target", "standard")])
def test_targets_of_a_longer_name_are_not_dropped(cli, tmp_path, name, told):
    eeg = Oddball()
    names = np.where(eeg.target, name, "standard").astype(object)
    names[4] = "oddball"
    responses = [(onset + 0.1, "response") for onset in eeg.onsets[9::5]]
    path = with_events(eeg, tmp_path, [*zip(eeg.onsets, names, strict=True), *responses])
    error = cli("inspect", path, "--json", *told).error
    assert re.search(rf"{name} +7 +\?", error)
    assert f"'{name}'" in cli(*filled_in(error, {})).error
    assert roles(cli(*filled_in(error, {"--target": name})).json) == {
        "standard": (32, "non-target"),
        name: (7, "target"),
        "oddball": (1, "target"),
        "response": (7, "ignored"),
    }
    assert read(path, target=("oddball*",)).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize("cues", [(201, 203), (10, 11)])
def test_cues_in_the_pauses_do_not_turn_single_keys_into_lines(cli, tmp_path, cues):
    eeg = Oddball(rest=4)
    keys = np.concatenate([np.random.default_rng(seed).permutation(9) for seed in range(12)]) + 1
    onsets = 3 + np.arange(108) / 6 + np.arange(108) // 27 * 4
    marks = [(onset - early, cue) for onset in onsets[::27] for early, cue in zip((2, 1), cues, strict=True)]
    path = with_events(eeg, tmp_path, [*zip(onsets, keys, strict=True), *marks])
    flashes = read(path, grid="3x3").flashes
    assert (flashes.lit.argmax(axis=1) + 1).tolist() == keys.tolist()
    assert roles(cli("inspect", path, "--grid", "3x3", "--json").json)[str(cues[0])] == (4, "ignored")
    assert re.search(r"whether the event '[789]' is a flash", cli("inspect", path, "--grid", "2x3").error)


def test_a_blank_screen_is_not_the_non_target(cli, tmp_path):
    eeg = Oddball()
    stimuli = zip(eeg.onsets, np.where(eeg.target, "Target", "Other"), strict=True)
    path = with_events(eeg, tmp_path, [*stimuli, *((onset + 0.15, "pause") for onset in eeg.onsets)])
    error = cli("inspect", path, "--target", "Target", "--json").error
    for answers in ({"--non-target": "Other"}, {"--ignore": "pause"}):
        assert roles(cli(*filled_in(error, answers)).json) == {
            "Other": (32, "non-target"),
            "Target": (8, "target"),
            "pause": (40, "ignored"),
        }


def test_a_second_block_with_other_codes_is_not_a_pause(cli, tmp_path):
    eeg = Oddball(rest=2)
    codes = np.add(eeg.labels, 10 * (np.arange(40) >= 35))
    assert (
        "'11' is a flash"
        in cli("inspect", with_events(eeg, tmp_path, zip(eeg.onsets, codes, strict=True))).error
    )


def test_a_column_that_is_not_of_events_gives_no_classes(cli, tmp_path):
    eeg = Oddball()
    rows = zip(eeg.onsets, np.where(eeg.target, "B", "A"), np.arange(40) % 7 > 0, strict=True)
    path = with_events(
        eeg, tmp_path, [(*row[:2], 1 + row[2]) for row in rows], ("onset", "trial_type", "correct")
    )
    assert "not clear" in cli("inspect", path).error
    assert read(path, target=("B",)).flashes.target.tolist() == eeg.target.tolist()


def test_a_targets_event_may_be_added_to_its_flashs(tmp_path):
    eeg = Oddball()
    rows = [*((onset, "flash") for onset in eeg.onsets), *((onset, "hit") for onset in eeg.onsets[4::5])]
    found = read(with_events(eeg, tmp_path, rows), target=("hit",), non_target=("flash",))
    assert found.flashes.target.tolist() == eeg.target.tolist()


def test_responses_with_the_classes_codes_do_not_replace_the_stimuli(cli, tmp_path):
    eeg = Oddball()
    codes = np.where(np.arange(40) % 5 == 1, 3, eeg.labels)
    rows = [(onset, code, 0) for onset, code in zip(eeg.onsets, codes, strict=True)]
    rows += [(onset + 0.1, "n/a", code) for onset, code in zip(eeg.onsets, eeg.labels, strict=True)]
    path = with_events(
        eeg, tmp_path, [(*row[:2], row[2] or "n/a") for row in rows], ("onset", "stim", "code")
    )
    assert "events disagree" in cli("inspect", path, "--target", 2, "--non-target", 1).error


def test_inspect_lists_the_events_that_a_flash_table_overrules(cli, tmp_path):
    eeg = Oddball()
    eeg.raw().save(tmp_path / "a_raw.fif", verbose="error")
    csv(pd.DataFrame({"onset": eeg.onsets[:20], "target": eeg.target[:20]}), tmp_path / "a_events.tsv")
    out = cli("inspect", tmp_path / "a_raw.fif").out
    assert re.search(r"the flash table +flash +4 +target", out)
    assert re.search(r"annotations +1 +32 +ignored", out)


@pytest.mark.parametrize(
    "told", [(), ("--signal", "y", "--events", "trig", "--target", 2, "--non-target", "-1,1")]
)
def test_gtecs_three_classes(cli, tmp_path, told):
    eeg = Oddball()
    trig = eeg.pulses(np.resize([-1, 1, -1, -1, 2], 40), 1)
    found = cli("inspect", mat(tmp_path / "a.mat", y=eeg.signal.T, trig=trig, fs=250), *told, "--json").json
    assert (found["n_flashes"], found["n_targets"]) == (40, 8)


@pytest.mark.parametrize("rate", [8, 32, 250])
@pytest.mark.parametrize(
    "told",
    [("--events", "Code", "--grid", "classic"), ("--events", "Type", "--target", 1, "--non-target", -1)],
)
def test_rows_of_epochs_are_not_read_as_samples(cli, tmp_path, told, rate):
    run = Run()
    rows = np.random.default_rng(0).normal(size=(180, 100))
    path = mat(tmp_path / "a.mat", Signal=rows, Code=run.labels, Type=2 * run.target - 1)
    assert (
        "Each row seems to be an epoch"
        in cli("inspect", path, "--signal", "Signal", "--rate", rate, *told).error
    )


@pytest.mark.parametrize("labels", [(0, 1), (1, 2), ("NonTarget", "Target")])
def test_a_table_with_a_row_for_each_epoch(cli, tmp_path, labels):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(360, 20))).add_prefix("ch")
    table["label"] = np.take(labels, (np.arange(360) % 6 == 0) * 1)
    assert "seems to be an epoch" in cli("inspect", csv(table, tmp_path / "a.csv"), "--rate", 250).error


@pytest.mark.parametrize("names", [("Fz", "Cz", "Pz"), ("ch1", "ch2", "ch3")])
@pytest.mark.parametrize("noise", [0.2, 0.3, 0.4])
def test_a_quiet_channel_rounded_to_whole_microvolts_is_eeg(tmp_path, names, noise):
    eeg = Oddball(names=names)
    eeg.signal[1] *= noise / 5
    eeg.signal = eeg.signal.round()
    assert read(csv(eeg.table(), tmp_path / "a.csv")).channels == names


def test_an_electrodes_name_wins_over_its_values(tmp_path):
    eeg = Oddball()
    path = european(eeg, tmp_path / "a.edf", ("O1", eeg.pulses(), {}), ("O2", eeg.times, {}))
    with pytest.raises(InputError, match="holds no events"):
        read(path)
    found = read(path, events="O1")
    assert (found.channels, found.flashes.target.tolist()) == ((*eeg.names, "O2"), eeg.target.tolist())


@pytest.mark.parametrize("linked", [False, True])
def test_a_git_annex_placeholder_is_named(cli, tmp_path, linked):
    path = tmp_path / "sub-01/eeg/sub-01_task-p300_eeg.edf"
    path.parent.mkdir(parents=True)
    if not linked:
        path.write_text("/annex/objects/SHA256E-s12--0123.edf\n")
    elif sys.platform == "win32":
        pytest.skip("Symbolic links need privileges.")
    else:
        path.symlink_to("../../.git/annex/objects/ab/SHA256E-s12--0123.edf")
    assert re.search("git-annex placeholder.*datalad get", cli("inspect", tmp_path).error)


TRIAL_NUMBERS = {
    "right": lambda run: run.trial,
    "from each block": lambda run: (run.trial - 1) % 2 + 1,
    "always 1": lambda run: np.ones_like(run.trial),
    "runs": lambda run: (run.trial + 1) // 2,
    "repetitions": lambda run: np.arange(len(run.trial)) // 12,
    "flashes": lambda run: np.arange(len(run.trial)),
    "late": lambda run: np.r_[1, 1, run.trial[:-2]],
}


def add_unknown_events(run, names, kinds, random):
    """Return the rows of onset and name, and the new names of targets, non-targets and other events."""
    names = names.astype(object)
    rows, new = [], {"--target": [], "--non-target": [], "--ignore": []}
    for code, kind in enumerate(kinds, 40):
        flashes = random.permutation(len(names))[: random.integers(1, len(names))]
        if kind in new:  # Some flashes of a class get another name.
            flashes = flashes[run.target[flashes] == (kind == "--target")]
            names[flashes] = str(code)
        else:
            moments = {
                "after flashes": run.onsets[flashes] + random.uniform(0.03, 0.09),
                "in pauses": run.onsets[run.firsts] - random.uniform(0.1, 0.9),
                "anywhere": random.uniform(0, run.seconds - 1, len(flashes)),
            }[kind]
            rows += [(moment, str(code)) for moment in moments]
        new.get(kind, new["--ignore"]).append(str(code))
    return [*zip(run.onsets, names, strict=True), *rows], new


@settings(max_examples=150, phases=[Phase.generate])  # Shrinking would take minutes.
@given(
    st.builds(
        Run, rate=st.just(128), text=st.text("AHL9", min_size=2, max_size=4), repetitions=st.integers(2, 3)
    ),
    st.sampled_from([("1", "2"), ("standard", "oddball"), None]),
    st.lists(
        st.sampled_from(["--target", "--non-target", "after flashes", "in pauses", "anywhere"]), max_size=3
    ),
    st.lists(st.sampled_from(writers.NOISES), max_size=2),
    st.sampled_from([None, *TRIAL_NUMBERS]),
    st.integers(0, 1000),
)
@example(Run(rate=128, text="AAHH"), ("1", "2"), [], [], "runs", 0)
@example(Run(rate=128, text="HH", repetitions=2), ("1", "2"), ["after flashes"], [], None, 89)
@example(Run(rate=128, text="AL"), ("1", "2"), ["after flashes", "in pauses", "--non-target"], [], None, 817)
def test_the_result_is_the_truth_or_a_refusal_whose_command_gives_it(
    run, classes, kinds, spares, numbers, seed
):
    """The markers are the classes, with the codes in a trigger channel; or they are the codes themselves."""
    kinds = [kind for kind in kinds if classes or not kind.startswith("--")]
    names = np.take(classes, run.target * 1) if classes else run.labels.astype(str)
    rows, answers = add_unknown_events(run, names, kinds, np.random.default_rng(seed))
    if classes:
        answers["--non-target"].append(classes[0])
        answers["--target"].append(classes[1])
    present = {name for _, name in rows}
    answers = {option: ",".join(name for name in own if name in present) for option, own in answers.items()}
    answers["--trial-boundaries"] = str(12 * run.repetitions)
    channels = {f"AUX{at}": writers.noise(kind, len(run.times), run.rate) for at, kind in enumerate(spares)}
    channels |= {"Trigger": run.pulses()} if classes else {}
    if numbers:
        flash = np.searchsorted(run.samples - 2, np.arange(len(run.times)), "right").clip(1) - 1
        channels["Trial"] = TRIAL_NUMBERS[numbers](run)[flash]
    info = mne.create_info(
        [*run.names, *channels],
        run.rate,
        ["eeg"] * 4 + ["stim" if name == "Trial" else "misc" for name in channels],
    )
    raw = mne.io.RawArray([*run.signal * 1e-6, *channels.values()], info, verbose="error")
    raw.set_annotations(mne.Annotations([onset for onset, _ in rows], 0, [name for _, name in rows]))

    with TemporaryDirectory() as folder:
        raw.save(path := Path(folder, "my run_raw.fif"), verbose="error")
        command = ["decode", "blank", str(path), "--grid", "classic"]
        for _ in range(2):  # Once for the events, and once for the trials.
            try:
                read_files(_parser().parse_args(command))
                break
            except OptionsNeededError as error:
                command = filled_in(error.with_command(["p300net", *command]), answers)
        (found,) = read_files(_parser().parse_args(command))
    assert found.channels == run.names
    np.testing.assert_allclose(found.flashes.onset, run.onsets, atol=1e-4)
    assert found.flashes.trial.tolist() == run.trial.tolist()
    assert [set(found.flashes.lit_labels(row)) for row in range(len(run.lines))] == [
        set(LINES[at]) for at in run.lines
    ]
    assert not classes or found.flashes.target.tolist() == run.target.tolist()
