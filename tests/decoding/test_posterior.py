import numpy as np
import pytest

from p300net.decoding.calibration import fit_discount
from p300net.decoding.posterior import NO_KEY_PRIOR, KeyPosterior
from p300net.simulation import simulate


def test_the_posterior_is_bayes_rule_for_keys_lit_unequally_often():
    rng, prior = np.random.default_rng(0), np.array([0.1, 0.2, 0.3, 0.4])
    lit, values = rng.random((12, 5)) < [0.9, 0.5, 0.3, 0.1, 0], rng.normal(size=12)
    posterior = KeyPosterior("ABCD", prior)
    for group, value in zip(lit, values, strict=True):
        posterior.add_flash(group[:4], value - 0.5)  # The ratio of N(1, 1) to N(0, 1).
    joint = (
        np.exp(-((values[:, None] - lit) ** 2) / 2).prod(axis=0)
        * np.r_[prior * (1 - NO_KEY_PRIOR), NO_KEY_PRIOR]
    )
    assert posterior.probabilities() == pytest.approx(joint / joint.sum())


def test_spoilt_epochs_are_no_evidence_and_a_tie_has_no_best_key():
    posterior = KeyPosterior("ABC")
    posterior.add_flash(np.array([True, False, False]), np.nan)
    posterior.add_flash(np.array([False, True, True]), 3.0)
    assert posterior.best()[0] is None
    posterior.add_flash(np.array([False, False, True]), -1.0)
    assert (posterior.best()[0], posterior.n_flashes, posterior.n_scored) == ("B", 3, 2)


@pytest.mark.parametrize(("attending", "shift"), [(True, -2.5), (False, 2.5)])
def test_a_drift_of_all_scores_does_not_change_whether_a_key_is_attended(attending, shift):
    flashes = simulate("A").flashes
    posterior = KeyPosterior(flashes.keys, separation=4)
    for lit, target in zip(flashes.lit, flashes.target, strict=True):
        posterior.add_flash(lit, 4 * target * attending - 2 + shift)
    assert posterior.probabilities()[-1] == pytest.approx(1 - attending, abs=0.01)


@pytest.mark.parametrize(("copies", "expected"), [(1, 1.0), (2, 0.5)])
def test_evidence_that_is_counted_twice_is_discounted(copies, expected):
    rng, lit = np.random.default_rng(0), np.eye(6, dtype=bool)
    runs = [
        (np.tile(lit, (copies, 1)), np.tile(1.5 * (rng.normal(size=6) + 1.5 * lit[0] - 0.75), copies), 0)
        for _ in range(2000)
    ]
    assert fit_discount(runs) == pytest.approx(expected, abs=0.06)
