import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from p300net.paradigms.adaptive import MAX_LIT, FlashSelector
from p300net.paradigms.keyboard import Keyboard


@given(st.integers(1, 8), st.integers(2, 9), st.floats(0.06, 0.5), st.floats(0.01, 5), st.integers(0, 99))
def test_the_promises_hold_whatever_the_probabilities(n_rows, n_columns, interval, evenness, seed):
    keyboard = Keyboard(tuple(map(str, range(n_rows * n_columns))), n_columns)
    if not FlashSelector.suits(keyboard, interval):
        keyboard = Keyboard(tuple(map(str, range(8 * n_columns))), n_columns)
    count, selector, rng, shown = (
        len(keyboard.keys),
        FlashSelector(keyboard, interval),
        np.random.default_rng(seed),
        [],
    )
    selector.begin(chances := rng.dirichlet(np.full(count + 1, evenness)))
    for index in range(5 * count):
        if index % (1 + seed) == 0:
            chances = rng.dirichlet(np.full(count + 1, evenness))
        if index > 6:
            selector.scored(chances)
        shown.append(selector.choose())
        selector.shown(shown[-1])
    grids = np.reshape(shown, (len(shown), -1, n_columns))
    assert not (grids[:, 1:] & grids[:, :-1]).any()
    assert not (grids[:, :, 1:] & grids[:, :, :-1]).any()
    assert set(grids.sum(axis=(1, 2))) <= set(range(1, MAX_LIT + 1))
    for times in map(np.flatnonzero, np.transpose(shown)):
        assert np.diff(times).min() * interval >= 1 / 3
        assert np.diff([0, *times, len(shown)]).max() <= 2 * count


def test_two_rivals_are_parted_and_a_flash_on_its_way_is_allowed_for():
    keyboard = Keyboard.load("classic")
    chances = np.full(37, 1e-4)
    chances[[0, 14, 28]] = 0.34, 0.33, 0.32
    selector = FlashSelector(keyboard, 0.125)
    selector.begin(chances)
    first = selector.choose()
    for lit in [first] * 3 + [np.zeros(36, dtype=bool)] * selector.rest:
        selector.shown(lit)
    second = selector.choose()
    assert (first[[0, 14, 28]].tolist(), second[14] != second[28]) == ([True, False, False], True)
