import pytest

from p300net.errors import InputError
from p300net.online.speller.prompts import Prompts
from p300net.online.speller.settings import Settings, changed
from p300net.paradigms.keyboard import Keyboard


@pytest.mark.parametrize("name", ["paper", "everyday", "classic", "digits"])
def test_the_default_texts_can_be_spelt_on_every_keyboard(name, tmp_path):
    if name == "digits":
        (name := tmp_path / "digits.yaml").write_text("rows: |\n  1 2 3\n  4 5 6\n")
    settings, keys = changed(Settings(), {"keyboard": str(name)}), Keyboard.load(name).keys
    assert len(Prompts.of([settings.copy_text], keys).keys) == 21
    assert len(Prompts.of(settings.calibration_text.split(), keys).keys) >= 25
    assert changed(settings, {"keyboard": "paper"}).model_dump() == Settings().model_dump()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"language": "english"}, "no word list for the language 'english'"),
        ({"language": "ru", "keyboard": "paper"}, "spell few words of 'ru'"),
        ({"copy_text": "CAFÉ"}, "No key types 'É'"),
        ({"calibration_text": "  "}, "blank"),
        ({"keyboard": "classic"}, r"copy_text for the keyboard 'classic': No key types '\?'"),
    ],
)
def test_what_would_fail_later_is_refused_now(changes, words):
    with pytest.raises(InputError, match=words):
        changed(changed(Settings(), {"copy_text": "HI?"}), changes)


def test_free_typing_follows_a_general_setting_until_it_has_its_own():
    assert (Settings().typing_paradigm, Settings().reading_seconds) == ("adaptive", 2)
    settings = changed(Settings(), {"paradigm": "checkerboard", "pause_seconds": 6})
    assert (settings.typing_paradigm, settings.reading_seconds) == ("checkerboard", 6)
    assert changed(changed(settings, {"reading_seconds": 1}), {"pause_seconds": 5}).reading_seconds == 1
