from p300net.paradigms.keyboard import Keyboard
from p300net.writing.boards.entry import BoardEntry
from p300net.writing.boards.layouts import BoardContents
from p300net.writing.boards.wording import wording_for
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor


def entry_for(text="", language="en", keystrokes=None, pictures=(), large=False):
    editor, wording = Editor(text), wording_for(language)
    contents = BoardContents(wording, wording.phrases, pictures, large)
    predictor = Predictor(editor.buffer, language, None)
    return BoardEntry(editor, predictor, Keyboard.load(wording.keyboard), keystrokes, contents)


def select(entry, keys):
    """Return what those selections ask for."""
    actions = []
    for key in keys.split():
        prior = entry.prepare(entry.keyboard.keys)
        assert prior[entry.keyboard.keys.index(key)] > 0
        entry.press(key, 0.99)
        actions += entry.actions()
    return actions


def said(actions):
    return [(action.kind, action.text) for action in actions]
