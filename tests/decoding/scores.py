"""Evidence that is made by hand, for a response two standard deviations high."""

import numpy as np

from p300net.decoding.conditions import Conditions
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.glances import Glances
from p300net.decoding.likelihood import Likelihood
from p300net.decoding.parameters import LATENCIES, NO_KEY, ON_TIME
from p300net.decoding.posterior import KeyPosterior


def evidence(score, look=0, response=2.0):
    """The score is at the calibration's latency. The others see nothing."""
    scores = np.zeros((len(LATENCIES), 1))
    scores[ON_TIME] = score
    return EpochEvidence(look, score, scores, np.full((len(LATENCIES), 1, 1), response))


def likelihood(n_keys, conditions=None, discount=0.85):
    return Likelihood(conditions or Conditions(), n_keys, discount)


def posterior(keys, ready=0.5, conditions=None, **lures):
    prior = np.append(np.full(len(keys), (1 - NO_KEY) / len(keys)), NO_KEY)
    return KeyPosterior(
        keys, likelihood(len(keys), conditions), prior, ready, Glances.over(len(keys), **lures)
    )
