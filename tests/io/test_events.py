import numpy as np
import pytest

from p300net.errors import InputError
from p300net.io.codes import Events
from p300net.io.events import interpret
from p300net.io.options import ReadOptions

TARGET = [0, 0, 1, 0] * 4


def events(other, target, extra=()):
    labels = [target if flag else other for flag in TARGET] + list(extra)
    return Events(0.2 * np.arange(len(labels)), labels)


@pytest.mark.parametrize(
    ("other", "target", "words"),
    [
        ("NonTarget", "Target", "'Target' is a target"),
        ("standard", "deviant", "'deviant' is a target"),
        ("1", "2", "being the rarer"),
        ("Stimulus/S  2", "Stimulus/S  1", "'Stimulus/S  1' is a target"),
        ("33286", "33285", "OpenViBE"),
        ("OVTK_StimulationId_NonTarget", "OVTK_StimulationId_Target", "OpenViBE"),
    ],
)
def test_usual_conventions_are_recognised_and_named(other, target, words):
    flashes, convention, _ = interpret({"notes": events(other, target, ["BAD_blink"])}, ReadOptions())
    assert flashes.target.tolist() == TARGET
    assert words in convention


def test_ambiguous_events_are_listed_with_the_option_that_settles_them():
    sources = {"notes": events("1", "2", ["3"] * 4)}
    with pytest.raises(InputError, match=r"(?s)1 +12 .*2 +4 .*3 +4 .*--target ___"):
        interpret(sources, ReadOptions())
    for ignored in ("3", "*"):
        assert interpret(sources, ReadOptions(ignore=(ignored,))).flashes.target.tolist() == TARGET


def test_sources_that_disagree_must_be_chosen_between():
    first = events("1", "2")
    sources = {"A": first, "B": Events(first.onsets, first.labels[::-1])}
    with pytest.raises(InputError, match="--events"):
        interpret(sources, ReadOptions())
    assert interpret(sources, ReadOptions(events="a")).flashes.target.tolist() == TARGET


def test_codes_with_a_target_flag_and_a_grid():
    codes = Events(0.2 * np.arange(15), [str(n) for n in (1, 2, 3, 4, 5) * 3])
    sources = {"code": codes, "is target": Events(codes.onsets[np.isin(codes.labels, ("2", "4"))], ["1"] * 6)}
    assert interpret(sources, ReadOptions(grid="2x3")).flashes.attended_keys == ["R2C2"]
    assert interpret(sources, ReadOptions(grid="2x3", order="columns")).flashes.attended_keys == ["R1C2"]
