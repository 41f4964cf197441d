from functools import partial

import pytest

from p300net.writing.editor import Editor
from p300net.writing.revision import Reviser
from tests.writing.entries import entry_for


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


@pytest.mark.parametrize(
    ("keys", "trial", "meant", "then", "text", "change"),
    [
        ("H I _", 2, ".", "O K", "Hi. Ok", (2, " ", ".")),
        ("H I .", 2, "T", "S", "Hits", (2, ".", "t")),
        ("S O _ A _", 3, "I", "", "So I ", (3, "a", "I")),
        ("S O _ I _", 3, "A", "", "So a ", (3, "I", "a")),
        ("O N _ M O N D A T _", 8, "Y", "", "On Monday ", (8, "t", "y")),
        ("M C Shift B O", 3, "D", "Undo Undo O", "McO", (2, "B", "D")),
    ],
)
def test_a_revised_word_has_the_spaces_and_capitals_of_the_keys_meant(keys, trial, meant, then, text, change):
    entry = entry_for()
    reviser = Reviser(entry.editor)
    for number, key in enumerate(keys.split()):
        entry.prepare(entry.keyboard.keys)
        reviser.follow(number, key, partial(entry.press, key, 0.9))
    assert reviser.revise({trial: meant}) == [change]
    for key in then.split():
        entry.editor.press(key)
    assert entry.editor.text == text


@pytest.mark.parametrize("key", ["Undo", "Backspace"])
def test_taking_back_a_later_key_keeps_the_revision(key):
    editor = after("C A T", {0: "H"})
    editor.press(key)
    assert editor.text == "ha"
