import numpy as np
import pytest

from p300net.decoding.posterior import KeyPosterior


def test_the_posterior_is_bayes_rule_for_keys_lit_unequally_often():
    rng = np.random.default_rng(0)
    lit, values = rng.random((12, 4)) < [0.9, 0.5, 0.3, 0.1], rng.normal(size=12)
    posterior = KeyPosterior("ABCD")
    for group, value in zip(lit, values, strict=True):
        posterior.add_flash(group, value - 0.5)  # The ratio of N(1, 1) to N(0, 1).
    likelihood = np.exp(-((values[:, None] - lit) ** 2) / 2).prod(axis=0)
    assert posterior.probabilities() == pytest.approx(likelihood / likelihood.sum())


def test_no_key_is_guessed_from_spoilt_epochs_or_a_tie():
    posterior = KeyPosterior("ABC")
    posterior.add_flash(np.array([True, False, False]), np.nan)
    assert posterior.select().key is None
    posterior.add_flash(np.array([False, True, True]), 3.0)
    assert posterior.select().key is None
    posterior.add_flash(np.array([False, False, True]), -1.0)
    assert (posterior.select().key, posterior.select().flashes) == ("B", 3)
