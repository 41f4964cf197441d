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
