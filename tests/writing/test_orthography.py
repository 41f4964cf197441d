import pytest

from tests.writing.entries import entry_for, said, select, written

#: The everyday letters, with more signs.
SIGNS = [
    "Word1 Word2 Word3 Word4 Word5 Word6 Word7 Backspace Shift Enter _ 2 3 5 7 0",
    "A B C D E F G H I J K L M N O P",
    "Q R S T U V W X Y Z . , ? ! : '",
    '" ( ) - / @ % & $ ; 1 4 6 8 9 #',
]


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("=thank =you . =please =come =here ? =now", "Thank you. Please come here? Now "),
        ("=yes , =please ! ?", "Yes, please!? "),
        ("N O . _ G O", "No. Go"),
        ("=thank _ =you", "Thank you "),
        ("=thank _ _ =you", "Thank  you "),
        ("=thank =you . Enter =yes", "Thank you.\nYes "),
        ("I _ N E E D _ 2 =more", "I need 2 more "),
        ("=at 7 : 3 0 P M", "At 7:30pm"),
        ("2 . 5 % =of 1 , 0 0 0 . =yes", "2.5% of 1,000. Yes "),
        ("1 , _ 2", "1, 2"),
        ("=my =doctor ' S", "My doctor's"),
        ("=he =said , ' N O . ' =yes", "He said, 'no.' Yes "),
        ("=well - =known", "Well-known "),
        ("=well _ - =yes", "Well - yes "),
        ("=it =is _ - 5", "It is -5"),
        ("=you / =them", "You/them "),
        ("( =hello ) =there", "(Hello) there "),
        ("H E _ S A I D ( =hello ) .", "He said (hello). "),
        ('=he =said " =hello " . =yes', 'He said "hello". Yes '),
        ('" =hello . " =yes', '"Hello." Yes '),
        ("=well . . . =yes", "Well... yes "),
        ("=you & =them", "You & them "),
        ("=for $ 5", "For $5"),
        ("S O _ A M _ I . _", "So am I. "),
        ("S O _ A M _ I . =even", "So am I. Even "),
        ("S O _ I ' M", "So I'm"),
        ("A T _ 5 _ P . M . _ T O D A Y", "At 5 p.m. today"),
        ("I ' Word1", "I'm "),
        ("=he =said _ ' =hello ' A N D", "He said 'hello' and"),
        ("=he =said _ ' D O N ' T ' =yes", "He said 'don't' yes "),
        ("=the N U R S E S ' =room", "The nurses' room "),
        ("=he =said _ ' =hello ' T O", "He said 'hello' to"),
        ("B O S S ' S", "Boss's"),
        ("=have Shift M Shift S . =yes", "Have MS. Yes "),
        ("=plan E . G E T", "Plan e. Get"),
        ("=give =me _ A . M =maybe", "Give me a. Maybe "),
        ("=is 5 $ N O", "Is 5$ no"),
        ("W W W . A . C O M / B ? C _ D @ E . C O M . =yes", "Www.a.com/b?c d@e.com. Yes "),
        ("I P H O N E _", "iPhone "),
        ("=now , I . E . =today", "Now, i.e. today "),
        ("=call D R . L E E", "Call Dr. Lee"),
        ("=the U . S . =is", "The U.S. is "),
        ("W W W . A B . O R G _ M E @ A B . D E", "Www.ab.org me@ab.de"),
    ],
)
def test_spaces_and_capitals_come_unasked(keys, text):
    assert written(keys, rows=SIGNS) == text


