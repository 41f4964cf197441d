from argparse import ArgumentParser

import pytest

from p300net.cli import assembly, serve
from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles.register import Profiles
from p300net.profiles.settings import Settings, prompted_keys, resolved
from p300net.profiles.storage import configure, unstored


@pytest.mark.parametrize("name", ["paper", "everyday", "classic", "digits"])
def test_the_default_texts_can_be_spelt_on_every_keyboard(name, tmp_path):
    if name == "digits":
        (name := tmp_path / "digits.yaml").write_text("rows: |\n  1 2 3\n  4 5 6\n")
    settings, keys = resolved({"keyboard": str(name)}), Keyboard.load(name).keys
    assert len(prompted_keys([settings.copy_text], keys)[0]) == 21
    assert sum(map(len, prompted_keys(settings.calibration_text.split(), keys))) >= 25
    configure(guest := unstored(options={"keyboard": str(name)}), {"keyboard": "paper"})
    assert guest.settings.model_dump() == Settings().model_dump()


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
        configure(unstored(options={"copy_text": "HI?"}), changes)


def test_free_typing_follows_a_general_setting_until_it_has_its_own():
    assert (Settings().typing_paradigm, Settings().reading_seconds) == ("adaptive", 2)
    configure(guest := unstored(), {"paradigm": "checkerboard", "pause_seconds": 6})
    assert (guest.settings.typing_paradigm, guest.settings.reading_seconds) == ("checkerboard", 6)
    for change in ({"reading_seconds": 1}, {"pause_seconds": 5}):
        configure(guest, change)
    assert guest.settings.reading_seconds == 1


def test_a_person_gets_the_keyboard_that_was_saved_for_them(cli):
    assert cli("people", "add", "Ana", "--keyboard", "everyday_de").status == 0
    with Profiles().editing("Ana") as profile:
        assert profile.keyboard.keys == Keyboard.load("everyday_de").keys
        configure(profile, {"keyboard": "everyday", "language": "fr"})
        assert profile.settings.keyboard == "everyday_fr"
    assert "Give its language" in cli("people", "add", "Ben", "--keyboard", "everyday_ru").err
    assert "'ru'" in cli("people", "add", "Cy", "--keyboard", "everyday_de", "--language", "ru").error


def test_a_saved_keyboard_that_cannot_spell_a_persons_language_gives_way_to_it():
    Profiles().add("Ana")
    (Profiles().find("Ana") / "settings.json").write_text('{"keyboard": "everyday_de", "language": "ru"}')
    with Profiles().editing("Ana") as profile:
        assert (profile.settings.keyboard, profile.settings.language) == ("everyday_ru", "ru")
        assert profile.store.damage


def test_the_paradigm_option_wins_over_one_saved_for_free_typing():
    parser = ArgumentParser()
    serve.add_arguments(parser)
    Profiles().add("Ana", typing_paradigm="single")
    profile = Profiles().open("Ana", assembly._fixed(parser.parse_args(["--paradigm", "row-column"])))
    profile.store.close()
    assert profile.settings.typing_paradigm == "row-column"
