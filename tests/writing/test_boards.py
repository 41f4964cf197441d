import numpy as np
import pytest

from p300net.writing.boards.wording import wordings
from tests.writing.desks import desk_for, said, select


@pytest.mark.parametrize("large", [False, True])
def test_wherever_a_person_wanders_help_is_in_the_corner_and_takes_two_selections(large):
    desk, rng, seen = (
        desk_for("Some old words.\n", keystrokes="line", large=large),
        np.random.default_rng(0),
        set(),
    )
    for _ in range(2500):
        name, keys = desk.board.name, desk.keyboard.keys
        seen.add(name)
        assert desk.keyboard.rows[-1][-1] == "Help"
        key = str(rng.choice([key for key in keys if key in ("Menu", "Letters") or desk.board.keys[key].act]))
        before = desk.editor.text
        desk.press(key, 0.99)
        assert name == "question" or "call" not in [effect.kind for effect in desk.effects()]
        assert name == "question" or key == "DeleteWord" or len(desk.editor.text) >= len(before) - 1
        desk.effects()
    assert seen >= {"letters", "menu", "symbols", "phrases", "recent", "yes_no", "edit", "reading"}
    assert seen >= {"share", "computer", "settings", "question"}


def test_help_is_confirmed_and_returns_to_the_board():
    desk = desk_for()
    assert not select(desk, "YesNo Help No")
    assert said(select(desk, "Help Yes")) == [("call", "")]
    assert desk.board.name == "yes_no"


def test_clearing_asks_twice_and_can_be_undone():
    desk = desk_for("Dear Ana, ")
    select(desk, "Edit Clear No")
    assert desk.editor.text == "Dear Ana, "
    select(desk, "Clear Yes")
    assert desk.editor.text == ""
    select(desk, "Undo")
    assert desk.editor.text == "Dear Ana, "


def test_phrases_and_recent_sentences_are_spoken():
    desk = desk_for()
    assert said(select(desk, "H I _ A L Speak")) == [("speak", "Hi al")]
    assert said(select(desk, "Phrases Phrase5")) == [("speak", "I am thirsty.")]
    assert said(select(desk, "Phrases Recent Phrase2")) == [("speak", "Hi al")]


def test_large_keys_spell_in_two_steps_on_twelve_keys():
    desk = desk_for(large=True)
    assert len(desk.keyboard.keys) == 12
    select(desk, "Group2 H Group2 I")
    assert desk.editor.text == "Hi"


@pytest.mark.parametrize(
    ("language", "keys", "word"),
    [
        ("es", "M A Ñ", "mañana"),
        ("fr", "D É J", "déjà"),
        ("de", "S T R A ß", "straße"),
        ("ru", "С П А", "спасибо"),
        ("fa", "س ل", "سلام"),
    ],
)
def test_each_language_has_its_letters_and_predicts_with_them(language, keys, word):
    desk = desk_for(language=language)
    assert set(keys.split()) <= set(desk.keyboard.keys)
    for key in keys.split():
        if word not in desk.typist.completions:
            select(desk, key)
            desk.prepare(desk.keyboard.keys)
    select(desk, f"Word{desk.typist.completions.index(word) + 1}")
    assert desk.editor.text.lower() == f"{word} "


def test_every_language_words_every_key():
    english = wordings()["en"]
    for wording in wordings().values():
        assert {key: text.count("{}") for key, text in wording.words.items()} == {
            key: text.count("{}") for key, text in english.words.items()
        }
        assert len(wording.phrases) == len(english.phrases)
    assert wordings()["fa"].direction == "rtl"


def strokes(effects):
    return ["+".join((*each.modifiers, each.key)) for effect in effects for each in effect.strokes]


def test_nothing_is_sent_without_the_option():
    desk = desk_for()
    assert not strokes(select(desk, "H I Enter Menu Share"))
    assert not {"Send", "Direct", "Computer"} & set(desk.keyboard.keys)


def test_a_line_is_sent_once_it_is_entered():
    desk = desk_for("Private.\n", keystrokes="line")
    assert not strokes(select(desk, "H O Backspace I"))
    assert strokes(select(desk, "Enter")) == ["H", "i", "Enter"]


def test_direct_typing_has_shortcuts_and_clearing_deletes_nothing_elsewhere():
    desk = desk_for("Private.\n", keystrokes="direct")
    assert strokes(select(desk, "H O Backspace")) == ["H", "o", "Backspace"]
    assert strokes(select(desk, "Menu Share Computer Ctrl S Left F5")) == ["Ctrl+s", "Left", "F5"]
    assert not strokes(select(desk, "Letters Edit Clear Yes"))
