from collections import Counter
from itertools import combinations, islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import PARADIGMS, sequences
from p300net.recording import Flashes
from tests.helpers import assert_checkerboard, flashes_between_repeats

seeds = st.integers(0, 2**32 - 1)
grids = st.builds(
    lambda rows, columns: Keyboard(tuple(map(str, range(rows * columns))), columns),
    st.integers(1, 10),
    st.integers(2, 10),
)


def draw(paradigm, keyboard, seed, count=3):
    return list(islice(sequences(paradigm, keyboard, np.random.default_rng(seed)), count))


@given(seeds)
def test_the_papers_checkerboard(seed):
    keyboard = Keyboard.load("paper")
    drawn = draw("checkerboard", keyboard, seed)
    assert_checkerboard([flash for sequence in drawn for flash in sequence], keyboard)
    assert drawn[0] != drawn[1]
    white = set(keyboard.keys[::2])
    assert [set(flash) <= white for flash in drawn[0]] == ([True] * 6 + [False] * 6) * 2


@given(grids, seeds)
def test_checkerboards_of_any_size(keyboard, seed):
    drawn = draw("checkerboard", keyboard, seed)
    neighbours = {frozenset(pair) for line in keyboard.rows + keyboard.columns for pair in pairwise(line)}
    for sequence in drawn:
        assert all(sequence)
        assert Counter(key for flash in sequence for key in flash) == dict.fromkeys(keyboard.keys, 2)
        assert not neighbours & {frozenset(pair) for flash in sequence for pair in combinations(flash, 2)}
    least = int(np.sqrt(len(keyboard.keys) // 2))
    assert flashes_between_repeats([flash for sequence in drawn for flash in sequence]) >= least


@pytest.mark.parametrize("paradigm", PARADIGMS)
@given(keyboard=grids, seed=seeds)
def test_one_sequence_tells_every_key_apart(paradigm, keyboard, seed):
    (sequence,) = draw(paradigm, keyboard, seed, 1)
    flashes = Flashes.build(range(len(sequence)), lit=sequence)
    assert len(np.unique(flashes.lit, axis=1).T) == len(keyboard.keys)
    if len(keyboard.keys) > 2:  # With two keys, a checkerboard is single-character flashing twice over.
        assert flashes.sequence_length == len(sequence)


@given(seeds)
def test_a_single_key_never_flashes_twice_running(seed):
    drawn = draw("single", Keyboard(tuple("ABC"), 3), seed, 20)
    assert flashes_between_repeats([flash for sequence in drawn for flash in sequence]) >= 1
