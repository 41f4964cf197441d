from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import t as student

from p300net.decoding.conditions import Conditions
from p300net.decoding.evidence import EpochEvidence, standardising
from p300net.decoding.glances import Glances
from p300net.decoding.habits import Habits
from p300net.decoding.parameters import GLANCE_SECONDS, NO_KEY, ON_TIME, RECOVERY, TAILS, VARIATION
from p300net.decoding.posterior import KeyPosterior
from p300net.simulation import simulate
from tests.decoding.scores import evidence, likelihood, posterior

FLASHES = simulate("A", keyboard="classic", paradigm="row-column", repetitions=10).flashes
KEYS = FLASHES.keys


def watch(trial, gaze, count=120, level=0.0, response=3.0):
    """`gaze` gives the key that is looked at, for each second. Returns the key that was first sure, and when."""
    for index, lit in enumerate(FLASHES.lit[:count]):
        key = gaze(index / 8)
        trial.add(
            lit, evidence(level + response * bool(key and lit[KEYS.index(key)]), response=response), index / 8
        )
        if trial.sure(0.95):
            return trial.best(), index / 8
    return None, None


def test_it_is_bayes_rule_summed_over_every_path_of_the_gaze(monkeypatch):
    monkeypatch.setattr("p300net.decoding.likelihood.NOISE_FLASHES", np.inf)
    monkeypatch.setattr("p300net.decoding.likelihood.DISTRACTION", 0)
    prior, ready, places = np.array([0.2, 0.6, 0.2]), 0.3, np.array([0.25, 0.25, 0.5])
    lit, scores = np.array([[1, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0]], bool), [2.2, -0.3, 0.8, 1.9]
    sizes = np.array([[RECOVERY[-1], 0, 0], [0, RECOVERY[-1], 0], [RECOVERY[1], 0, 0], [*RECOVERY[:2], 0]])
    (conditions := Conditions()).hold_latency()
    conditions.unaligned = 0
    trial = KeyPosterior("AB", likelihood(2, conditions, discount=1), prior, ready, Glances.over(2))
    for index, score in enumerate(scores):
        trial.add(lit[index, :2], evidence(score), index / 8)

    # States 0 to 2 are on the wanted key or on none, and 3 to 5 are glances.
    spread = np.sqrt(1 + (VARIATION * 2 * sizes) ** 2)
    density = np.tile(student.pdf(np.array(scores)[:, None], TAILS, 2 * sizes, spread), 2)
    moves, step = 1 - np.exp(-1 / 8 / GLANCE_SECONDS), np.eye(6)
    step[3:] = (1 - moves) * step[3:] + moves / 2 * np.append(prior, places)
    start, ends = np.append(ready * prior, (1 - ready) * places), np.zeros(6)
    for path in product(range(6), repeat=5):
        ends[path[-1]] += (
            start[path[0]] * step[path[:-1], path[1:]].prod() * density[range(4), path[1:]].prod()
        )
    assert trial.probabilities() == pytest.approx((ends[:3] + ends[3:].sum() * prior) / ends.sum())


def test_no_one_flash_says_much():
    fitted = likelihood(2)
    ratios = fitted.fit(fitted.kinds(np.array([True, False])), evidence(7, response=6)).ratios
    assert ratios[ON_TIME] == pytest.approx([333, 1, 1], rel=0.01)


def test_a_later_verdict_takes_the_place_of_an_earlier_one():
    early, whole = posterior(KEYS), posterior(KEYS)
    for index in range(3):
        early.add(FLASHES.lit[index], evidence(5 * (index == 0), look=1), index / 8)
    assert (early.n_flashes, early.n_provisional) == (3, 3)
    assert early.probabilities()[:-1][FLASHES.lit[0]].sum() > 0.4
    for index, trial in product(range(3), (early, whole)):
        trial.add(FLASHES.lit[index], evidence(-1), index / 8)
    assert early.probabilities() == pytest.approx(whole.probabilities())
    assert (early.n_flashes, early.n_provisional) == (3, 0)


def test_spoilt_epochs_are_no_evidence_and_a_tie_has_no_best_key():
    trial = posterior("ABC")
    trial.add(np.array([True, False, False]), EpochEvidence.of_no_eeg())
    trial.add(np.array([False, True, True]), evidence(3))
    assert trial.best() is None
    trial.add(np.array([False, False, True]), evidence(0))
    assert (trial.best(), trial.n_flashes, trial.n_scored) == ("B", 3, 2)


