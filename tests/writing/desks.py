from p300net.paradigms.keyboard import Keyboard
from p300net.writing.boards.layouts import Belongings
from p300net.writing.boards.personal_desk import PersonalDesk
from p300net.writing.boards.wording import wording_for
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor


def desk_for(text="", language="en", keystrokes=None, pictures=(), large=False):
    editor, wording = Editor(text), wording_for(language)
    belongings = Belongings(wording, wording.phrases, pictures, large)
    predictor = Predictor(editor.typist, language, None)
    return PersonalDesk(editor, predictor, Keyboard.load(wording.keyboard), keystrokes, belongings)


def select(desk, keys):
    """Return what those selections ask for."""
    effects = []
    for key in keys.split():
        prior = desk.prepare(desk.keyboard.keys)
        assert prior[desk.keyboard.keys.index(key)] > 0
        desk.press(key, 0.99)
        effects += desk.effects()
    return effects


def said(effects):
    return [(effect.kind, effect.text) for effect in effects]
