from collections import Counter

import numpy as np
import pytest

from p300net.analysis.rehearsal.copying import Copy
from p300net.analysis.rehearsal.display import displayed_soa
from p300net.analysis.rehearsal.presenter import DrawnEpochs
from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup
from p300net.analysis.rehearsal.responses import Responses
from p300net.analysis.rehearsal.user import Search, SimulatedUser
from p300net.decoding.scorer import ModelScorer
from p300net.paradigms.layout import classes_of, labels_of
from p300net.simulation import simulate
from tests.rig import MODEL
from tests.writing.entries import entry_for, select
from tests.writing.test_alphabets import GREEK, OWN, TURKISH

SENTENCES = ["Please, open the window.", "call zoltan at 7"]


@pytest.fixture
def sentences(tmp_path):
    (path := tmp_path / "sentences.txt").write_text(
        "\r\n".join([*SENTENCES, "", "3 €"]), encoding="utf-8-sig"
    )
    return path


def rehearsed(recording, pause=None, search=2, **settings):
    rehearsal = Rehearsal(MODEL, [recording], Setup(settings, pause=pause, search=search))
    return rehearsal.type(SENTENCES), rehearsal.profile


def test_the_command_says_what_it_is(cli, run, spelling_file, calibration_file, sentences):
    result = cli("rehearse", run, spelling_file, "--sentences", sentences)
    assert "This is a simulation" in result.out
    assert "selections, much is chance" in result.out
    assert "Sentences are left out (1 of 3), since the keyboard has no key for '€'" in result.err
    result = cli("rehearse", run, calibration_file, "--sentences", sentences, "--json")
    assert "trained on 6 of these 6 trials" in result.err
    assert result.json["characters_per_minute"] == pytest.approx(60 * 42 / result.json["seconds"])
    assert result.json["typed"] == ["Please, open the window.", "Call zoltan at 7"]
    sentences.write_text("€", encoding="utf-8")
    assert "no sentence" in cli("rehearse", run, spelling_file, "--sentences", sentences).error


@pytest.mark.slow
def test_the_sentences_come_out_and_all_the_time_is_counted(spelling):
    totals, profile = rehearsed(spelling, 3.5, adapt=False)
    assert profile.editor.text == "Please, open the window.\nCall zoltan at 7 "
    assert totals.seconds == pytest.approx(
        3.5 * totals.trials + 8 / 60 * totals.flashes, abs=0.125 * totals.trials
    )
    assert rehearsed(spelling, adapt=False)[0].seconds < totals.seconds
    assert rehearsed(spelling, adapt=False, typing_paradigm="checkerboard")[0].flashes > 1.3 * totals.flashes


@pytest.mark.slow
def test_a_search_costs_time_but_reading_types_nothing(spelling):
    (ready, _), (slow, profile) = (
        rehearsed(spelling, 0.5, search, adapt=False, stop=0.99) for search in (0, 3)
    )
    assert slow.seconds > ready.seconds + 2 * slow.selections
    assert (slow.wrong, profile.editor.text) == (0, "Please, open the window.\nCall zoltan at 7 ")


@pytest.mark.parametrize(
    ("flash_ms", "gap_ms", "refresh_rate_hz", "n_frames"),
    [
        (62.5, 62.5, 60, 8),
        (62.5, 62.5, 120, 16),  # 7.5 frames are rounded up.
        (100, 120, 60, 13),
        (57, 100, 60, 10),  # 3.42 frames are rounded up too.
        (39, 39, 60, 5),  # Two frames each would be more than 10% too fast.
        (1, 1, 60, 2),
    ],
)
def test_flashes_and_gaps_last_whole_frames(flash_ms, gap_ms, refresh_rate_hz, n_frames):
    assert displayed_soa(flash_ms, gap_ms, refresh_rate_hz) == pytest.approx(n_frames / refresh_rate_hz)


def test_it_flashes_as_a_60_hz_screen_does(spelling, monkeypatch):
    intervals = []
    onsets = []
    see = DrawnEpochs.see

    def record_onset(eeg, now, flash, first):
        if not first:
            intervals.append(now - onsets[-1])
        onsets.append(now)
        see(eeg, now, flash, first)

    monkeypatch.setattr(DrawnEpochs, "see", record_onset)
    Rehearsal(MODEL, [spelling], Setup({"adapt": False})).type(["hi"])
    assert intervals
    assert intervals == pytest.approx([8 / 60] * len(intervals))


