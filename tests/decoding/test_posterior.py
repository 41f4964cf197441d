import numpy as np
import pytest

from p300net.decoding.calibration import fit_discount
from p300net.decoding.evidence import NO_EEG, EpochEvidence, ScoreAccumulator, ScoreNoise
from p300net.decoding.posterior import NO_KEY_PRIOR, Idleness, KeyPosterior
from p300net.simulation import simulate


def test_the_posterior_is_bayes_rule_for_keys_lit_unequally_often():
    rng, prior = np.random.default_rng(0), np.array([0.1, 0.2, 0.3, 0.4])
    lit, values = rng.random((12, 5)) < [0.9, 0.5, 0.3, 0.1, 0], rng.normal(size=12)
    posterior = KeyPosterior("ABCD", ScoreAccumulator(4), prior)
    for group, value in zip(lit, values, strict=True):
        posterior.add_flash(
            group[:4], EpochEvidence(value - 0.5, weight=1)
        )  # The ratio of N(1, 1) to N(0, 1).
    joint = (
        np.exp(-((values[:, None] - lit) ** 2) / 2).prod(axis=0)
        * np.r_[prior * (1 - NO_KEY_PRIOR), NO_KEY_PRIOR]
    )
    assert posterior.probabilities() == pytest.approx(joint / joint.sum())


def test_spoilt_epochs_are_no_evidence_and_a_tie_has_no_best_key():
    posterior = KeyPosterior("ABC", ScoreAccumulator(3))
    posterior.add_flash(np.array([True, False, False]), NO_EEG)
    posterior.add_flash(np.array([False, True, True]), EpochEvidence(3, weight=1))
    assert posterior.best() is None
    posterior.add_flash(np.array([False, False, True]), EpochEvidence(-1, weight=1))
    assert (posterior.best(), posterior.n_flashes, posterior.n_scored) == ("B", 3, 2)


@pytest.mark.parametrize(("attending", "shift"), [(True, -2.5), (False, 2.5)])
def test_a_drift_of_all_scores_does_not_change_whether_a_key_is_attended(attending, shift):
    flashes = simulate("A").flashes
    posterior = KeyPosterior(flashes.keys, ScoreAccumulator(72))
    for lit, target in zip(flashes.lit, flashes.target, strict=True):
        posterior.add_flash(lit, EpochEvidence(4 * target * attending - 2 + shift, 4, 1))
    assert posterior.probabilities()[-1] == pytest.approx(1 - attending, abs=0.01)


def test_idleness_lasts_until_a_key_is_typed():
    idleness, priors = Idleness(), []
    for no_key in (1, 1, 1, 0):
        idleness.after(no_key)
        priors.append(idleness.prior)
    assert priors == pytest.approx([1 / 3, 1 / 2, 3 / 5, NO_KEY_PRIOR])


def test_scores_count_for_less_as_they_grow_noisy():
    noise, rng = ScoreNoise(caution=1), np.random.default_rng(0)
    weights = [noise.weigh(score, 4) for spread in (2, 8) for score in rng.normal(-2, spread, 100)]
    assert weights[99] == pytest.approx(1, abs=0.25)
    assert weights[130] < 0.3


@pytest.mark.parametrize(("copies", "expected"), [(1, 1.0), (2, 0.5)])
def test_evidence_that_is_counted_twice_is_discounted(copies, expected):
    rng, lit = np.random.default_rng(0), np.eye(6, dtype=bool)
    runs = [
        (np.tile(lit, (copies, 1)), np.tile(1.5 * (rng.normal(size=6) + 1.5 * lit[0] - 0.75), copies), 0)
        for _ in range(2000)
    ]
    assert fit_discount(runs) == pytest.approx(expected, abs=0.06)


def test_a_weak_response_straight_after_another_target_is_not_held_against_a_key():
    ratios = []
    for order in ("AABB", "ABBA"):
        accumulator, scores = ScoreAccumulator(2), iter([2, 0])
        for key in "B" + order:
            accumulator.add(
                np.array([key == "A", key == "B"]), EpochEvidence(next(scores) if key == "A" else -2, 4, 1)
            )
        ratios.append(accumulator.log_ratios()[0])
    assert ratios[0] > ratios[1] + 0.2
