"""Typing from nothing."""

from dataclasses import replace

import numpy as np
import pytest

import p300net
from p300net.analysis.faults import dead, noise, spoilt
from p300net.analysis.replay import replay
from p300net.decoding.blank import Blank, suited_to, wide_epochs
from p300net.decoding.decoder import Decoder
from p300net.decoding.learning.beliefs import Beliefs, Contrasts
from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.recording import Flashes
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, Transcriber, decode, decode_epochs
from tests.helpers import save_raw

STOP = DecodeOptions(stop=0.95)
quietly = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")


@pytest.fixture(scope="module")
def sentence():
    return simulate("THE_WATER", seed=2, strength=1.6, repetitions=8)


def relit(recording, order):
    """With no labels, and each trial's flashes in that order."""
    table = recording.flashes
    lit = [table.lit_labels(row) for rows in table.trials() for row in order(rows)]
    return replace(recording, flashes=Flashes.build(table.onset, trial=table.trial, lit=lit))


def keys(decoded):
    return [selection.key for selection in decoded.selections]


@pytest.mark.slow
def test_blank_spells_from_the_command_line_and_speeds_up(cli, sentence, tmp_path):
    file = save_raw(sentence, tmp_path / "s_raw.fif", labels=False)
    result = cli("decode", "blank", file, "--stop", "--json").json
    assert result["text"] == result["revised"] == "THE_WATER"
    flashes = [selection["flashes"] for selection in result["selections"]]
    assert flashes[0] > np.mean(flashes[-4:])
    assert cli("evaluate", "blank", file, "--text", "THE_WATER", "--json").json["key_accuracy"] == 1


def test_a_folder_called_blank_is_a_model(cli, run, spelling_file, tmp_path, monkeypatch):
    (tmp_path / "blank").symlink_to(run)
    monkeypatch.chdir(tmp_path)
    assert "revised" not in cli("decode", "blank", spelling_file, "--json").json


@pytest.mark.parametrize(
    "change",
    [
        lambda r: replace(r, signal=r.signal * -1e-6),
        lambda r: replace(r, signal=r.signal[3:4], channels=("x",)),
        lambda r: replace(r, signal=r.signal[:, ::6], sfreq=r.sfreq / 6),
        lambda r: replace(r, signal=np.vstack([r.signal, r.signal[:1]]), channels=(*r.channels, "twin")),
    ],
)
@quietly
def test_any_unit_polarity_montage_and_rate(change):
    recording = simulate("SPELL", strength=3, keyboard="classic", paradigm="row-column", repetitions=10)
    assert p300net.decode("blank", [change(recording)], stop=0.95).revised == "SPELL"


def test_real_eeg_with_its_labels_stripped(data):
    parts = [relit(read(data / "guger/s10.mat", part), list) for part in ("train", "test")]
    assert p300net.decode(p300net.load("blank"), parts, stop=0.95).revised == "LUKASWATER"


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["idle", "shuffled", "late clock"])
def test_it_does_not_deceive_itself(sentence, fault):
    recording = {
        "idle": lambda: simulate("NOBODY_HERE", strength=0, repetitions=8),
        "shuffled": lambda: relit(sentence, np.random.default_rng(0).permutation),
        "late clock": lambda: replace(sentence, signal=sentence.signal[:, 500:]),
    }[fault]()
    with pytest.warns(InputWarning, match="No response to the flashes|left out") as said:
        assert decode(Blank(), [recording], STOP).text == ""
    assert any("one clock" in str(warning.message) for warning in said)


@pytest.mark.slow
@quietly
@pytest.mark.parametrize("start", [0, 100])
@pytest.mark.parametrize("fault", [dead, noise(0.3, 4, 100)])
def test_the_artifact_filter_works_here_too(sentence, fault, start):
    assert decode(Blank(), [spoilt(sentence, fault, 3, start, 0)], STOP).revised == "THE_WATER"


@pytest.mark.slow
@quietly
@pytest.mark.parametrize("change", ["idle start", "look away", "moved", "louder"])
def test_it_recovers(sentence, change):
    idle, later = (
        simulate("XXXX", seed=5, strength=0),
        simulate("IS_VERY_COLD", seed=6, strength=1.6, repetitions=8),
    )
    parts = {
        "idle start": [idle, later],
        "look away": [sentence, idle, later],
        "moved": [sentence, replace(later, signal=-later.signal[::-1])],
        "louder": [sentence, replace(later, signal=30 * later.signal)],
    }[change]
    typed, truth = (
        keys(decode(Blank(), parts, STOP)),
        [k for part in parts for k in part.flashes.attended_keys],
    )
    assert typed[-5:] == list("_COLD")
    assert all(key in (None, right) and key != "X" for key, right in zip(typed, truth, strict=True))


