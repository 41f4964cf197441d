import pytest

from p300net.analysis.rehearsal.loop import Rehearsal, Setup
from p300net.decoding.decoder import DecodeOptions
from p300net.paradigms.keyboard import Keyboard
from p300net.simulation import simulate

SENTENCES = ["please, open the window.", "call zoltan at 7"]


@pytest.fixture
def sentences(tmp_path):
    (path := tmp_path / "sentences.txt").write_text(
        "\r\n".join([*SENTENCES, "", "3 €"]), encoding="utf-8-sig"
    )
    return path


def rehearsed(detector, recording, **settings):
    setup = Setup(Keyboard.load("everyday"), DecodeOptions(stop=0.95, language="en"), **settings)
    rehearsal = Rehearsal(detector, [recording], setup)
    return rehearsal.type(SENTENCES), rehearsal.decoder.typist.text


def test_the_command_says_what_it_is(cli, run, spelling_file, calibration_file, sentences):
    result = cli("rehearse", run, spelling_file, "--sentences", sentences)
    assert "This is a simulation" in result.out
    assert "1 sentences are left out, since the keyboard has no key for '€'" in result.err
    result = cli("rehearse", run, calibration_file, "--sentences", sentences, "--json")
    assert "trained on 6 of these 6 trials" in result.err
    assert result.json["characters_per_minute"] == pytest.approx(60 * 42 / result.json["seconds"])
    sentences.write_text("€", encoding="utf-8")
    assert "no sentence" in cli("rehearse", run, spelling_file, "--sentences", sentences).error


def test_the_sentences_come_out_and_all_the_time_is_counted(detector, spelling):
    totals, text = rehearsed(detector, spelling, pause=3.5)
    assert text == "Please, open the window. \nCall zoltan at 7 "
    assert totals.seconds == pytest.approx(
        3.5 * totals.trials + 0.125 * totals.flashes, abs=0.125 * totals.trials
    )
    assert rehearsed(detector, spelling)[0].seconds < totals.seconds
    assert rehearsed(detector, spelling, paradigm="checkerboard")[0].flashes > 1.3 * totals.flashes


def test_a_person_with_no_response_types_nothing_at_a_cost(detector):
    totals, _ = rehearsed(detector, simulate("IDLE", strength=0, seed=3))
    assert (totals.given_up, totals.figures()["characters_per_minute"]) == (2, 0)
    assert totals.seconds > 100


def test_on_a_recordings_own_flashes_it_matches_decode(cli, data, real_run, sentences):
    run, file = real_run("guger/s10.mat"), data / "guger/s10.mat"
    check = cli("rehearse", run, file, "--sentences", sentences, "--json").json["check"]
    selections = cli("decode", run, file, "--stop", "--json").json["selections"]
    assert check["recorded"]["flashes_per_key"] == sum(selection["flashes"] for selection in selections) / 5
    assert check["simulated"] == pytest.approx(check["recorded"], rel=0.3)