@pytest.mark.parametrize(
    ("language", "keys", "text"),
    [
        ("de", "=ich =brauche =wasser", "Ich brauche Wasser "),
        ("de", "M E H R _ W A S S E R , Z . B . =heute", "Mehr Wasser, z.B. heute "),
        ("fr", "=oui ! O U I ? « =non » .", "Oui ! Oui ? « Non ». "),
        ("de", "=am Symbols 3 . Letters =und", "Am 3. und "),
        ("fr", "=merci M . D", "Merci M. D"),
        ("es", "=en E E . U U . =hay", "En EE.UU. hay "),
        ("fr", "=l' =eau", "L'eau "),
        ("es", "=hola , ¿ =qué =tal ? ¡ =bien !", "Hola, ¿qué tal? ¡Bien! "),
        ("ru", "=да . =нет", "Да. Нет "),
        ("fa", "=سلام ، =کتاب HalfSpace ه ا ؟", "سلام، کتاب\u200cها؟ "),
    ],
)
def test_each_language_has_its_own_rules(language, keys, text):
    assert written(keys, language) == text


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("Shift A", "a"),
        ("=my Shift =doctor", "My Doctor "),
        ("=i =live =in Shift =california =now", "I live in California now "),
        ("=at 5 P . M . =then", "At 5p.m. then "),
        ("=at 7 : 3 0 A . M . =then", "At 7:30a.m. then "),
        ("=only 5 P . M Y _", "Only 5p. My "),
        ("=the B B C Shift . C O M", "The bbc.com"),
        ("A B Shift . C O M", "Ab.com"),
        ("=so I Shift _", "So i "),
        ("=on M O N D A Y Shift ,", "On monday,"),
        ("=my Shift D Shift O", "My DO"),
    ],
)
def test_shift_does_the_other_thing(keys, text):
    assert written(keys) == text


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("=my D Word1 Backspace", "My d"),
        ("=my D Word1 X Backspace Backspace", "My d"),
        ("=thank =you ? Backspace", "Thank you "),
        ("=thank =you ? Backspace .", "Thank you. "),
        ("S O _ I , Backspace F", "So if"),
    ],
)
def test_backspace_takes_back_all_that_a_key_did(keys, text):
    assert written(keys) == text


def test_a_text_from_an_earlier_day_goes_on_rightly():
    assert written("=please", text="Thank you.") == "Thank you. Please "
    assert written(".", text="Thank you ") == "Thank you. "


def test_what_is_spoken_is_what_stands_there():
    entry = entry_for()
    assert said(select(entry, "=thank =you . S O _ D O _ I Speak")) == [("speak", "Thank you. So do I")]
    assert entry.editor.text == "Thank you. So do I\n"


def test_words_have_their_usual_case_and_the_persons_own_on_the_keys_too():
    entry = entry_for("I saw Zofia today. Zofia is here. ")
    select(entry, "=call Z")
    assert "Zofia" in entry.editor.completions
    select(entry, "=zofia =on =monday =or F R I D A Y .")
    assert entry.editor.text.endswith("here. Call Zofia on Monday or Friday. ")


def test_a_name_that_was_long_written_small_takes_its_capital_from_the_latest_uses():
    old, new = "i told zofia about it\n" * 30, "I saw Zofia today.\nIs Zofia here?\n"
    assert written("=ask =zofia", text=old + new).endswith("Ask Zofia ")
    assert written("=ask =zofia", text=new + old).endswith("Ask zofia ")


def test_one_capital_does_not_change_a_common_word_but_a_habit_does():
    assert written("=the =street", text="It is on Main Street.\n").endswith("The street ")
    assert written("=ask =bill", text="I saw Bill today.\n" * 5).endswith("Ask Bill ")


def test_small_letters_in_an_old_text_do_not_unteach_a_capital():
    assert written("=on =monday", text="See you on monday.\n" * 9).endswith("On Monday ")


def test_case_is_learnt_in_a_language_that_has_no_list(tmp_path):
    (tmp_path / "mine.txt").write_text("Aku di Jakarta. SEMUA HURUF BESAR. ", encoding="utf-8")
    assert written("=di =jakarta =besar", "id", own_text=tmp_path / "mine.txt") == "Di Jakarta besar "


def test_one_capital_does_not_make_a_name_of_a_common_word_there_either():
    assert written("I O _ E _ L A _", "it", text="Abito a La Spezia da anni.\n").endswith("Io e la ")
