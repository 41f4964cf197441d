import re

import pytest

from p300net.writing.buffer import TextBuffer


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("Shift H I _ 2 Enter F1 Tab ?", "Hi 2\n\t?"),
        ("Backspace A B Backspace Shift Shift C", "ac"),
        ("A Pause B Backspace Pause C Speak", "ac"),
    ],
)
def test_keys_do_what_they_say(keys, text):
    buffer = TextBuffer()
    for key in keys.split():
        buffer.press(key)
    assert buffer.text == text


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
    buffer = TextBuffer()
    buffer.capitals = buffer.english = True
    for key in keys.split():
        buffer.offer(re.search(r"\w*\Z", buffer.text)[0].lower(), ["have"])
        buffer.press(key)
    assert buffer.text == text
