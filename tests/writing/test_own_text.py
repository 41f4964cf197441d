import io
import random
import unicodedata
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.writing import own_text
from p300net.writing.own_text import read_own_text

TEXTS = {
    "en": "I don’t want tea. Please call Zoë, and say “later”.\n",
    "de": "Schöne Grüße an Jürgen. Ich möchte später frühstücken.\n",
    "fr": "Où est Hélène ? Ma sœur a déjà préparé le café.\n",
    "es": "¿Cómo está Begoña? Mañana también vendrá.\n",
    "pl": "Proszę zadzwonić do Małgosi. Dziękuję, już się czuję dobrze, są święta.\n",
    "tr": "Lütfen Ayşe'yi çağır. Bugün çok iyiyim, teşekkür ederim, ağrı değil.\n",
    "ru": "Позовите Агафью, пожалуйста. Я хочу пить. Мне сегодня лучше, моя дорогая.\n",
    "uk": "Покличте її, будь ласка. Він є мій син, і це їхній дім.\n",
    "el": "Άλλη μέρα. Θέλω λίγο νερό, σας παρακαλώ πολύ.\n",
    "he": "אני רוצה מים בבקשה. תודה רבה לך.\n",
    "fa": "لطفا براي من آب بياور. امروز حالم خوب است.\n",
    "hi": "मुझे पानी चाहिए। आज मैं ठीक हूँ।\n",
    "ja": "今日は天気がいいです。水をください。ありがとう。家族に電話してください。\n",
    "zh": "我想喝水。今天天气很好。谢谢你们。请给我的家人打电话。",
    "ko": "오늘 날씨가 정말 좋습니다. 우리 가족 모두 사랑합니다.\n",
}
PAGES = {
    "en": "cp1252",
    "de": "cp1252",
    "fr": "cp1252",
    "es": "cp1252",
    "pl": "cp1250",
    "tr": "cp1254",
    "ru": "cp1251 koi8-r",
    "uk": "cp1251",
    "el": "cp1253",
    "fa": "cp1256",
    "ja": "cp932",
    "zh": "gbk",
    "ko": "euc-kr",
}


@pytest.fixture
def read(tmp_path):
    def read(data, language=None, name="mine.txt"):
        (tmp_path / name).write_bytes(data)
        return read_own_text(tmp_path / name, language)

    return read


