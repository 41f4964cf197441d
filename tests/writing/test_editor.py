from hypothesis import given
from hypothesis import strategies as st

from p300net.writing.editor import MAX_ON_SCREEN, Editor


def test_a_word_in_the_middle_is_replaced():
    editor = Editor("I want hot tea ")
    editor.word_left()
    editor.delete_word()
    editor.add_word("cold")
    assert (editor.text, editor.cursor) == ("I want cold tea ", 12)
    editor.word_right()
    assert editor.cursor == 16


def test_undo_brings_back_what_was_cleared_and_keeps_what_came_since():
    editor = Editor("A long letter.")
    editor.clear()
    assert (editor.text, editor.earlier) == ("", "A long letter.\n")
    editor.add("Oh")
    editor.undo()
    assert (editor.text, editor.earlier) == ("A long letter.\nOh", "")


@given(st.text("ab .\n", max_size=30), st.lists(st.sampled_from(["delete_word", "clear"]), max_size=6))
def test_every_deletion_can_be_undone(text, steps):
    editor = Editor(text)
    for step in steps:
        getattr(editor, step)()
    for _ in steps:
        editor.undo()
    assert editor.text == text


def test_an_answer_does_not_spoil_the_line_being_written():
    editor = Editor("Hello.\nI was say")
    editor.add_line("Yes")
    editor.add("ing")
    assert editor.text == "Hello.\nYes\nI was saying"


def test_old_text_leaves_the_screen_and_can_be_read_back():
    text = "".join(f"This is line {number}.\n" for number in range(900))
    editor = Editor(text)
    editor.make_room()
    assert len(editor.text) < MAX_ON_SCREEN
    assert editor.earlier + editor.text == text
    assert editor.pages()[-1].startswith("This is line 0.")
    assert editor.recent(2) == ["This is line 899.", "This is line 898."]
