"""A model that does not fit the signal."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.trials import spell, trials_of
from p300net.analysis.evaluation import evaluate
from p300net.decoding.blank import Blank, suited_to, wide_epochs
from p300net.decoding.conditions import Conditions
from p300net.decoding.detector import Detector
from p300net.decoding.habits import Habits
from p300net.decoding.likelihood import Likelihood
from p300net.decoding.model_fit import GOOD, INVERTED, MISMATCH, ModelFit, ScoredFlash, TrialFit
from p300net.decoding.parameters import LATENCIES, ON_TIME, WORD_SECONDS
from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, Transcriber, decode, decode_epochs
from tests.decoding.scores import posterior
from tests.rig import MODEL

STOP = DecodeOptions(stop=0.95)


def inverted(recording):
    return replace(recording, signal=-recording.signal)


def set_validation(rig, **fields):
    model = rig.session.profile.model
    model.info = model.info.model_copy(update={"validation": model.info.validation.model_copy(update=fields)})


@pytest.mark.parametrize("adapt", [False, True])
def test_inverted_polarity_is_corrected(detector, adapt):
    recording = inverted(simulate("THE_WATER", seed=3, strength=2.5, repetitions=8))
    with pytest.warns(InputWarning, match="polarity is inverted"):
        decoded = decode(detector, [recording], replace(STOP, adapt=adapt))
    assert [each.key for each in decoded.selections] == [None, *"HE_WATER"]


@pytest.mark.parametrize("name", ["s8", "s10"])
def test_real_eeg_spells_with_inverted_polarity(data, real_run, name):
    file = f"guger/{name}.mat"
    with pytest.warns(InputWarning, match="polarity is inverted"):
        decoded = decode(Detector.load(real_run(file)), [inverted(read(data / file, "test"))], STOP)
    assert [each.key for each in decoded.selections] == [None, *"ATER"]


def test_evaluate_counts_the_trial_that_showed_the_inversion(detector):
    recording = inverted(simulate("WATER", seed=3, strength=2.5, repetitions=8))
    with pytest.warns(InputWarning) as caught:
        result = evaluate(detector, [recording], STOP)
    assert (result.key_accuracy, result.n_without_key, result.n_guessed) == (0.8, 1, 0)
    assert any("before the polarity was corrected" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
def test_each_number_of_repetitions_has_to_find_the_inversion_itself(data, real_run):
    model = Detector.load(real_run("guger/s8.mat"))
    recording = inverted(read(data / "guger/s8.mat", "test"))
    curve = evaluate(model, [recording], DecodeOptions()).accuracy_by_repetitions
    selections = decode(model, [recording], DecodeOptions(repetitions=1)).selections
    assert curve[0] == np.mean([each.key == key for each, key in zip(selections, "WATER", strict=True)])
    assert curve[0] < curve[-1]


def test_swapped_channels_type_no_wrong_key_and_the_cause_is_named(data, real_run):
    recording = read(data / "guger/s10.mat", "test")
    swapped = replace(recording, signal=recording.signal[[0, 7, 2, 3, 4, 5, 6, 1]])
    with pytest.warns(InputWarning, match="this order of channels"):
        decoded = decode(Detector.load(real_run("guger/s10.mat")), [swapped], STOP)
    assert all(each.key in (None, key) for each, key in zip(decoded.selections, "WATER", strict=True))


def wrong_keys(model, trials, starts):
    """Count the wrong keys that are typed with `--stop`, with each trial begun at each of those repetitions."""
    outcomes = [
        outcome
        for start in starts
        for outcome in spell(Transcriber(model, STOP), [trial.begun_at(start) for trial in trials])
    ]
    assert len(outcomes) == 5 * len(starts)
    return sum(each.typed and not each.right for each in outcomes)


def test_another_participants_model_seldom_types_a_neighbour(data, real_run):
    """Participant s8 responds to a neighbouring row much as s10 does to a target."""
    model = Detector.load(real_run("guger/s10.mat"))
    trials = trials_of(model, [read(data / "guger/s8.mat", "test")])
    assert wrong_keys(model, trials, range(0, 15, 3)) <= 1


def test_a_latency_just_out_of_range_types_no_wrong_key(data, real_run):
    model = Detector.load(real_run("guger/s10.mat"))
    trials = trials_of(model, [read(data / "guger/s10.mat", "test")], late=-0.228)
    assert wrong_keys(model, trials, [9, 10, 11]) == 0


def test_adaptation_is_not_sure_of_a_wrong_key_before_it_knows_the_erp(data, real_run):
    recording = read(data / "guger/s8.mat", "test")
    reversed_channels = replace(recording, signal=recording.signal[::-1])
    model = Detector.load(real_run("guger/s8.mat"))
    outcomes = spell(Transcriber(model, DecodeOptions(adapt=True)), trials_of(model, [reversed_channels]))
    assert len(outcomes) == 5
    assert not [each for each in outcomes if each.typed and not each.right]


def test_trust_follows_the_calibration(detector):
    def trust(**fields):
        return ModelFit(detector.info.validation.model_copy(update=fields)).levels[GOOD]

    long, short = trust(quality="good", n_targets=480), trust(quality="good", n_targets=120)
    assert long > 0.9 > short > trust(quality="good", n_targets=60) > 0.5
    assert 0.5 > trust(quality="fair", n_targets=480) > trust(quality="chance")


@pytest.mark.filterwarnings("ignore:The model does not fit this signal")
def test_a_forced_choice_that_is_not_sure_is_a_guess(detector):
    decoded = decode(detector, [simulate("THE_WATER", seed=3, strength=0.7)], DecodeOptions(repetitions=1))
    unsure = [each for each in decoded.selections if each.key and each.probability < 0.95]
    assert len(unsure) >= 5
    assert all(each.guess for each in unsure)


@pytest.mark.parametrize(
    ("n_targets", "chosen", "adapts"), [(400, {}, False), (60, {}, True), (60, {"adapt": False}, False)]
)
def test_free_typing_adapts_with_a_weak_model_unless_told_not_to(start, n_targets, chosen, adapts):
    rig = start(MODEL)
    set_validation(rig, quality="good", n_targets=n_targets)
    rig.ask("configure", settings=chosen)
    rig.type()
    assert bool(rig.session.task.speller.decoder.learner) == adapts
    assert rig.state["settings"]["adapt"] == adapts


def test_a_failed_calibration_is_not_typed_with(start):
    rig = start(MODEL)
    set_validation(rig, quality="chance")
    rig.session.monitor._matched = None
    rig.session.monitor.match()
    rig.type()
    assert not isinstance(rig.session.task.speller.decoder.model, Detector)
    rig.tick()
    assert "at chance" in " ".join(rig.latest["signal"]["advice"])


def test_reading_time_starts_long_falls_for_a_quick_reader_and_rises_at_once():
    habits, trial, words = Habits(), posterior("ABC"), np.array([True, True, False])
    assert habits.word_seconds > 1.5
    trial.gaze_seconds[:] = 5, 0.2, 5  # Neither the word that is typed nor a letter is read.
    for _ in range(40):
        habits.follow_reading(trial, "A", words)
    assert habits.word_seconds == pytest.approx(WORD_SECONDS, abs=0.05)
    trial.gaze_seconds[1] = 1.5
    habits.follow_reading(trial, "A", words)
    assert habits.glances([*"ABC"], words).seconds[1] == 1.5


def test_one_noisy_trial_does_not_make_a_file_noisy(data, real_run, recwarn):
    model = Detector.load(real_run("akimpech/people/JST_train-epo.fif"))
    decode(model, [read(data / "akimpech/people/JST_test-epo.fif")], STOP)
    assert not [each for each in recwarn if "whole signal" in str(each.message)]


def test_a_model_at_chance_never_blames_the_leads(detector):
    fit = ModelFit(detector.info.validation.model_copy(update={"quality": "chance"}))
    assert not fit.update(TrialFit(np.eye(4)[INVERTED], np.ones(1)), 0.95)
    assert not fit.inverted


def test_a_rest_does_not_make_a_mismatch_likely(detector):
    recording = simulate("ABCDEF", strength=0, repetitions=3)
    speller = Transcriber(detector, STOP)
    with pytest.warns(InputWarning, match="No trial was sure"):
        decode_epochs(speller, [(recording.flashes, wide_epochs(detector, recording))])
    assert speller.decoder.fit.levels[GOOD] > 1 / 2


@pytest.mark.parametrize(("degraded", "level"), [(True, GOOD), (False, MISMATCH)])
def test_noise_counts_against_the_model_unless_artifacts_explain_it(degraded, level):
    """The ERP has the calibration's size, in noise of three times the calibration's."""
    rng = np.random.default_rng(0)
    likelihood = Likelihood(Conditions(), 6, 1)
    flashes = []
    for key in rng.integers(6, size=600):
        scores = rng.normal(2.0 * (key == 0), 3, (len(LATENCIES), 1))
        kinds = likelihood.kinds(np.arange(6) == key)[:-1]
        flashes.append(ScoredFlash(kinds, scores, np.full((len(LATENCIES), 1, 1), 2.0)))
    fit = ModelFit(None).assess(flashes, Conditions().latency, np.full(7, 1 / 7), degraded)
    assert fit.levels.argmax() == level


def test_trials_with_no_known_erp_leave_the_fit_as_it_was():
    recording = simulate("ABCD", strength=0, repetitions=2)
    speller = Transcriber(model := suited_to(Blank(), [recording]), STOP)
    before = speller.decoder.fit.levels.copy()
    with pytest.warns(InputWarning, match="No response"):
        decode_epochs(speller, [(recording.flashes, model.extractor.epochs(recording))])
    assert len(speller.decoder.believed) == 4
    np.testing.assert_array_equal(speller.decoder.fit.levels, before)


def test_a_steady_rhythm_of_targets_is_not_taken_for_inversion():
    """Half a period later, the scores are the negative of those on time, and here they are larger too."""
    flashes = []
    likelihood = Likelihood(Conditions(), 2, 1)
    for index in range(90):
        target = index % 3 == 0
        scores = np.zeros((len(LATENCIES), 1))
        scores[ON_TIME] = 1.2 * target
        scores[ON_TIME + 15] = -3 * target
        kinds = likelihood.kinds(np.array([target, not target]))[:-1]
        flashes.append(ScoredFlash(kinds, scores, np.full((len(LATENCIES), 1, 1), 2.0)))
    fit = ModelFit(None).assess(flashes, Conditions().latency, np.array([0.85, 1e-9, 0.15]))
    assert fit.levels[INVERTED] < 0.01
