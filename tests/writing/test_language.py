import pytest

from p300net.errors import InputError
from p300net.paradigms.keyboard import Keyboard
from p300net.writing.buffer import TextBuffer
from p300net.writing.language import FLOOR, LanguageModel

CLASSIC, EVERYDAY = Keyboard.load("classic").keys, Keyboard.load("everyday").keys


def prior(text, language="en", keys=CLASSIC, own_text=None, doubt=0.0):
    return dict(
        zip(keys, LanguageModel(language, own_text, keys).prior(TextBuffer(text), doubt), strict=True)
    )


@pytest.mark.parametrize(
    ("language", "text", "key"),
    [
        ("en", "I want the q", "U"),
        ("en", "because", "_"),
        ("es", "quierodormirahor", "A"),
        ("es", "xkq7mana", "N"),
        ("es", "zxqwtambi", "E"),
    ],
)
def test_the_likeliest_key(language, text, key):
    chances = prior(text, language)
    assert max(chances, key=chances.get) == key


@pytest.mark.parametrize("text", ["", "q", "zzzzzz" * 50, "Ω 12\n"])
def test_every_key_can_always_be_typed(text):
    chances = prior(text, keys=EVERYDAY)
    assert sum(chances.values()) == pytest.approx(1)
    assert min(chances.values()) >= FLOOR / len(EVERYDAY) - 1e-12


def test_doubt_about_the_last_key_favours_backspace():
    assert prior("th", keys=EVERYDAY, doubt=0.3)["Backspace"] > 5 * prior("th", keys=EVERYDAY)["Backspace"]


def offers(text, language="en", own_text=None):
    return LanguageModel(language, own_text, EVERYDAY).completions(text)[1]


def test_a_completion_finishes_the_word():
    model, buffer = LanguageModel("en", None, EVERYDAY), TextBuffer("Thank ")
    buffer.offer(*model.completions(buffer.text))
    assert len(buffer.completions) == 7
    assert EVERYDAY[model.prior(buffer).argmax()] == "Word1"
    buffer.press("Word1")
    assert buffer.text == "Thank you "


def test_the_next_word_follows_from_the_two_before_it():
    assert [offers(text)[0] for text in ("I want ", "a glass ", "a glass. ")] == ["to", "of", "i"]
    assert "to be" in offers("It is going ")


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_word_that_was_passed_over_is_not_offered_again_and_is_unlikely(language):
    seen = [offer for length in range(5) for offer in offers("pres"[:length], language)]
    assert len(seen) == len(set(seen)) == 35
    assert prior("I want ", keys=EVERYDAY)["T"] < prior("I want ")["T"] / 2


@pytest.mark.parametrize("language", ["en", "de"])
def test_it_learns_the_names_and_pairs_that_are_typed(language):
    assert "zoltan" not in offers("Ask zo", language)
    text = "Call Zoltan Quux.\n" * 3
    assert "zoltan" in offers(text + "Ask z", language)
    assert "zoltan quux" in offers(text + "Call ", language)


def test_a_word_that_may_yet_be_mended_is_not_learnt():
    model = LanguageModel("en", None, EVERYDAY)
    for text in ("My zqx ", "My zqx a", "My z"):
        assert "zqx" not in model.completions(text)[1]


def test_own_text_teaches_pairs_in_any_language(tmp_path):
    (tmp_path / "mine.txt").write_text("Quiero café solo. " * 5, encoding="utf-8")
    assert offers("Quiero ", "es", tmp_path / "mine.txt")[0] == "cafe"


def test_own_text_teaches_names(tmp_path):
    (tmp_path / "mine.txt").write_text("Tell Zoltán that Zoltán is late. " * 20, encoding="utf-16")
    assert LanguageModel("en", tmp_path / "mine.txt", EVERYDAY).completions("z")[1][0] == "zoltan"
    assert prior("zol", None, own_text=tmp_path / "mine.txt")["T"] > 0.8


@pytest.mark.parametrize(("language", "message"), [("xx", "no word list"), ("ru", "spell few words")])
def test_an_unusable_language_is_refused(language, message):
    with pytest.raises(InputError, match=message):
        LanguageModel(language, None, CLASSIC)
