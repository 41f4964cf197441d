import gc
import shutil
import weakref

import pytest

from p300net.analysis.rehearsal.user import SimulatedUser
from p300net.errors import InputWarning
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles.register import Profiles
from p300net.writing import transformer
from p300net.writing.causal import store
from p300net.writing.context import Sources
from p300net.writing.editor import Draft, Editor
from p300net.writing.language import LanguageModel
from p300net.writing.prediction import Predictor
from tests.language_models import DISTILGPT2, PROSE, distilgpt2  # noqa: F401
from tests.rig import MODEL

KEYS = Keyboard.load("everyday").keys
pytestmark = pytest.mark.slow


@pytest.fixture
def folder(distilgpt2):  # noqa: F811
    return str(distilgpt2)


def offers(text, model, language="en"):
    return LanguageModel(Sources(language, None, model), KEYS).predict(Draft(text)).completions


def test_it_looks_further_back_than_two_words(folder):
    text = "I am very thirsty, so please bring me some "
    assert "water" in offers(text, folder)
    assert "water" not in offers(text, None)


def test_it_gives_a_word_its_case_in_this_place(folder):
    assert "Kingdom" in offers("She lives in the United ", folder)


def test_another_language_gets_the_next_word_too(folder):
    assert offers("Muchas gr", folder, "es")[:1] != offers("Es muy gr", folder, "es")[:1]
    assert offers("Muchas gr", None, "es") == offers("Es muy gr", None, "es")


def test_it_saves_selections_and_every_sentence_still_comes_out(folder):
    def selections(model):
        editor, count = Editor(), 0
        predictor, user = (
            Predictor(editor, Sources("en", None, model)),
            SimulatedUser(editor, KEYS, 0, misses=0),
        )
        for sentence in PROSE.splitlines():
            user.start(sentence)
            while predictor.prepare(KEYS).any() and (key := user.wants()):
                predictor.press(key, 1)
                count += 1
                assert count < len(PROSE)
        assert editor.text == PROSE[:-1] + " "
        return count

    assert selections(folder) < 0.95 * selections(None)


def test_it_is_a_persons_setting_and_their_words_come_from_it(cli, start, folder):
    cli("people", "add", "A", "--language-model", folder)
    with Profiles().editing("A") as profile:
        assert profile.settings.language_model == folder
        profile.editor.add("She lives in the United ")
        profile.predictor().prepare(profile.keyboard.keys)
        assert "Kingdom" in profile.editor.completions


def test_a_model_that_is_not_here_is_not_fetched_unasked_and_typing_goes_on(start, monkeypatch):
    monkeypatch.setattr(store, "_convert", pytest.fail)
    Profiles().add("A", language_model=DISTILGPT2)
    with pytest.warns(InputWarning, match=f"not on this computer.*--language-model {DISTILGPT2}"):
        rig = start(MODEL, "A").type()
    assert len(rig.state["completions"]) == 7


def test_a_damaged_model_costs_only_its_own_words(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "model", ignore=shutil.ignore_patterns("*.bin"))
    with pytest.warns(InputWarning, match="without the language model"):
        assert offers("Thank ", str(tmp_path / "model"))[0] == "you"


def test_a_model_is_let_go_before_the_next_is_loaded_and_when_none_is_wanted(folder, monkeypatch, tmp_path):
    alive, loads = weakref.WeakSet(), []

    class Counted(transformer.CausalModel):
        def __init__(self, place):
            gc.collect()
            loads.append(len(alive))
            super().__init__(place)
            alive.add(self)

    (tmp_path / "other").symlink_to(folder)
    offers("Thank ", None)
    monkeypatch.setattr(transformer, "CausalModel", Counted)
    for model, language in ((folder, "en"), (folder, "es"), (str(tmp_path / "other"), "en"), (None, "en")):
        offers("Thank ", model, language)
    gc.collect()
    assert loads == [0, 0] and not alive


def test_a_wrong_name_is_refused_before_anybody_is_added(cli):
    assert (
        "neither a folder nor a name"
        in cli("people", "add", "A", "--language-model", "/no/such/folder").error
    )
    assert not Profiles().names()
