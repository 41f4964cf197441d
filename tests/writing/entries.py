from p300net.paradigms.keyboard import Keyboard
from p300net.writing.boards.entry import BoardEntry
from p300net.writing.boards.layouts import BoardContents
from p300net.writing.boards.wording import wording_for
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor


def entry_for(text="", language="en", keystrokes=None, pictures=(), large=False, rows=None, own_text=None):
    editor, wording = Editor(text), wording_for(language)
    contents = BoardContents(wording, wording.phrases, pictures, large)
    keyboard = Keyboard.from_rows([row.split() for row in rows]) if rows else Keyboard.load(wording.keyboard)
    return BoardEntry(
        editor, Predictor(editor, Sources(language, own_text), aids=True), keyboard, keystrokes, contents
    )


def select(entry, keys):
    """Return what those selections ask for. `=word` spells until that word is on offer, and takes it."""
    actions = []
    for step in keys.split():
        for key in word_keys(entry, step[1:]) if step[0] == "=" and step[1:] else [step]:
            prior = entry.prepare(entry.keyboard.keys)
            assert prior[entry.keyboard.keys.index(key)] > 0
            entry.press(key, 0.99)
            actions += entry.actions()
    entry.prepare(entry.keyboard.keys)
    return actions


def word_keys(entry, word):
    for letter in word:
        entry.prepare(entry.keyboard.keys)
        alphabet = entry.editor.orthography.alphabet
        if word in (offers := [*map(alphabet.lower, entry.editor.completions)]):
            yield f"Word{offers.index(word) + 1}"
            return
        yield next(key for key in entry.keyboard.keys if alphabet.text_of(key) == letter)
    raise AssertionError(f"{word} was never offered")


def written(keys, language="en", **options):
    entry = entry_for(language=language, **options)
    select(entry, keys)
    return entry.editor.text


def said(actions):
    return [(action.kind, action.text) for action in actions]