def test_the_search_is_half_on_the_offered_words_and_has_the_median_that_was_asked():
    state = {
        "standby": None,
        "completions": ["a", "b"],
        "keyboard": [["Word1", "Word2", "Word3"], ["A", "B", "C"]],
    }
    search, early, found = Search(2, 0), Counter(), 0
    for _ in range(1000):
        search.begin(10)
        early[search.gaze(state, "C", 10.1)] += 1
        found += search.gaze(state, "C", 12) == "C"
    assert found == pytest.approx(500, abs=50)
    assert early == pytest.approx({None: 500, "Word1": 250, "Word2": 250}, abs=50)
    assert Search(0, 0).gaze(state, "C", 0) == "C"


def test_a_neighbour_gets_a_real_response_to_that_side(spelling):
    classes = classes_of(labels_of(spelling.flashes)).tolist()
    responses = Responses([(spelling.flashes, classes)], None, np.random.default_rng(0))
    responses.begin()
    assert [responses.to(wanted) for wanted in range(6)] == list(range(6))


def test_it_gets_what_a_new_person_gets(spelling, start, monkeypatch):
    states, attends = [], SimulatedUser.attends
    monkeypatch.setattr(
        SimulatedUser, "attends", lambda user, state: states.append(state) or attends(user, state)
    )
    Rehearsal(MODEL, [spelling], Setup()).type(["hi"])
    person = start(MODEL, "A").type().state
    assert sum(map(len, person["keyboard"])) == 64
    for name in ("keyboard", "settings", "board", "learning", "completions"):
        assert states[0][name] == person[name]


def test_the_user_comes_back_from_wherever_a_wrong_key_leads(start):
    rig = start(MODEL, "A").type()
    user = SimulatedUser(rig.profile.editor, rig.profile.keyboard.keys, 0)
    user.start("ok")
    for wrong in ("Menu", "Help", "Pause", "Speak"):
        rig.choose(wrong)
        while (wanted := user.attends(rig.state)) != "O":
            assert not user.gives_up
            rig.trial(wanted)
        user.start("ok")
    assert not rig.state["alarm"]


@pytest.mark.slow
def test_a_person_with_no_response_types_nothing_at_a_cost():
    totals, _ = rehearsed(simulate("IDLE", strength=0, seed=3), adapt=False)
    assert (totals.given_up, totals.figures()["characters_per_minute"]) == (2, 0)
    assert totals.seconds > 100


def test_on_a_recordings_own_flashes_it_matches_decode(cli, data, real_run, sentences, monkeypatch):
    run, file = real_run("guger/s10.mat"), data / "guger/s10.mat"
    check = cli("rehearse", run, file, "--sentences", sentences, "--json").json["check"]
    monkeypatch.setattr(ModelScorer, "looks_early", False)  # The check takes whole epochs.
    selections = cli("decode", run, file, "--stop", "--json").json["selections"]
    assert check["recorded"]["flashes_per_key"] == sum(selection["flashes"] for selection in selections) / 5
    assert check["simulated"] == pytest.approx(check["recorded"], rel=0.3)


def copied(sentence, first="", **options):
    """The keys that a typist selects, after any that were selected by mistake."""
    entry = entry_for(**options)
    copy, keys = Copy(entry.editor, entry.keyboard.keys, sentence), []
    select(entry, first)
    while key := copy.next_key():
        keys.append((entry.editor.text[-2:], key))
        select(entry, key)
        assert len(keys) < 3 * len(sentence)
    assert entry.editor.text == sentence + " "
    return keys


@pytest.mark.parametrize(
    "sentence",
    [
        "Thank you. Isn't it Monday? I'll ask Dr. Lee at 5 p.m. today!",
        "Meet at 7:30, or at 8. How about it?",
        "Oh! no i can't...maybe on monday - at Example.com.",
        "Well , PLEASE ask McDonald's well-known iPhone- user.",
    ],
)
def test_a_sentence_is_copied_exactly_with_no_space_selected_after_a_stop(sentence):
    keys = copied(sentence)
    assert not [
        key
        for before, key in keys
        if key == "Backspace" or (key == "_" and {*before.strip()[-1:]} & {*".?!"})
    ]


@pytest.mark.parametrize(
    ("sentence", "options"),
    [
        ("Ich möchte z.B. Wasser, bitte.", {"language": "de"}),
        ("Oui ! J'ai soif, et toi ?", {"language": "fr"}),
        ("Sí, ¿qué tal?", {"language": "es"}),
        ("İyi ışık. Işık iyi.", {"language": "tr", "rows": TURKISH}),
        ("Καλος σας.", {"language": "el", "rows": GREEK}),
    ],
)
def test_it_copies_in_any_language(sentence, options):
    copied(sentence, **options)


def test_it_uses_keys_of_several_letters():
    assert "QU" in [key for _, key in copied("Zofia quof", rows=OWN)]


@pytest.mark.parametrize("wrong", ["Shift", "Word1", ".", "_ _", "Enter", "T H Word1 Shift", "'", "Speak X"])
def test_it_mends_any_wrong_key(wrong):
    copied("Hi there.", first=wrong)
