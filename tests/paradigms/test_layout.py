from dataclasses import replace

import numpy as np
import pytest

from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.layout import labels_of, layout_in, layout_of
from p300net.paradigms.schedules import sequences
from p300net.recording import Flashes


def flashes_of(keyboard, paradigm, attended=""):
    lit = next(sequences(paradigm, keyboard, np.random.default_rng(0)))
    return Flashes.build(np.arange(len(lit)) / 8, lit=lit, attended=[attended] * len(lit))


@pytest.mark.parametrize(
    ("keyboard", "paradigm"),
    [
        (Keyboard(tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"), 6), "row-column"),
        (Keyboard(tuple("abcdefghijkl"), 4), "row-column"),
        (
            Keyboard(tuple(f"R{row}C{column}" for row in range(1, 12) for column in (1, 2, 3)), 3),
            "row-column",
        ),
        *(
            (Keyboard.load(name), "checkerboard")
            for name in ("paper", "everyday", "everyday_fa", "everyday_de")
        ),
        (Keyboard.load("everyday"), "row-column"),
    ],
)
def test_a_files_layout_is_that_of_its_keyboard(keyboard, paradigm):
    flashes = flashes_of(keyboard, paradigm)
    np.testing.assert_array_equal(layout_in(flashes), layout_of(keyboard, flashes.keys))


@pytest.mark.parametrize(
    ("keys", "paradigm"),
    [("QWERTYASDFGH", "row-column"), ("ABCDEFGHIJKL", "checkerboard"), ("ABCDEF", "single")],
)
def test_a_layout_that_the_flashes_do_not_show_is_not_guessed(keys, paradigm):
    assert layout_in(flashes_of(Keyboard(tuple(keys), 6), paradigm)) is None


def test_a_flash_is_labelled_by_the_side_that_it_lights():
    flashes = flashes_of(Keyboard(tuple("ABCDEFGHIJKL"), 4), "row-column", "F")
    labels = {"".join(flashes.lit_labels(row)): own.tolist() for row, own in enumerate(labels_of(flashes))}
    expected = dict(zip(("EFGH", "ABCD", "IJKL", "AEI", "CGK"), np.eye(5).tolist(), strict=True))
    assert labels == expected | {"BFJ": expected["EFGH"], "DHL": [0] * 5}
    unknown = labels_of(replace(flashes, attended=np.full(len(flashes), "", dtype=object)))
    assert np.isnan(unknown[flashes.target == 0, 1:]).all()
