import pytest

from p300net.writing.editor import MAX_ON_SCREEN, Editor
from tests.writing.entries import entry_for, select


def test_a_word_in_the_middle_is_replaced():
    editor = Editor("I want hot tea ")
    editor.word_left()
    editor.press("DeleteWord")
    editor.add_word("cold")
    assert (editor.text, editor.cursor) == ("I want cold tea ", 12)
    editor.word_right()
    assert editor.cursor == 16


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("Shift H I _ 2 Enter F1 Tab ?", "Hi 2\n\t?"),
        ("Backspace A B Backspace Shift Shift C", "ac"),
        ("A Pause B Backspace Pause C Speak", "ac"),
        ("A . B _ _ I _", "a.b  i "),
        ("A ❤️ 👩‍👩‍👧 🇩🇪 Backspace Backspace", "a❤️"),
        ("क ी Backspace", "क"),
    ],
)
def test_without_aids_keys_do_just_what_they_say(keys, text):
    editor = Editor()
    for key in keys.split():
        editor.press(key)
    assert editor.text == text


def test_undo_takes_back_the_latest_edit_whatever_it_was():
    entry = entry_for("I want hot tea")
    select(entry, "DeleteWord M I L K Undo")
    assert (entry.editor.text, entry.editor.cursor) == ("I want hot mil", 14)
    select(entry, "Edit WordLeft Clear Yes")
    assert (entry.editor.text, entry.editor.earlier) == ("", "I want hot mil\n")
    select(entry, "Undo")
    assert (entry.editor.text, entry.editor.cursor, entry.editor.earlier) == ("I want hot mil", 11, "")
    select(entry, "Undo Undo Undo Undo Undo")
    assert (entry.editor.text, entry.editor.cursor) == ("I want hot tea", 14)


@pytest.mark.parametrize(
    ("text", "keys", "left"),
    [
        ("Hi. Call Dr. Lee at 5 p.m. today. ", "", "Hi. "),
        ("I need vitamin D. Please call Anna. ", "", "I need vitamin D. "),
        ("Come at 5 p.m. Bring the milk. ", "", "Come at 5 p.m. "),
        ("Hi. Come at 5 p.m. Monday... or so. ", "", "Hi. "),
        ("I have MS. Anna knows. ", "", "I have MS. "),
        ("Hi! I was say", "", "Hi! "),
        ("One.\nTwo\n", "", "One.\n"),
        ("One. Two is it? Three.", "WordLeft WordLeft", "One. Three."),
        ("One two\nThree", "WordLeft WordLeft", "\nThree"),
        ("", "", ""),
    ],
)
def test_a_sentence_is_deleted(text, keys, left):
    entry = entry_for(text)
    select(entry, f"Edit {keys} DeleteSentence")
    assert entry.editor.text == left


@pytest.mark.parametrize("keys", ["DeleteSentence", "Clear Yes"])
def test_what_was_deleted_or_cleared_leaves_recent(keys):
    entry = entry_for("Please call Dr. Lee at noon.\n")
    select(entry, "Edit")
    assert entry.editor.recent(9) == ["Please call Dr. Lee at noon."]
    select(entry, keys)
    assert entry.editor.recent(9) == []


def test_an_answer_does_not_spoil_the_line_being_written():
    editor = Editor("Hello.\nI was say")
    editor.add_line("Yes")
    editor.add("ing")
    assert editor.text == "Hello.\nYes\nI was saying"


def test_old_text_leaves_the_screen_and_can_be_read_back():
    text = "".join(f"This is line {number}.\n" for number in range(900))
    editor = Editor(text)
    editor.end_line()
    assert len(editor.text) < MAX_ON_SCREEN
    assert editor.earlier + editor.text == text
    assert editor.pages()[-1].startswith("This is line 0.")
    assert editor.recent(2) == ["This is line 899.", "This is line 898."]
    editor.press("Undo")
    assert (editor.earlier, editor.text) == ("", text)
