"""The saved files give the selections and the figures that the screen gave."""

import json
from collections import Counter

import numpy as np
import pytest

import p300net
from p300net.analysis.replay import replay
from p300net.decoding.blank import suited_to
from p300net.errors import InputError, InputWarning
from p300net.session import events
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions
from tests.rig import MODEL

# A task ends with its last selection, before the last epochs are whole.
pytestmark = pytest.mark.filterwarnings(r"ignore:\d+ of \d+ epochs:p300net.errors.InputWarning")


def copying(rig, text, **settings):
    rig.ask("configure", settings={"copy_text": text, "pause_seconds": 1, "max_repetitions": 3, **settings})
    rig.ask("start", mode="copy", plans=True)
    return rig


def pause(rig):
    rig.ask("pause")
    rig.wait(1)
    rig.ask("resume")


def latest_file(rig):
    return max(rig.profile.sitting.glob("*_eeg.vhdr"))


def table_of(file):
    lines = file.with_name(file.name.replace("eeg.vhdr", "events.tsv")).read_text().splitlines()
    return [dict(zip(lines[0].split("\t"), line.split("\t"), strict=True)) for line in lines[1:]]


@pytest.fixture
def lab(start):
    """Copy LAB, with a pause during the A and a retry of the B."""
    rig = copying(start(MODEL), "LAB")
    rig.choose("L")
    rig.trial("A", n_flashes=9)
    pause(rig)
    rig.choose("A")
    assert rig.trial(None) is None
    rig.choose("B")
    assert rig.state["notice"].startswith("Typed LAB: 3 of 3 keys right.")
    return rig


def lose_signal(rig, seconds):
    rig.eeg.spoil = lambda chunk: chunk.samples.fill(0)
    rig.wait(seconds)
    rig.eeg.spoil = None
    rig.wait(2)


def lose_samples(rig, seconds):
    rig.eeg.spoil = lambda chunk: chunk.samples.fill(np.nan)
    rig.wait(seconds)
    rig.eeg.spoil = None


def reload_page(rig):
    rig.lose_presenter()
    rig.wait(0.5)
    rig.ask("resume")


def copy_with_mishaps(rig, rng):
    """Go on until the test ends or is finished early. At least one key is selected."""
    while rig.state["mode"]:
        assert rig.now < 1000, [(each["key"], each["probability"]) for each in rig.said("selection")]
        key, done = rig.latest["trial"]["attended"], rig.state["script"]["done"]
        mishap = rng.choice(["none", "none", "none", "idle", "pause", "dropout", "reload", "gap", "finish"])
        if mishap in ("none", "idle"):
            rig.trial(key if mishap == "none" else None)
        elif mishap == "gap":
            lose_samples(rig, 0.25)
        elif mishap != "finish" or done:
            if count := rng.choice([0, 3, 12]):  # With none, the last trial's epochs are still coming in.
                rig.trial(key, n_flashes=count)
            if rig.state["mode"]:
                endings = {"pause": pause, "reload": reload_page, "dropout": lambda rig: lose_signal(rig, 2)}
                endings.get(mishap, lambda rig: rig.ask("stop"))(rig)


