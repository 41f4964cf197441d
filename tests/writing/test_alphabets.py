import pytest

from p300net.errors import InputWarning
from p300net.profiles.storage import unstored
from p300net.writing.keys import idle_keys, text_of
from tests.writing.entries import entry_for, select, written

WORDS = "Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace"
TURKISH = [WORDS, "A B C Ç D E F G", "Ğ H I İ J K L M", "N O Ö P R S Ş T", "U Ü V Y Z . _ Shift"]
GREEK = [WORDS, "Α Β Γ Δ Ε Ζ Η Θ", "Ι Κ Λ Μ Ν Ξ Ο Π", "Ρ Σ Τ Υ Φ Χ Ψ Ω", ". , ; _ Shift ς 1 2"]
HINDI = [WORDS, "अ आ इ ई उ ऊ ए ऐ", "क ख ग च ज ट ड त", "थ द न प ब भ म य", "र ल व श स ह ा ि", "ी ु ै े ो ं ् _"]
OWN = [WORDS, "A B C D E F G H", "I J K L M N O P", "R S T U V W Y .", "TH QU Sch .com ❤️ Space Zofia \u0301"]


@pytest.mark.parametrize(
    ("language", "rows", "keys", "text"),
    [
        ("tr", TURKISH, "İ Y İ _ I Ş I K", "İyi ışık"),
        ("tr", TURKISH, "=için =ışık . =ışık", "İçin ışık. Işık "),
        ("tr", None, "=iyi", "İyi "),
        ("el", GREEK, "=καλος", "Καλος "),
        ("el", GREEK, "Σ Α Σ _ Σ Α ς ; Ν Α Ι", "Σας σας; Ναι"),
        ("el", [*GREEK[:-1], ". , ? _ Shift ς 1 2"], "Σ Α Σ ? Ν", "Σας? Ν"),
        ("hi", HINDI, "=पानी =है", "पानी है "),
        ("hi", HINDI, "=है ं", "हैं"),
        ("en", OWN, "TH A T Space QU I .com Space ❤️ =yes", "That qui.com ❤️ yes "),
        ("en", OWN, "=my Sch A Space Zofia Space C A F E \u0301", "My scha Zofia café"),
        ("en", OWN, "=my TH Backspace ❤️ Backspace", "My "),
    ],
)
def test_any_alphabet_types_and_predicts(language, rows, keys, text):
    assert written(keys, language, rows=rows) == text


NEEDS = ["Yes No Water Toilet", "Pain Nurse Cold Hot", "I Family Music Bed"]


def test_a_board_of_whole_words_favours_none_and_parts_them(tmp_path):
    (path := tmp_path / "needs.yaml").write_text("rows: |\n" + "".join(f"  {row}\n" for row in NEEDS))
    profile = unstored(options={"keyboard": str(path)})
    assert profile.predictor().prepare(profile.keyboard.keys) == pytest.approx([1 / 12] * 12)
    assert written("Yes I Cold No Water", None, rows=NEEDS) == "Yes I Cold No Water "


def test_word_keys_that_would_stay_blank_are_told_of(tmp_path):
    (path := tmp_path / "greek.yaml").write_text(
        "rows: |\n" + "".join(f"  {row}\n" for row in GREEK), "utf-8"
    )
    with pytest.warns(InputWarning, match="word keys stay blank"):
        unstored(options={"keyboard": str(path)})
    assert unstored(options={"keyboard": str(path), "language": "el"}).settings.language == "el"


def test_a_word_among_the_letters_has_its_spaces():
    assert written("H I Zofia . Zofia", rows=OWN) == "Hi Zofia. Zofia "


@pytest.mark.parametrize("label", ["Insert", "Win", "F13", "PrntScrn", "LfAw", "NumLock"])
def test_a_computers_other_keys_type_nothing_and_are_named(label):
    assert text_of(label) is None
    assert f"type nothing: {label}" in idle_keys(["A", label], boards=False)


def test_a_key_of_several_letters_is_as_likely_as_they_are():
    entry = entry_for("I like ", rows=OWN)
    chances = dict(zip(entry.keyboard.keys, entry.prepare(entry.keyboard.keys), strict=True))
    assert chances["TH"] > 5 * chances["Sch"]


def test_with_large_keys_every_key_is_still_there():
    entry = entry_for(rows=OWN, large=True)
    group = next(label for label, key in entry.board.keys.items() if "TH" in key.leads_to)
    select(entry, f"{group} TH Menu Symbols More More More More ❤️")
    assert entry.editor.text == "Th❤️"


@pytest.mark.parametrize("word", ["بیاوریدش", "بياوريدش", "بِيـاوريدش", "ﺑﻴﺎﻭﺭﻳﺪﺵ"])
def test_arabic_letter_forms_are_persian_letters(tmp_path, word):
    (tmp_path / "mine.txt").write_text(f"لطفا آب {word}. " * 200, encoding="utf-8")
    entry = entry_for(language="fa", own_text=tmp_path / "mine.txt")
    select(entry, "=لطفا =آب")
    assert entry.editor.completions[0] == "بیاوریدش"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "koi8-r"])
@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
def test_own_text_in_any_code_page_teaches_its_names(tmp_path, encoding):
    (tmp_path / "mine.txt").write_text(
        "Позовите, пожалуйста, Агафью. Мне нужна вода. " * 50, encoding=encoding
    )
    assert written("=агафью", "ru", own_text=tmp_path / "mine.txt") == "Агафью "


def test_own_text_that_the_keys_cannot_spell_is_named(tmp_path):
    (tmp_path / "mine.txt").write_text("Позовите Агафью, OK?", encoding="utf-8")
    with pytest.warns(InputWarning, match=r"spell only 33% of the words of .*mine\.txt"):
        written("A", own_text=tmp_path / "mine.txt")


def keyboard_file(path, rows):
    path.write_text('version: "1"\nrows: |\n' + "".join(f"  {row}\n" for row in rows), encoding="utf-8")
    return path


def test_a_person_is_added_with_a_keyboard_for_their_language(cli, tmp_path):
    assert "--keyboard" in cli("people", "add", "T", "--language", "hi").error
    result = cli(
        "people",
        "add",
        "T",
        "--language",
        "hi",
        "--keyboard",
        keyboard_file(tmp_path / "hi.yaml", HINDI),
        "--json",
    )
    assert (result.json["people"], result.err) == (["T"], "")


def test_keys_that_type_nothing_are_named_on_loading(cli, tmp_path):
    file = keyboard_file(tmp_path / "mine.yaml", [*OWN, "Del SPACE Word12 F1 Menu Undo X Z"])
    said = " ".join(cli("people", "add", "T", "--keyboard", file).err.split())
    assert "type nothing: Del (did you mean Backspace?), SPACE (did you mean _?), Word12." in said
    assert "only with --keystrokes direct: F1." in said
    assert not any(key in said for key in ("TH", ".com", "Menu", "Undo"))
