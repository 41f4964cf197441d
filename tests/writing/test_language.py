import pytest

from p300net.errors import InputError, InputWarning
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles.settings import resolved
from p300net.writing.context import Sources
from p300net.writing.editor import Draft, Editor
from p300net.writing.language import FLOOR, LanguageModel
from p300net.writing.prediction import Predictor
from tests.writing.entries import written

CLASSIC, EVERYDAY = Keyboard.load("classic").keys, Keyboard.load("everyday").keys


def prior(text, language="en", keys=CLASSIC, own_text=None, doubt=0.0):
    model = LanguageModel(Sources(language, own_text), keys)
    return dict(zip(keys, model.predict(Draft(text), keys == EVERYDAY, doubt).prior, strict=True))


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


def offers(text, language="en", own_text=None, shifted=False):
    return (
        LanguageModel(Sources(language, own_text), EVERYDAY).predict(Draft(text, shifted=shifted)).completions
    )


def test_a_completion_finishes_the_word():
    assert len(offers("Thank ")) == 7
    chances = prior("Thank ", keys=EVERYDAY)
    assert max(chances, key=chances.get) == "Word1"
    assert written("=thank Word1") == "Thank you "


def test_the_next_word_follows_from_the_two_before_it():
    assert [offers(text)[0] for text in ("I want ", "a glass ", "a glass. ")] == ["to", "of", "I"]
    assert "to be" in offers("It is going ")


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_word_that_was_passed_over_is_not_offered_again_and_is_unlikely(language):
    seen = [offer.lower() for length in range(5) for offer in offers("pres"[:length], language)]
    assert len(seen) == len(set(seen)) == 35
    assert prior("I want ", keys=EVERYDAY)["T"] < prior("I want ")["T"] / 2


@pytest.mark.parametrize("language", ["en", "de"])
def test_it_learns_the_names_and_pairs_that_are_typed(language):
    assert "Zoltan" not in offers("Ask zo", language)
    text = "Call Zoltan Quux.\n" * 3
    assert "Zoltan" in offers(text + "Ask z", language)
    assert "Zoltan Quux" in offers(text + "Call ", language)


def test_a_word_that_may_yet_be_mended_is_not_learnt():
    model = LanguageModel(Sources("en"), EVERYDAY)
    for text in ("My zqx ", "My zqx a", "My z"):
        assert "zqx" not in model.predict(Draft(text)).completions


def test_own_text_teaches_pairs_in_any_language(tmp_path):
    (tmp_path / "mine.txt").write_text("Quiero café solo. " * 5, encoding="utf-8")
    assert offers("Quiero ", "es", tmp_path / "mine.txt")[0] == "cafe"


def test_a_language_model_with_no_words_to_weigh_is_not_ignored_in_silence():
    settings = resolved({"language": "none"})
    with pytest.warns(InputWarning, match="language model is not used"):
        Predictor(Editor(), Sources(settings.language, None, "some/model"))


def test_own_text_teaches_names(tmp_path):
    (tmp_path / "mine.txt").write_text("Tell Zoltán that Zoltán is late. " * 20, encoding="utf-16")
    assert offers("Ask z", "en", tmp_path / "mine.txt")[0] == "Zoltan"
    assert prior("zol", None, own_text=tmp_path / "mine.txt")["T"] > 0.8


@pytest.mark.parametrize(("language", "message"), [("xx", "no word list"), ("ru", "spell few words")])
def test_an_unusable_language_is_refused(language, message):
    with pytest.raises(InputError, match=message):
        LanguageModel(Sources(language), CLASSIC)


def test_the_prior_agrees_with_the_spacing():
    unasked, due = prior("Thank you. ", keys=EVERYDAY), prior("Thank you.")
    assert unasked["_"] < unasked["Word1"] / 10
    assert max(due, key=due.get) == "_"
    assert prior("At 7: ", keys=EVERYDAY)["3"] > 5 * prior("At home: ", keys=EVERYDAY)["3"]


@pytest.mark.parametrize("space", ["", " "])
def test_a_sentence_is_expected_to_end_as_it_began(space):
    asked, told = (
        prior(text + space, keys=EVERYDAY) for text in ("Can you come tomorrow", "I will come tomorrow")
    )
    assert asked["?"] > 4 * asked["."]
    assert told["."] > 4 * told["?"]
    assert told["."] > 10 * prior("I will come to the" + space, keys=EVERYDAY)["."]


def test_a_capital_in_mid_sentence_brings_names():
    assert {"John", "Jesus"} <= {*offers("I went to see J")} | {*offers("I went to see ", shifted=True)}
    assert "Just" not in offers("I went to see J")


@pytest.mark.parametrize(
    ("language", "text", "word"),
    [
        ("en", "He said 'wat", "water"),
        ("it", "L'ac", "acqua"),
        ("it", "Dell'ac", "acqua"),
        ("fr", "L'ea", "eau"),
    ],
)
def test_an_apostrophe_does_not_stop_prediction(language, text, word):
    assert any(
        word in offers(text[:length], language) for length in range(text.index("'") + 1, len(text) + 1)
    )
    assert offers(text, language)


@pytest.mark.parametrize(
    ("language", "word"), [("en", "fuck"), ("en", "nigger"), ("de", "scheisse"), ("es", "mierda")]
)
def test_an_offensive_word_can_be_spelt_but_is_offered_only_once_it_has_been_used(language, word):
    model = LanguageModel(Sources(language), EVERYDAY)

    def on_the_way(text):
        drafts = (Draft(text + word[:length]) for length in range(len(word)))
        return (
            " ".join(offer for draft in drafts for offer in model.predict(draft).completions).lower().split()
        )

    assert not any(
        offer.startswith(word[:4]) for offer in on_the_way("") if len(offer) > 4 and language == "en"
    )
    assert word not in on_the_way("")
    assert word in on_the_way(f"Oh {word}.\n")
    assert word not in on_the_way("Oh.\n")
    assert written(" ".join(word.upper()), language).lower() == word


def test_an_elided_word_is_followed_by_a_vowel_and_a_pronoun_by_its_contractions():
    assert {offer[0] for offer in offers("Je n'", "fr")} <= {*"aeiouyh"}
    assert {"I'll", "I've", "I'd"} & {*offers("Yes I'")}


def test_own_text_that_goes_missing_does_not_stop_typing(tmp_path):
    (tmp_path / "mine.txt").write_text("Tell Zoltan.", encoding="utf-8")
    predictor = Predictor(editor := Editor(), Sources("en", tmp_path / "mine.txt"))
    predictor.prepare(EVERYDAY)
    (tmp_path / "mine.txt").unlink()
    with pytest.warns(InputWarning, match="without their own text"):
        predictor.prepare(EVERYDAY[4:])
    assert editor.completions