@pytest.mark.filterwarnings("ignore:(?!Decoding again):p300net.errors.InputWarning")
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.thorough) for n in range(4, 24))]
)
def test_evaluate_gives_the_live_selections_and_score_whatever_happened(start, seed):
    rng = np.random.default_rng(seed)
    blank = seed % 3 == 2
    rig = start(None if blank else MODEL, person="A" if seed % 2 else None, strength=2.5, seed=seed)
    model = p300net.load("blank" if blank else MODEL)
    rig.type().trial("E")  # None of this may carry into the tests.
    rig.ask("stop")
    for settings in (
        {"stop": 0.95, "paradigm": "adaptive"},
        {"stop": [0.9, None][seed % 2], "paradigm": "checkerboard"},
    ):
        first = len(rig.said("selection"))
        copy_with_mishaps(copying(rig, "HELLO", repetitions=2, **settings), rng)
        live = [each for each in rig.said("selection")[first:] if each["key"]]
        recordings = p300net.read(latest_file(rig))
        assert "".join(recordings[0].flashes.attended_keys) == "HELLO"[: len(live)]

        decoded = p300net.decode(model, recordings)
        assert [(each.key, each.guess) for each in decoded.selections] == [
            (s["key"], s["guess"]) for s in live
        ]
        probabilities = [each.probability for each in decoded.selections]
        assert probabilities == pytest.approx([each["probability"] for each in live], abs=1e-4)

        completed = {each["trial"] for each in live}
        scores = [s["score"] for s in rig.said("score") if s["trial"] in completed and s["score"] is not None]
        assert decoded.scores[~np.isnan(decoded.scores)][: len(scores)] == pytest.approx(scores, abs=1e-3)

        result = p300net.evaluate(model, recordings)
        assert result.live.describe() == rig.state["notice"]
        assert (
            f"Typed {result.text}: {round(result.key_accuracy * len(live))} of {len(live)} "
            in rig.state["notice"]
        )
        figures = (
            f"{result.bits_per_minute:.0f} bits a minute, at {result.flashes_per_key:.0f} flashes a key."
        )
        assert rig.state["notice"].endswith(figures)
    replayed, _ = replay(suited_to(model, recordings), recordings, DecodeOptions(), chunk=100)
    assert [each.probability for each in replayed.selections] == pytest.approx(probabilities, abs=1e-4)
    np.testing.assert_allclose(replayed.scores, decoded.scores, atol=1e-3)


def test_epochs_that_a_pause_discarded_are_not_read_again(start):
    rig = copying(start(MODEL), "HI")
    rig.choose("H")
    pause(rig)
    rig.choose("I")
    (recording,) = p300net.read(latest_file(rig))
    scores = p300net.decode(MODEL, [recording]).scores[recording.flashes.trial == 1]
    assert (~np.isnan(scores)).sum() == sum(each["trial"] == 1 for each in rig.said("score")) < len(scores)


def test_every_command_counts_only_the_completed_trials(lab, cli, tmp_path):
    file = latest_file(lab)
    summary = cli("inspect", file, "--json").json
    assert (summary["text"], summary["n_trials"], summary["live"]["n_right"]) == ("LAB", 3, 3)
    assert summary["trial_statuses"] == {"completed": 3, "paused": 1, "retried": 1}
    assert (
        lab.state["notice"]
        in cli("inspect", *{*file.parent.glob("*")} - {file.with_name("01-copy_text.txt")}).out
    )
    for options in ([], ["--stop"], ["--stop", "0.9"], ["--text", "LAB"], ["--language", "en"]):
        result = cli("evaluate", MODEL, file, *options, "--json").json
        assert (result["text"], result["key_accuracy"], result["live"]["text"]) == ("LAB", 1, "LAB"), options
    printed = cli("evaluate", MODEL, file)
    assert lab.state["notice"] in printed.out
    assert "after the artifact filter" in printed.out
    assert "not the 1 paused, 1 retried" in printed.err
    for command in ("decode", "replay"):
        result = cli(command, MODEL, file, "--json").json
        assert (result["text"], result["typed"], len(result["scores"])) == (
            "LAB",
            "lab",
            summary["n_flashes"],
        )
    result = cli("evaluate", MODEL, file, "--trials", "2-3", "--json").json
    assert (result["text"], result["live"]["text"]) == ("AB", "AB")
    assert cli("evaluate", MODEL, file, file, "--json").json["text"] == "LABLAB"
    assert (
        cli("evaluate", MODEL, file, "--text", "LAX", "--json").json["bits_per_minute"]
        < summary["live"]["bits_per_minute"]
    )