@quietly
def test_no_selection_depends_on_later_samples(sentence):
    honest = decode(Blank(), [sentence], STOP)
    for trial in (0, 3):
        deciding = sentence.flashes.trials()[trial][honest.selections[trial].flashes - 1]
        signal = sentence.signal.copy()
        signal[:, int((sentence.flashes.onset[deciding] + 0.775) * sentence.sfreq) + 2 :] *= -1
        changed = decode(Blank(), [replace(sentence, signal=signal)], STOP)
        assert changed.selections[: trial + 1] == honest.selections[: trial + 1]
        assert changed.selections != honest.selections


@pytest.mark.slow
@pytest.mark.parametrize("chunk", [7, 5000])
def test_replay_equals_decode(sentence, chunk):
    options = DecodeOptions(stop=0.95, language="en")
    live = replay(suited_to(Blank(), [sentence]), [sentence], options, chunk=chunk)[0]
    offline = decode(Blank(), [sentence], options)
    assert [(s.key, s.flashes) for s in live.selections] == [(s.key, s.flashes) for s in offline.selections]
    np.testing.assert_allclose(live.scores, offline.scores, atol=1e-3)


def test_a_wrong_first_key_is_put_right_in_the_text(monkeypatch, sentence):
    select = Decoder._select
    monkeypatch.setattr(
        Decoder, "_select", lambda d, fit: replace(select(d, fit), **({} if d.believed else {"key": "S"}))
    )
    decoded = decode(Blank(), [sentence], STOP)
    assert (decoded.text, decoded.revised, decoded.typed) == ("SHE_WATER", "THE_WATER", "the water")


def test_backspace_counts_against_the_key_that_it_deletes():
    recording = simulate(["H", "I", "Backspace"], strength=3, keyboard="everyday")
    speller = Transcriber(blank := suited_to(Blank(), [recording]), STOP)
    assert decode_epochs(speller, [(recording.flashes, wide_epochs(blank, recording))]).typed == "H"
    first, second, _ = (trial.log_prior[:-1] for trial in speller.decoder.learner.estimate.trials)
    assert (np.ptp(first), recording.flashes.keys[second.argmin()]) == (0, "I")


def test_a_keys_evidence_is_the_gaussian_marginal_likelihood():
    rng, count = np.random.default_rng(0), 6.0
    known, precision, sums = rng.normal(size=4), rng.uniform(2, 9, 4), rng.normal(0, 3, (3, 4))
    mean, variance = count * known / precision, count + count**2 / precision
    expected = (sums**2 / count - (sums - mean) ** 2 / variance - np.log(variance / count)).sum(axis=1) / 2
    beliefs = Beliefs(known[None, None], precision[None, None], np.zeros(1))
    assert beliefs.log_ratios(Contrasts(sums[None], np.full((1, 3), count))) == pytest.approx(expected)


def test_self_labelling_trains_a_model_that_says_so(cli, sentence, spelling_file, quick, tmp_path):
    file = save_raw(sentence, tmp_path / "s_raw.fif", labels=False)
    assert "--self-label" in cli("train", file, "--out", tmp_path / "run").error
    result = cli("train", file, "--self-label", "--config", quick, "--out", tmp_path / "run", "--json").json
    assert result["model_labelled"]
    assert "model-labelled" in p300net.load(tmp_path / "run").info.validation.summary
    assert cli("decode", tmp_path / "run", spelling_file).out == 'H="I\n'
    idle = save_raw(simulate("IDLE", strength=0), tmp_path / "idle_raw.fif")
    assert "sure of 0 of the 4" in cli("train", idle, "--self-label", "--out", tmp_path / "none").error


@quietly
@pytest.mark.parametrize("fault", ["glitch", "short trials", "gaps"])
def test_odd_input_is_survived(sentence, fault):
    signal, rows = sentence.signal.copy(), np.arange(len(sentence.flashes))
    if fault == "glitch":
        signal[2, 1000] = 1e25
    elif fault == "gaps":
        signal[:, :7000] = np.nan
    else:
        rows = np.concatenate([own[: 3 * index or 1] for index, own in enumerate(sentence.flashes.trials())])
    typed = keys(decode(Blank(), [replace(sentence, signal=signal).select(rows)], STOP))
    assert all(key in (None, right) for key, right in zip(typed, "THE_WATER", strict=True))
    assert typed[-1] == "R" or fault == "short trials"
