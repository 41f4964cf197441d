from dataclasses import replace

import numpy as np
import pytest

from p300net.analysis.replay import replay
from p300net.errors import InputWarning
from p300net.recording import Flashes
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, Transcriber, decode, decode_epochs
from tests.helpers import save_raw

EVERYTHING = DecodeOptions(stop=0.95, language="en", adapt=True)


@pytest.fixture(scope="module")
def sentence():
    return simulate("THE_WATER", seed=2, strength=1.6)


def flashes(decoded):
    return sum(selection.flashes for selection in decoded.selections)


def test_stopping_saves_flashes_and_a_language_saves_more(detector, sentence):
    stopped, aided = (
        decode(detector, [sentence], DecodeOptions(stop=0.99, language=code)) for code in (None, "en")
    )
    assert (stopped.text, aided.text, aided.typed) == ("THE_WATER", "THE_WATER", "the water")
    assert flashes(aided) < flashes(stopped) < len(sentence.flashes) / 2
    assert min(selection.probability for selection in stopped.selections) >= 0.99


@pytest.mark.filterwarnings("ignore:No response", "ignore:No trial was sure")
@pytest.mark.parametrize("options", [DecodeOptions(), DecodeOptions(stop=0.95), EVERYTHING])
def test_nothing_is_typed_when_nobody_attends(detector, options):
    assert decode(detector, [simulate("RESTING", seed=3, strength=0)], options).text == ""


def test_labels_change_nothing_and_the_model_is_left_alone(cli, run, sentence, tmp_path):
    before = {file: file.read_bytes() for file in run.iterdir()}
    files = [save_raw(sentence, tmp_path / f"{labels}_raw.fif", labels) for labels in (True, False)]
    first, second = (
        cli("decode", run, file, "--stop", "--language", "en", "--adapt", "--json").json for file in files
    )
    assert first == second
    assert first["text"] == "THE_WATER"
    assert {file: file.read_bytes() for file in run.iterdir()} == before


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
def test_a_selection_never_depends_on_later_samples(detector, sentence):
    honest = decode(detector, [sentence], EVERYTHING)
    deciding = sentence.flashes.trials()[4][honest.selections[4].flashes - 1]
    cut = int((sentence.flashes.onset[deciding] + detector.times[-1]) * sentence.sfreq) + 2
    signal = sentence.signal.copy()
    signal[:, cut:] = signal[::-1, : cut - 1 : -1]
    changed = decode(detector, [replace(sentence, signal=signal)], EVERYTHING)
    assert changed.selections[:5] == honest.selections[:5]
    assert changed.selections[5:] != honest.selections[5:]


def test_replay_agrees_with_every_aid_on(detector, sentence):
    live, offline = (
        replay(detector, [sentence], EVERYTHING, chunk=50)[0],
        decode(detector, [sentence], EVERYTHING),
    )
    assert [(s.key, s.flashes) for s in live.selections] == [(s.key, s.flashes) for s in offline.selections]
    np.testing.assert_allclose(live.scores, offline.scores, atol=1e-3)


@pytest.mark.filterwarnings("ignore:No trial was sure")
def test_a_model_that_does_not_fit_says_so_and_adapts(detector, sentence):
    faint = replace(sentence, signal=sentence.signal / 50)
    with pytest.warns(InputWarning, match="does not fit this signal"):
        fixed, adapted = (decode(detector, [faint], DecodeOptions(adapt=adapt)) for adapt in (False, True))
    assert adapted.text.endswith("HE_WATER")
    assert np.std(adapted.scores[120:]) > 10 * np.std(fixed.scores[120:])


def test_adapting_recovers_from_early_mistakes(detector, sentence):
    """The first three trials are given another trial's schedule, so their keys come out wrong."""
    table = sentence.flashes
    order = np.r_[np.random.default_rng(0).permutation(360), 360 : len(table)]
    wrong = Flashes.build(table.onset, lit=[table.lit_labels(row) for row in order])
    selections = decode_epochs(
        Transcriber(detector, DecodeOptions(adapt=True)), [(wrong, detector.extractor.epochs(sentence))]
    ).selections
    keys = [selection.key for selection in selections]
    assert keys[:3] != list("THE")
    assert keys[3:] == list("_WATER")


def test_a_trial_that_runs_out_is_a_marked_guess_on_a_file(cli, run, sentence, tmp_path):
    short = sentence.select(np.concatenate([rows[:24] for rows in sentence.flashes.trials()]))
    file = save_raw(short, tmp_path / "short_raw.fif")
    selections = cli("decode", run, file, "--stop", 0.999, "--json").json["selections"]
    guesses = [selection for selection in selections if selection["guess"]]
    assert guesses
    assert all(
        selection["guess"]
        for selection in selections
        if selection["key"] and selection["probability"] < 0.999
    )
    assert cli("decode", run, file, "--stop", 0.999).err.count("is a guess") == len(guesses)


@pytest.mark.filterwarnings("ignore:No trial was sure")
def test_live_it_does_not_guess_and_tries_again_with_what_it_has(detector):
    faint = simulate("W" * 12, seed=4, strength=1.5, repetitions=1)
    parts = [(faint.flashes, detector.extractor.epochs(faint))]
    alone, retried = (
        decode_epochs(Transcriber(detector, DecodeOptions(stop=0.99), live=True, retries=retries), parts)
        for retries in (False, True)
    )
    assert all(s.probability >= 0.99 for s in alone.selections + retried.selections if s.key)
    assert set(retried.text) == {"W"}
    assert len(retried.text) > len(alone.text)