@pytest.mark.slow
def test_the_report_has_the_prompted_text_and_the_live_score(lab, cli, tmp_path):
    assert cli("report", MODEL, latest_file(lab), "--out", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "LAB (prompted: LAB)" in page
    assert lab.state["notice"] in page


@pytest.mark.parametrize("name", ["lab_raw.fif", "bids"])
def test_a_converted_file_keeps_the_log_unless_trials_are_picked(lab, cli, tmp_path, name):
    whole, picked = tmp_path / "whole" / name, tmp_path / "picked" / name
    assert cli("convert", latest_file(lab), "--out", whole).status == 0
    assert p300net.evaluate(MODEL, p300net.read(whole)).live.describe() == lab.state["notice"]
    (table,) = whole.parent.rglob("*_events.tsv")
    assert {line.split("\t")[-1] for line in table.read_text().splitlines()} == {
        "status",
        "completed",
        "paused",
        "retried",
    }
    assert cli("convert", latest_file(lab), "--trials", "2-", "--out", picked).status == 0
    (recording,) = p300net.read(picked)
    assert (recording.flashes.attended_keys, recording.log) == (["A", "B"], None)


def test_a_calibration_is_trained_on_its_completed_trials(start):
    rig = start()
    rig.ask("configure", settings={"repetitions": 1, "calibration_text": "GOT"})
    rig.ask("start", mode="calibrate")
    rig.trial("G")
    rig.trial(None, n_flashes=20)
    lose_signal(rig, 2)
    rig.trial("O")
    rig.trial("T", n_flashes=5)
    rig.ask("stop")
    (recording,) = p300net.read(*rig.trainings[0].recordings)
    assert (recording.flashes.attended_keys, len(recording.flashes)) == (["G", "O"], 48)
    assert [each.status for each in recording.log.trials] == [
        "completed",
        "interrupted",
        "completed",
        "unfinished",
    ]


def test_a_crash_leaves_the_last_trial_unfinished(lab):
    file = latest_file(lab)
    log = file.with_name("01-copy_trials.jsonl")
    whole = log.read_text()
    for kept in (whole[:-20], whole[: whole.rindex("{")]):
        log.write_text(kept)
        (recording,) = p300net.read(file)
        assert (recording.flashes.attended_keys, recording.log.trials[-1].status) == (
            ["L", "A"],
            "unfinished",
        )
    log.write_text(whole.replace('"paused"', '"fine"'))
    with pytest.raises(InputError, match=r"Line \d of 01-copy_trials.jsonl is not valid \('status'"):
        p300net.read(file)
    log.unlink()
    with pytest.warns(InputWarning, match=r"01-copy_trials\.jsonl is missing"):
        assert "".join(p300net.read(file)[0].flashes.attended_keys) == "LAABB"


def test_other_trial_boundaries_than_the_logs_are_refused(lab):
    with pytest.raises(InputError, match=r"01-copy_trials\.jsonl states its trials"):
        p300net.read(latest_file(lab), trial_boundaries="pauses")


def test_a_task_with_no_completed_trial_is_left_out(lab, cli):
    copying(lab, "X").trial("X", n_flashes=3)
    lab.ask("stop")
    with pytest.warns(InputWarning, match="no completed trial, only 1 unfinished"):
        assert len(p300net.read(lab.profile.sitting)) == 1
    assert cli("evaluate", MODEL, latest_file(lab)).status == 2
    assert cli("inspect", latest_file(lab), "--json").json["trial_statuses"] == {"unfinished": 1}


def test_selections_that_decoding_does_not_reach_again_are_not_passed_off_as_its_own(lab):
    log = lab.profile.sitting / "01-copy_trials.jsonl"
    log.write_text(log.read_text().replace('"key": "A"', '"key": "Q"'))
    with pytest.warns(InputWarning, match="selects LAB, but LQB was selected live"):
        result = p300net.evaluate(MODEL, p300net.read(latest_file(lab)))
    assert (result.key_accuracy, result.live.n_right) == (1, 2)


def test_accuracy_by_repetitions_ends_with_the_shortest_trial(start):
    rig = copying(start(MODEL), "HI", max_repetitions=10)
    rig.choose("H")
    found_at = rig.now + 7  # The second key takes some seconds to find.
    rig.wait(1)
    assert rig.flash(lambda now: "I" if now > found_at else None)["key"] == "I"
    (recording,) = p300net.read(latest_file(rig))
    sizes = [len(rows) for rows in recording.flashes.trials()]
    result = p300net.evaluate(MODEL, [recording])
    assert len(result.accuracy_by_repetitions) == (min(sizes) + 1) // 24 < max(sizes) // 24
    assert len(result.bits_per_minute_by_repetitions) == len(result.accuracy_by_repetitions)


def test_a_copy_test_neither_adapts_nor_costs_what_free_typing_has_learnt(start):
    rig = start(MODEL)
    rig.ask("configure", settings={"adapt": True})
    rig.type().choose("A B")
    rig.ask("stop")
    copying(rig, "HI")
    assert rig.state["learning"] is None
    rig.choose("H")
    for _ in range(2):  # The second exception stops the test.
        rig.send(events.Failed("It broke"))
    assert rig.type().state["learning"]["keys"] == 2


def test_a_model_that_fits_only_beside_a_learner_cannot_take_a_copy_test(start):
    rig = start(MODEL)
    rig.ask("configure", settings={"adapt": True})
    channels = tuple(
        name if name in ("Cz", "Pz") else f"F{at}" for at, name in enumerate(rig.eeg.source.channels)
    )
    with pytest.warns(InputWarning, match="Only those are used"):
        rig.send(events.Connected(rig.eeg.source._replace(channels=channels)))
    rig.wait(2)
    rig.ask("start", mode="copy")
    assert "A copy test uses the model as it is" in rig.said("error")[-1]["message"]


def test_free_typing_saves_its_selections_but_not_those_typed_directly(start):
    rig = start(MODEL, "A", keystrokes="line").type()
    rig.choose("H")
    rig.trial("I", n_flashes=4)
    reload_page(rig)
    rig.choose("I Menu Share Direct Z Q")
    rig.trial("X", n_flashes=4)
    rig.ask("stop")
    (recording,) = p300net.read(latest_file(rig))
    assert [each.key for each in recording.log.trials] == ["H", None, "I", "Menu", "Share", "Direct"]
    assert len(recording.flashes.trials()) == 5


@pytest.mark.parametrize("model", [None, MODEL])
def test_markers_keep_every_flash_and_the_senders_trial_numbers(start, model):
    rig = start(model)
    flashes = simulate("A", repetitions=3).flashes
    for number, key in ((7, "H"), (3, "I"), (7, "O")):
        for row in range(len(flashes)):
            lit = flashes.lit_labels(row)
            rig.person.see(moment := rig.now, key in lit)
            rig.wait(0.125)  # The marker comes after the EEG of its moment.
            rig.marker(json.dumps({"lit": lit, "trial": number, "attended": key}, indent=2), moment)
        rig.marker("trial_end")
        rig.wait(2)
    rig.ask("stop")
    file = latest_file(rig)
    assert Counter(row["trial"] for row in table_of(file)) == {"7": 72, "3": 72, "1000007": 72}
    (recording,) = p300net.read(file)
    assert recording.flashes.attended_keys == [*"HIO"]
    scores = p300net.decode(MODEL, [recording]).scores
    assert not np.isnan(scores).any()
    if model:
        assert [(each["trial"], each["key"]) for each in rig.said("selection")] == [
            (7, "H"),
            (3, "I"),
            (7, "O"),
        ]
        np.testing.assert_allclose([each["score"] for each in rig.said("score")], scores, atol=1e-3)
        assert (
            p300net.evaluate(MODEL, [recording])
            .live.describe()
            .startswith("Typed HIO: 3 of 3 keys right, at")
        )


def test_the_keys_of_a_json_object_can_still_flash(start):
    rig = start()
    rig.marker('{ " A')
    assert rig.said("flash")[0]["lit"] == ["{", '"', "A"]


def test_markers_that_are_only_recorded_keep_the_trial_that_was_on_at_the_stop(start):
    rig = start()
    flashes = simulate("A", repetitions=1).flashes
    for row in range(len(flashes)):
        rig.marker(json.dumps({"lit": flashes.lit_labels(row), "attended": "H"}), rig.now)
        rig.wait(0.125)
    rig.ask("stop")
    (recording,) = p300net.read(latest_file(rig))
    assert len(recording.flashes) == len(flashes)
