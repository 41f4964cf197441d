from functools import partial

import pytest

from p300net.channels import chosen_names, match_channels
from p300net.errors import InputError, InputWarning


@pytest.mark.parametrize("name", ["Po7", "EEG PO7-REF", "EEG_PO7", "Po7.", " po7 "])
def test_spellings_of_one_electrode_match(name):
    assert match_channels(["PO7", "T7"], ["T3", "Cz", name], "the file") == [2, 0]


def test_a_missing_channel_is_named_with_those_present():
    with pytest.raises(InputError, match="PO7 is needed, but the file has Fz, Cz"):
        match_channels(["PO7", "Cz"], ["Fz", "Cz"], "the file")


def test_unnamed_channels_match_by_position_only_if_the_count_agrees():
    with pytest.warns(InputWarning, match="in that order"):
        assert match_channels(["Cz", "Pz"], ["Ch1", "Ch2"], "the file") == [0, 1]
    with pytest.raises(InputError):
        match_channels(["Cz", "Pz"], ["Ch1", "Ch2", "Ch3"], "the file")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("Pz,fz", "Fz,,Pz,"),
        ("O1,O2", "O1,O2,,"),
        ("-,O1,,O2", ",O1,,O2"),
        ("Pz,O1,", "Pz,O1,,"),
        ("Pz,Fzz", "Fzz is not a channel"),
        ("A,B,C,D,E", "not 5"),
        (",", "not 0"),
        ("O1,o1", "Two channels are named O1"),
    ],
)
def test_channels_are_picked_by_label_or_named_in_order(given, expected):
    choose = partial(chosen_names, ["Fz", "Cz", "Pz", "AUX"], given.split(","), "it")
    if " " in expected:
        with pytest.raises(InputError, match=expected):
            choose()
    else:
        assert ",".join(choose()) == expected
