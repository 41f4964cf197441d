"""Random keys on every board, with direct typing into a stand-in for another program."""

import json
from collections import Counter
from copy import copy

import numpy as np
import pytest
import regex

from p300net.writing import editor as editor_module
from p300net.writing.boards.pictures import load_pictures
from p300net.writing.keystrokes import Stroke
from tests.writing.entries import entry_for
from tests.writing.test_alphabets import OWN

THEIRS = "Somebody's document. "
BUTTONS = [
    {"id": 0, "label": "tea"},
    {"id": 1, "label": "?"},
    {"id": 2, "label": "s", "action": "+s"},
    {"id": 3, "label": "rub", "action": ":backspace"},
    {"id": 4, "label": "wipe", "action": ":clear"},
    {"id": 5, "label": "all", "vocalization": "Good night", "actions": [":space", ":speak"]},
]


class OtherProgram:
    """Backspace takes an emoji whole. After a shortcut or an arrow, the cursor may be anywhere."""

    def __init__(self):
        self.text = THEIRS

    def take(self, stroke):
        character = {"Enter": "\n", "Tab": "\t"}.get(stroke.key, stroke.key)
        if stroke.key == "Backspace" and not stroke.modifiers:
            self.text = regex.sub(r"(?s)(❤️|.)\Z", "", self.text)
        elif len(character) == 1 and not stroke.modifiers:
            self.text += character


def wander(entry, seed, n_keys, avoiding=(), towards=()):
    """Yield each key before it is pressed. Commands come more often than letters, and rarely tried keys most often."""
    rng, tried = np.random.default_rng(seed), Counter()
    for _ in range(n_keys):
        entry.prepare(entry.keyboard.keys)
        name, keys = entry.board.name, [key for key in entry.keyboard.keys if key not in ("Pause", *avoiding)]
        weights = np.array(
            [
                (1 + 3 * (len(key) > 1) + 40 * (key in ("Menu", *towards))) / (1 + tried[name, key])
                for key in keys
            ]
        )
        yield (key := str(rng.choice(keys, p=weights / weights.sum())))
        tried[name, key] += key != "Menu"


@pytest.fixture
def make(tmp_path, monkeypatch):
    """The screen is small, so that text leaves it. Spanish has word keys, and no trigram to wait for."""
    monkeypatch.setattr(editor_module, "MAX_ON_SCREEN", 60)
    (tmp_path / "set.obf").write_text(json.dumps({"buttons": BUTTONS}), encoding="utf-8")
    return lambda **options: entry_for(
        language="es", pictures=[load_pictures(tmp_path / "set.obf")], **options
    )


BOARDS = {"letters", "menu", "symbols", "phrases", "recent", "yes_no", "edit", "reading", "share", "settings"}
BOARDS |= {"question", "pictures"}


@pytest.mark.parametrize(("seed", "options"), [(0, {}), (1, {"large": True}), (2, {"keystrokes": "direct"})])
def test_undo_always_restores_the_text_before(make, seed, options):
    entry, seen = make(text="Unas palabras viejas.\n", **options), set()
    editor, n_edits = entry.editor, 0
    for key in wander(entry, seed, 1500):
        seen.add(entry.board.name)
        before, mirror = (editor.earlier, editor.text, editor.cursor), entry.mirror
        entry.press(key, 0.99)
        is_final = entry.mirror is not mirror or (mirror and key in ("Enter", "Tab"))
        if not is_final and key != "Undo" and (editor.earlier, editor.text) != before[:2]:
            n_edits += 1
            tried = copy(editor)
            tried._history = copy(editor._history)
            tried.press("Undo")
            assert (tried.earlier, tried.text, tried.cursor) == before
    assert seen >= BOARDS
    assert n_edits > 200
    assert editor.earlier


@pytest.mark.parametrize(("seed", "options"), [(3, {}), (4, {"large": True}), (5, {"rows": OWN})])
def test_the_other_program_holds_the_same_line_and_gets_enter_only_from_that_key(make, seed, options):
    entry, other, seen = make(keystrokes="direct", **options), OtherProgram(), set()
    sent_lines, n_enters, cleared = THEIRS, 0, 0
    for key in wander(entry, seed, 1500, avoiding=("Compose", "Computer"), towards=("Enter", "Recent")):
        seen.add(entry.board.name)
        if key in ("Enter", "Tab") and entry.editor.draft.shifted:  # That is a shortcut.
            continue
        at_line_start = not entry.editor.shared
        cleared += key == "Yes" and "otro programa" in entry.board.prompt
        entry.press(key, 0.99)
        strokes = [stroke for action in entry.actions() for stroke in action.strokes]
        for stroke in strokes:
            other.take(stroke)
        assert [stroke.key for stroke in strokes].count("Enter") == (key == "Enter")
        n_enters += key == "Enter"
        if key in ("Enter", "Tab") or (at_line_start and [stroke.key for stroke in strokes] == ["Backspace"]):
            sent_lines = other.text
        assert other.text == sent_lines + entry.editor.shared
    assert seen >= BOARDS
    assert cleared
    assert n_enters or options


def test_with_shortcuts_too_it_holds_all_that_was_typed_since_the_last(make):
    entry, other, n_shortcuts = make(text="Privado. ", keystrokes="direct"), OtherProgram(), 0
    for key in wander(entry, 6, 1500, towards=("Share", "Computer", "Left", "Ctrl")):
        mirror, had_nothing = entry.mirror, not entry.editor.shared
        entry.press(key, 0.99)
        strokes = [stroke for action in entry.actions() for stroke in action.strokes]
        for stroke in strokes:
            other.take(stroke)
        passed_on = key in [stroke.key for stroke in strokes] and len(key) > 1 and not entry.editor.shared
        passed_on |= had_nothing and key.startswith("Picture") and strokes == [Stroke("Backspace")]
        if entry.mirror is not mirror or passed_on or any(stroke.modifiers for stroke in strokes):
            other, n_shortcuts = OtherProgram(), n_shortcuts + (entry.board.name == "computer")
        assert not entry.mirror or other.text == THEIRS + entry.editor.shared
    assert n_shortcuts > 10
