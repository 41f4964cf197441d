from functools import partial

import pytest

from p300net.writing.editor import Editor
from p300net.writing.revision import Reviser


@pytest.mark.parametrize(
    ("keys", "revised", "text"),
    [
        ("C A T", {0: "H"}, "hat"),
        ("Shift C A T _", {1: "H"}, "Hat "),
        ("C A T _ I", {0: "H", 4: "A"}, "cat a"),
        ("C A T Speak", {0: "H"}, "cat"),
        ("C A T Enter", {0: "H"}, "cat\n"),
        ("C O Backspace A T", {0: "H", 3: "U", 4: "P"}, "cat"),
        ("C O Backspace A _ I", {5: "A"}, "ca a"),
        ("C A T", {2: "Backspace", 1: "Enter"}, "cat"),
    ],
)
def test_only_letters_of_an_open_word_change(keys, revised, text):
    assert after(keys, revised).text == text


def after(keys, revised, aids=False):
    reviser = Reviser(editor := Editor())
    editor.aids = aids
    for trial, key in enumerate(keys.split()):
        reviser.follow(trial, key, partial(editor.press, key))
    reviser.revise(revised)
    return editor


def test_a_revision_finds_its_letter_among_spaces_that_came_unasked():
    assert after("O K . C A T", {1: "H", 3: "H"}, aids=True).text == "Ok. Hat"
    assert after("7 : 3 O", {2: "4", 3: "0"}, aids=True).text == "7:40"


@pytest.mark.parametrize("key", ["Undo", "Backspace"])
def test_taking_back_a_later_key_keeps_the_revision(key):
    editor = after("C A T", {0: "H"})
    editor.press(key)
    assert editor.text == "ha"
