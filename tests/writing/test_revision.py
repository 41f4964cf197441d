import pytest

from p300net.writing.buffer import TextBuffer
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
    reviser = Reviser(buffer := TextBuffer())
    for trial, key in enumerate(keys.split()):
        reviser.before(trial, key)
        buffer.press(key)
    reviser.revise(revised)
    assert buffer.text == text
