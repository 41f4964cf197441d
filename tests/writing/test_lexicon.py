import pytest
import wordfreq

from p300net.writing.lexicon import is_offensive, usual_forms
from p300net.writing.vocabulary import languages
from p300net.yaml_files import CONFIGS


def each(**words):
    return [(language, word) for language, listed in words.items() for word in listed.split()]


@pytest.mark.parametrize(
    ("language", "form"),
    each(
        en="Monday I I'm I'll TV iPhone London English Christmas Mr David's NHS",
        de="Wasser Straße Strasse Hilfe Durst Bett Arzt Kissen Berlin GmbH",
        es="España Juan",
        fr="France Noël",
        nl="Amsterdam Nederlands",
        ru="Москве Россия",
    ),
)
def test_a_word_that_is_wrong_in_small_letters_is_sure_of_its_form(language, form):
    usual, share = usual_forms(language)[form.lower()]
    assert usual == form and share >= 0.9


@pytest.mark.parametrize(
    ("language", "form"),
    each(en="March China John John's", de="Essen Schmerzen Leben Arm Schlaf Decke", fr="Paris"),
)
def test_a_word_that_is_right_both_ways_is_likely_but_not_sure(language, form):
    usual, share = usual_forms(language)[form.lower()]
    assert usual == form and 0.5 < share < 0.9


def test_words_that_only_begin_sentences_or_are_seldom_names_are_not_listed():
    small = each(
        en="thanks yes oh however please the may will bill us hello sorry a don't it's let's dont am",
        de="ich sie ihnen bitte danke hallo außerdem ja der habe",
        es="hola gracias lunes del al",
        fr="merci lundi pierre",
        ru="я спасибо вера",
    )
    assert [(language, word) for language, word in small if word in usual_forms(language)] == []


@pytest.mark.parametrize("language", ["fa", "xx", "", "../offensive/en"])
def test_a_language_with_no_data_has_no_forms(language):
    assert usual_forms(language) == {}


def test_every_listed_form_has_a_capital_and_a_share():
    for path in (CONFIGS / "words" / "case").iterdir():
        forms = usual_forms(path.stem)
        assert len(forms) > 1000
        assert all(form != word and 0.3 <= share < 1 for word, (form, share) in forms.items())


OFFENSIVE = {
    "en": "fuck motherfuckers fuckin' shit's shit’s bullshit cunt nigger niggas faggot retard slut dick negro",
    "de": "scheiße scheisse arschlöcher arschlocher verfickte hurensohn neger fuck",
    "es": "mierda coño cabrón cabron maricón gilipollas fucking",
    "fr": "putain enculé encule l'enculé nègre connard shit",
    "ru": "хуй нахуй пиздец ёбаный ебаный блядь пидор fuck",
    "fa": "کیر كير جنده کس‌کش مادرجنده fuck",
    "pt-BR": "caralho porra",
    "pl": "kurwa gówno spierdalaj",
    "el": "μαλάκας μαλάκασ",
    "ta": "fuck",
    None: "fuck damn",
}
INNOCENT = {
    "en": "breast penis vagina anus toilet pee poo sex die kill gay suction bottom nipple rape night niger "
    "scunthorpe class assist assess cocktail peacock dickens cucumber title shiitake raccoon spice japan arsenal",
    "de": "dick ass marsch nachbarschaft scheide penis brust after stuhlgang sauer saugen schwul negativ schlampig",
    "es": "negro negra cono pene vagina ano pecho caca pis computadora disputa artículo pollo mamá año folleto",
    "fr": "retard douche baiser constipé cône concert culotte chien sein pénis pipi caca député technique fous",
    "ru": "хлеб себе тебя небо требовать рубля употреблять страхует сукно херсон жидкость грудь педикюр сразу",
    "fa": "کس کسی هیچکس عکس نگاه نگام کنید کیف گوهر خرید تخم سینه",
    "sv": "slut",
    "da": "slut",
    "nl": "negeren",
    "ro": "cum",
    "ca": "retard",
    "lt": "sudaro",
    "pl": "cechuje",
    "tr": "sık sıkıntı",
    "vi": "đi đủ lớn các buổi",
}


@pytest.mark.parametrize("language", OFFENSIVE)
def test_obscenities_and_slurs_are_known_however_they_are_spelt(language):
    assert [word for word in OFFENSIVE[language].split() if not is_offensive(word, language)] == []


@pytest.mark.parametrize("language", INNOCENT)
def test_ordinary_words_and_those_of_care_are_not_offensive(language):
    assert [word for word in ["", *INNOCENT[language].split()] if is_offensive(word, language)] == []


@pytest.mark.parametrize("language", languages())
def test_no_pattern_takes_in_a_languages_commonest_words(language):
    assert [
        word for word in wordfreq.top_n_list(language, 100, "small") if is_offensive(word, language)
    ] == []
