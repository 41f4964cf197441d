import numpy as np
import pytest

from p300net.writing.boards.pictures import load_pictures
from p300net.writing.boards.wording import wordings
from tests.writing.entries import entry_for, said, select
from tests.writing.test_pictures import write_obz


@pytest.mark.parametrize("large", [False, True])
def test_wherever_a_person_wanders_help_is_in_the_corner_and_takes_two_selections(large):
    entry, rng, seen = (
        entry_for("Some old words.\n", keystrokes="line", large=large),
        np.random.default_rng(0),
        set(),
    )
    for _ in range(4000):
        name, keys = entry.board.name, entry.keyboard.keys
        seen.add(name)
        assert entry.keyboard.rows[-1][-1] == "Help"
        key = str(
            rng.choice([key for key in keys if key in ("Menu", "Letters") or entry.board.keys[key].act])
        )
        before, mirror = entry.editor.text, entry.mirror
        entry.press(key, 0.99)
        assert name == "question" or "call" not in [action.kind for action in entry.actions()]
        assert (
            name == "question"
            or key in ("DeleteWord", "DeleteSentence")
            or entry.mirror is not mirror
            or len(entry.editor.text) >= len(before) - 1
        )
        entry.actions()
    assert seen >= {"letters", "menu", "symbols", "phrases", "recent", "yes_no", "edit", "reading"}
    assert seen >= {"share", "computer", "settings", "question"}


def test_help_is_confirmed_and_returns_to_the_board():
    entry = entry_for()
    assert not select(entry, "YesNo Help No")
    assert said(select(entry, "Help Yes")) == [("call", "")]
    assert entry.board.name == "yes_no"


def test_clearing_asks_twice_and_can_be_undone():
    entry = entry_for("Dear Ana, ")
    select(entry, "Edit Clear No")
    assert entry.editor.text == "Dear Ana, "
    select(entry, "Clear Yes")
    assert entry.editor.text == ""
    select(entry, "Undo")
    assert entry.editor.text == "Dear Ana, "


def test_phrases_and_recent_sentences_are_spoken():
    entry = entry_for()
    assert said(select(entry, "H I _ A L Speak")) == [("speak", "Hi al")]
    assert said(select(entry, "Phrases Phrase5")) == [("speak", "I am thirsty.")]
    assert said(select(entry, "Phrases Recent Phrase2")) == [("speak", "Hi al")]


def test_large_keys_spell_in_two_steps_on_twelve_keys():
    entry = entry_for(large=True)
    assert len(entry.keyboard.keys) == 12
    select(entry, "Group2 H Group2 I")
    assert entry.editor.text == "Hi"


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
    entry = entry_for(language=language)
    assert set(keys.split()) <= set(entry.keyboard.keys)
    for key in keys.split():
        if word not in [each.lower() for each in entry.editor.completions]:
            select(entry, key)
            entry.prepare(entry.keyboard.keys)
    select(entry, f"Word{[each.lower() for each in entry.editor.completions].index(word) + 1}")
    assert entry.editor.text.lower() == f"{word} "


def test_every_language_words_every_key():
    english = wordings()["en"]
    for wording in wordings().values():
        assert {key: text.count("{}") for key, text in wording.words.items()} == {
            key: text.count("{}") for key, text in english.words.items()
        }
        assert len(wording.phrases) == len(english.phrases)
    assert wordings()["fa"].direction == "rtl"


def strokes(actions):
    return ["+".join((*each.modifiers, each.key)) for action in actions for each in action.strokes]


def test_nothing_is_sent_without_the_option():
    entry = entry_for()
    assert not strokes(select(entry, "H I Enter Menu Share"))
    assert not {"Send", "Direct", "Computer"} & set(entry.keyboard.keys)


def test_a_line_is_sent_once_it_is_entered():
    entry = entry_for("Private.\n", keystrokes="line")
    assert not strokes(select(entry, "H O Backspace I"))
    assert strokes(select(entry, "Enter")) == ["H", "i", "Enter"]


def test_direct_typing_has_shortcuts_and_what_came_before_one_is_out_of_reach():
    entry = entry_for("Private.\n", keystrokes="direct")
    assert strokes(select(entry, "H O Backspace")) == ["H", "o", "Backspace"]
    assert strokes(select(entry, "Menu Share Computer Ctrl S Left F5 Cmd V")) == [
        "Ctrl+s",
        "Left",
        "F5",
        "Cmd+v",
    ]
    assert not strokes(select(entry, "Letters Edit Clear Yes"))


def test_a_word_that_takes_its_capital_after_a_shortcut_is_not_sent_again():
    entry = entry_for(keystrokes="direct")
    select(entry, "O N _ M O N D Menu Share Computer Ctrl S Letters")
    assert strokes(select(entry, "A Y _")) == [*"ay "]


def test_direct_typing_deletes_only_what_it_typed():
    entry = entry_for("Private. ", keystrokes="direct")
    sent = strokes(select(entry, "H E L L O DeleteWord Undo DeleteWord DeleteWord Undo Backspace"))
    assert sent == [*"Hello", *["Backspace"] * 5] * 2 + [*"Hello", "Backspace"]
    select(entry, "Menu Share Compose")
    assert entry.editor.text == "Private. "


def test_backspace_reaches_the_other_programs_text_for_someone_who_moves_about_in_it():
    entry = entry_for(keystrokes="direct")
    assert strokes(select(entry, "Menu Share Computer Backspace Left Letters Backspace")) == [
        "Backspace",
        "Left",
        "Backspace",
    ]


def test_in_direct_typing_what_is_said_to_the_room_is_not_typed_and_clearing_says_what_it_does():
    entry = entry_for(keystrokes="direct")
    actions = select(entry, "O K Speak Phrases Phrase5")
    assert (strokes(actions), entry.editor.text) == (["O", "k"], "Ok")
    assert said(actions)[-2:] == [("speak", "I am thirsty."), ("show", "I am thirsty.")]
    select(entry, "Edit Clear")
    assert "other program" in entry.board.prompt


def test_an_edit_in_direct_typing_sends_no_line_twice():
    entry = entry_for(keystrokes="direct")
    select(entry, "H I Enter O K")
    assert strokes(select(entry, "Edit WordLeft WordLeft Letters A")) == ["Backspace", "Backspace", *"AOk"]


def test_clear_and_undo_in_direct_typing_send_no_line_again():
    entry = entry_for(keystrokes="direct")
    assert strokes(select(entry, "H I Enter O K Enter")) == [*"Hi", "Enter", *"Ok", "Enter"]
    assert strokes(select(entry, "Edit Clear Yes Undo Undo Undo")) == []


def test_two_picture_sets_with_one_name_have_different_captions(tmp_path):
    sets = [load_pictures(write_obz(tmp_path / f"{name}.obz")) for name in ("food", "visits")]
    select(entry := entry_for(pictures=sets), "Menu Pictures")
    assert [*entry.view()["captions"].values()] == ["Home (food)", "Home (visits)"]
