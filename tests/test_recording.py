from dataclasses import replace

import pytest

from p300net.errors import InputError
from p300net.recording import Flashes

LIT = [["A", "B"], ["C", "D"], ["A", "C"], ["B", "D"]]


def test_trials_are_found_from_the_pauses():
    assert Flashes.build([0, 0.2, 0.4, 4, 4.2, 4.9, 9]).trial.tolist() == [1, 1, 1, 2, 2, 2, 3]


def test_a_slow_oddball_is_one_trial():
    assert Flashes.build([0, 2, 4.5, 6, 8.4]).trial.tolist() == [1] * 5


def test_target_and_attended_give_each_other():
    assert Flashes.build(range(4), lit=LIT, attended=["C"] * 4).target.tolist() == [0, 1, 1, 0]
    assert Flashes.build(range(4), lit=LIT, target=[0, 1, 1, 0]).attended_keys == ["C"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"attended": ["C"] * 4, "target": [1, 0, 1, 0]}, "disagrees"),
        ({"attended": ["Z"] * 4}, "'Z', is never lit"),
        ({"attended": list("AABB")}, "more than one attended key"),
    ],
)
def test_contradictory_labels_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        Flashes.build(range(4), lit=LIT, **labels)


def test_fingerprints_follow_the_eeg_and_not_its_unit_or_order(calibration, spelling):
    prints = calibration.fingerprints()
    assert replace(calibration, signal=calibration.signal[::-1] * 2).fingerprints() == prints
    assert len(set(prints + spelling.fingerprints())) == 10