def zipped(name, text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return data.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("language", TEXTS)
def test_unicode_is_read(read, language, encoding):
    assert read(TEXTS[language].encode(encoding), language) == TEXTS[language]


@pytest.mark.parametrize(("language", "encoding"), [(a, b) for a in PAGES for b in PAGES[a].split()])
def test_an_old_code_page_is_read_with_a_warning(read, language, encoding):
    with pytest.warns(InputWarning, match="was read as"):
        assert read(TEXTS[language].encode(encoding), language) == TEXTS[language]


@pytest.mark.parametrize(
    ("text", "encoding", "language"),
    [
        ("Please call Zoë.", "cp1252", "en-GB"),
        ("Ask Siân and Ffïon.", "cp1252", None),
        ("Please call Óscar. " * 9, "cp1252", "en"),
        ("Give me ½cup, or ¼ of it.", "cp1252", "en"),
        (TEXTS["es"], "cp1252", None),
        (TEXTS["ru"], "cp1251", "en"),
        (TEXTS["ja"], "cp932", None),
        ("Plain words. " * 5000 + TEXTS["pl"], "cp1250", "pl"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_little_or_misleading_evidence_is_enough(read, text, encoding, language):
    with pytest.warns(InputWarning, match=f"read as {encoding}"):
        assert read(text.encode(encoding), language) == text


def test_damaged_utf8_is_never_garbled_in_silence(read):
    data = TEXTS["ru"].encode()
    with pytest.raises((InputError, InputWarning), match="is not in UTF-8"):
        read(data + b"\x97" + data + data[:3], "ru")


def test_case_is_kept_and_the_rest_made_plain(read):
    text = unicodedata.normalize("NFD", "Zoë\r\nKranken\xadhaus\r\ufeffTV")
    assert read(text.encode()) == "Zoë\nKrankenhaus\nTV"


def test_a_file_is_read_and_warned_of_once_until_it_changes(read, tmp_path):
    with pytest.warns(InputWarning, match="mine.txt.*cp1251") as heard:
        first = read(TEXTS["ru"].encode("cp1251"), "ru")
        assert read_own_text(tmp_path / "mine.txt", "ru") is first
        assert read_own_text(tmp_path / "mine.txt", None) == first
    assert len(heard) == 1
    assert read(b"Other words", "ru") == "Other words"


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (rb"{\fonttbl\f0\fcharset0 Arial;}{\colortbl;\red2;}\f0\fs24 I don\'92t.\par Tea", "I don’t.\nTea"),
        (rb"\ansicpg1251 \'c4\'e0", "Да"),
        (rb"{\fonttbl{\f0\fcharset0 A;}{\f1\fcharset204 B;}}\f1\'c4{\f0 \'e9}\'e0", "Дéа"),
        (rb"\ansicpg932 \'90\'85\'83\'65", "水テ"),
        (rb"\u1044?\u1072\'e0 {\uc0\u1044 a}\uc2\u1072\'3f?b", "Да Дaаb"),
        (rb"Hi \u-10179?\u-8704?", "Hi 😀"),
        (rb"{\*\generator X;}{\info{\author Y}}{\pict ff}ac", "ac"),
        (rb"{\field{\*\fldinst HYPERLINK x}{\fldrslt here}}", "here"),
        (b"a\\{b\\}\\\\ wo\r\nrd\\\nit\\rquote s hy\\-phen\\~x", "a{b}\\ word\nit’s hyphen\xa0x"),
    ],
)
def test_rtf_gives_only_its_text(read, body, text):
    assert read(rb"{\rtf1\ansi " + body + b"}\0") == text


@given(st.lists(st.sampled_from([*rb"{ } \ \' \u \uc \bin \f \* -9 99999 e9 \fcharset128".split(), b"\xff"])))
def test_broken_rtf_gives_sound_text_or_is_refused(read, parts):
    own_text._read.cache_clear()
    with suppress(InputError):
        text = read(rb"{\rtf1 Words " + b"".join(parts))
        assert text.encode().decode() == text


@pytest.mark.parametrize(
    ("member", "markup"),
    [
        (
            "word/document.xml",
            '<?xml version="1.0"?>\r\n<w:p><w:t>Zo</w:t><w:t>ë &amp;</w:t><w:tab/><w:delText>x</w:delText>'
            "<w:instrText>PAGE</w:instrText><w:t>I</w:t></w:p><w:p><w:t>Tea</w:t></w:p>",
        ),
        ("content.xml", "<text:h>Zo<text:span>ë</text:span> &amp;<text:s/>I</text:h><text:p>Tea</text:p>"),
    ],
)
def test_word_and_open_document_files_are_read(read, member, markup):
    assert read(zipped(member, markup)) == "Zoë & I\nTea\n"


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"%PDF-1.7 words", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1 words", r"\.doc"),
        (b"\x89PNG\r\n", "a picture"),
        (b"\xff\xd8\xff\xe0", "a picture"),
        (b"\n<!DOCTYPE html><p>words", "HTML"),
        ("<html>words".encode("utf-16"), "HTML"),
        (zipped("Index/Document.iwa", "words"), "zip archive"),
        (zipped("content.xml", "words")[:40], "damaged"),
        (rb"{\rtf1\ansicpg7 caf\'e9}", "RTF that cannot be read"),
        (random.Random(0).randbytes(5000), "binary"),
        (bytes(random.Random(0).choices(range(128, 256), k=500)), "no other encoding"),
        (b"some\0words and then some more", "control code 0"),
        (b"12 34", "no words"),
        (b"", "no words"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_refused_by_name(read, data, named):
    with pytest.raises(InputError, match=f"mine.txt .*{named}"):
        read(data, "en")


def test_a_missing_or_huge_file_is_refused(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="must be a text file"):
        read_own_text(tmp_path / "gone.txt", "en")
    monkeypatch.setattr(own_text, "MAX_TEXT_BYTES", 3)
    with pytest.raises(InputError, match="at most 3 bytes"):
        read(b"words")
