import re

import pytest

from p300net.writing.typist import Typist


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("Shift H I _ 2 Enter F1 Tab ?", "Hi 2\n\t?"),
        ("Backspace A B Backspace Shift Shift C", "ac"),
        ("A Pause B Backspace Pause C Speak", "ac"),
    ],
)
def test_keys_do_what_they_say(keys, text):
    typist = Typist()
    for key in keys.split():
        typist.press(key)
    assert typist.text == text


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("H A Word1 . _ I _ A M", "Have. I am"),
        ("A _ H Shift Word1", "A Have "),
        ("A _ H Word1 Backspace", "A h"),
        ("A _ H Word1 X Backspace Backspace", "A h"),
        ("A _ H Word1 ? Backspace", "A have "),
        ("Shift A _ . I N", "a .in"),
        ("A Enter Word1 I ' M", "A\nHave I'm"),
    ],
)
def test_writing_aids(keys, text):
    typist = Typist()
    typist.capitals = typist.english = True
    for key in keys.split():
        typist.offer(re.search(r"\w*\Z", typist.text)[0].lower(), ["have"])
        typist.press(key)
    assert typist.text == text