@pytest.mark.parametrize("other", "BHO9")
def test_a_look_at_another_key_types_nothing(other):
    trial = posterior(KEYS)
    assert watch(trial, lambda second: other if second < 1.5 else "A")[0] == "A"
    if other != "B":  # Which shares its row, so the look is less plain.
        assert trial.arrival("A") > 3
        assert trial.readiness() < 0.1


def test_the_key_just_typed_must_be_watched_for_longer_than_any_other():
    words, typed = {"words": np.array(KEYS) == "A"}, {"typed": KEYS.index("A")}
    ends = [watch(posterior(KEYS, **lures), lambda _: "A") for lures in ({}, words, typed, words | typed)]
    keys, (plain, word, again, both) = zip(*ends, strict=True)
    assert keys == ("A",) * 4
    assert plain <= word < again == both
    assert again > max(3, plain + 1)


@pytest.mark.parametrize(("offered", "flashes"), [(False, 2), (True, 3)])
def test_a_glance_at_a_word_is_waited_out_even_if_prediction_favours_it(offered, flashes):
    word = np.array(KEYS) == "A"
    prior = np.append(np.where(word, 0.5, 0.01), 0.15)
    trial = KeyPosterior(KEYS, likelihood(36), prior, 0.5, Glances.over(36, words=word & offered))
    while not trial.sure(0.95):
        trial.add(word, evidence(5, response=5), trial.n_flashes / 2)
    assert trial.n_flashes == flashes


def test_a_degraded_flash_counts_by_what_is_left_of_it():
    nats = []
    for degraded in (False, True):
        trial = posterior("AB")
        trial.add(np.array([True, False]), replace(evidence(3, look=1), degraded=degraded, retained=0.4))
        nats.append(trial.provisional_nats()[0])
    assert nats[1] == pytest.approx(0.4 * nats[0])
    assert nats[0] > 1


def test_the_gaze_lingers_on_the_latest_key_only_if_there_is_one_on_this_board():
    habits = Habits()
    habits.follow(posterior("AB"), "B", retries=True)
    assert habits.glances(["A", "B"], None).chances == pytest.approx([1 / 8, 3 / 8, 1 / 2])
    assert habits.glances(["A", "C"], None).chances == pytest.approx([1 / 4, 1 / 4, 1 / 2])


@pytest.mark.parametrize(("key", "level"), [("A", -1), (None, 1)])
def test_a_drift_of_all_scores_does_not_change_whether_a_key_is_attended(key, level):
    assert watch(posterior(KEYS), lambda _: key, level=level)[0] == key


def test_idleness_lasts_until_a_key_is_typed():
    habits, idle, priors = Habits(), posterior(KEYS), []
    watch(idle, lambda _: None)
    for typed in (None, None, None, "A"):
        habits.follow(idle, typed, retries=True)
        priors.append(habits.prior(np.ones(1))[-1])
    assert priors == pytest.approx([1 / 3, 1 / 2, 3 / 5, NO_KEY], abs=0.01)


def test_scores_count_for_less_as_they_grow_noisy():
    conditions, rng, variances = Conditions(), np.random.default_rng(0), []
    trial = posterior("AB", conditions=conditions)
    for score in np.append(rng.normal(0, 1, 100), rng.normal(0, 4, 100)):
        trial.add(np.zeros(2, dtype=bool), evidence(score))
        variances.append(conditions.noise(evidence(0))[1][ON_TIME])
    assert variances[99] == pytest.approx(1, abs=0.25)
    assert variances[130] > 2.5


def test_a_weak_response_straight_after_another_target_is_not_held_against_a_key():
    chances = []
    for order in ("AABB", "ABBA"):
        trial, scores = posterior("AB"), iter([2, 0.5])
        for key in "B" + order:
            trial.add(np.array([key == "A", key == "B"]), evidence(next(scores) if key == "A" else 0))
        chances.append(trial.probabilities()[0])
    assert chances[0] > chances[1] + 0.02


def test_a_filter_that_says_nothing_new_is_left_out():
    responses = np.array([[2.0, 0], [1, 0], [1, 1]])
    standard, found = standardising(responses @ responses.T)
    assert found @ found.T == pytest.approx(responses @ responses.T)
    assert standard @ responses @ responses.T @ standard.T == pytest.approx(np.diag([1, 0, 1]))
