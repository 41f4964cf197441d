import pytest

from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard, split_keys


def test_the_papers_keyboard():
    keyboard = Keyboard.load("paper")
    assert (keyboard.n_rows, keyboard.n_columns) == (8, 9)
    assert keyboard.rows[6] == (".", ",", ":", ";", "/", "\\", "!", "#", '"')


@pytest.mark.parametrize(
    ("rows", "message"), [("A B\n  C", "rows of one length"), ("A B\n  C A", "'A' 2 times")]
)
def test_a_bad_keyboard_is_refused(tmp_path, rows, message):
    (tmp_path / "mine.yaml").write_text(f"rows: |\n  {rows}")
    with pytest.raises(InputError, match=message):
        Keyboard.load(tmp_path / "mine.yaml")


def test_the_number_of_trials_settles_ambiguous_text():
    keys = Keyboard.load("paper").keys
    assert split_keys("a F1", keys) == ["A", "_", "F", "1"]
    assert split_keys("a F1", keys, 3) == ["A", "_", "F1"]
    with pytest.raises(InputError, match="No key types 'é'"):
        split_keys("Aé", keys)
    with pytest.raises(InputError, match="2 keys, but there are 5 trials"):
        split_keys("AB", keys, 5)
