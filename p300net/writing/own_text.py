"""A person's own writing, read as it was meant however it was saved, or else refused by name."""

import html
import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from charset_normalizer import from_bytes
from striprtf.striprtf import rtf_to_text

from p300net.archives import open_archive, read_member
from p300net.errors import InputError, first_line, warn
from p300net.files import UNICODE_ENCODINGS, decoded, with_plain_newlines
from p300net.writing.language_tags import base_language

MAX_TEXT_BYTES = 50_000_000
_SAVE = "Save its text as a plain .txt file, in UTF-8."
#: charset-normalizer tells these apart by their alphabets.
_NON_LATIN_PAGES = ("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950")
#: It confuses the Latin code pages with each other, so it is offered only the language's: by default, cp1252.
_LATIN_PAGES = {
    **dict.fromkeys(("bs", "cs", "hr", "hu", "pl", "ro", "sh", "sk", "sl"), "cp1250"),
    **dict.fromkeys(("et", "lt", "lv"), "cp1257"),
    "tr": "cp1254",
    "vi": "cp1258",
}
#: What is not read, by how it begins.
_OTHER_KINDS = {
    rb"%PDF-": "a PDF",
    rb"\xd0\xcf\x11\xe0": "an old or locked Office document, such as a .doc",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|....ftyp(hei|avif)": "a picture",
    rb"RIFF....WAVE|ID3[\2-\4]|OggS\0|....ftyp": "a sound or a film",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": "a compressed archive",
}
_MARKUP = re.compile(r"\s*<(\?xml|!--|!doctype|html|head|body|meta|div|p>)", re.IGNORECASE)
#: Text has none of these. DOS ended its files with \x1a, and terminals' logs hold \x1b.
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
#: Where Word and OpenDocument files keep their text.
_BODIES = ("word/document.xml", "content.xml")
_UNSEEN = re.compile(r"<(w:instrText|w:delText|wp:\w+|dc:\w+)\b[^<>]*>[^<]*")
_BREAK = re.compile(r"</(w:p|text:p|text:h)>|<(w:br|w:cr|text:line-break)\b[^<>]*>")
_SPACE = re.compile(r"<(w:tab|text:tab|text:s)( [^<>]*)?/>")


def read_own_text(path: Path, language: str | None) -> str:
    """The text in its own case, as NFC with plain newlines. The language helps to tell an old encoding."""
    if not path.is_file() or (status := path.stat()).st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"--own-text must be a text file of at most {MAX_TEXT_BYTES:,} bytes, but is {path}."
        )
    version = (path.absolute(), status.st_size, status.st_mtime_ns)
    text, guess = _read(*version, language and base_language(language))
    if guess:
        _warn_once(*version, guess)
    return text


@cache
def _warn_once(path: Path, size: int, modified: int, guess: str) -> None:
    warn(f"{path} is not in UTF-8, and was read as {guess}. If its words look wrong, save it as UTF-8.")


@lru_cache(maxsize=2)
def _read(path: Path, size: int, modified: int, language: str | None) -> tuple[str, str | None]:
    """Its text, and the name of its encoding if that is a guess."""
    data, guess = path.read_bytes(), None
    for start, kind in _OTHER_KINDS.items():
        if re.match(start, data, re.DOTALL):
            raise InputError(f"{path} is {kind}, not plain text. {_SAVE}")
    if data.startswith(b"PK\3\4"):
        text = _office_text(path)
    elif re.match(rb"(\xef\xbb\xbf)?\s*\{\\rtf", data):
        text = _rtf_text(data, path)
    else:
        text, guess = _plain_text(data, path, language)
    if _MARKUP.match(text) or path.suffix.lower() in (".html", ".htm"):
        raise InputError(f"{path} is a web page or other markup (HTML or XML), not plain text. {_SAVE}")
    if control := _CONTROL.search(text):
        raise InputError(f"{path} is binary or damaged: it holds the control code {ord(control[0])}. {_SAVE}")
    if not any(map(str.isalpha, text)):
        raise InputError(f"{path} holds no words as plain text. Save it as a .txt file.")
    # Soft hyphens and byte order marks, as left by joining files, would cut words in two.
    text = re.sub("[\xad\ufeff\x1a]", "", with_plain_newlines(text))
    return unicodedata.normalize("NFC", text), guess


def _plain_text(data: bytes, path: Path, language: str | None) -> tuple[str, str | None]:
    encodings = [*UNICODE_ENCODINGS, _LATIN_PAGES.get(language or "", "cp1252"), *_NON_LATIN_PAGES]
    match = from_bytes(data, cp_isolation=encodings, preemptive_behaviour=False).best()
    if match is None:
        raise InputError(
            f"{path} is binary, or is not in UTF-8 and no other encoding makes words of it. {_SAVE}"
        )
    return str(match), None if match.encoding in UNICODE_ENCODINGS else match.encoding


def _rtf_text(data: bytes, path: Path) -> str:
    try:
        text = rtf_to_text(decoded(data))
        # RTF writes an emoji as two UTF-16 surrogates, which striprtf does not join.
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise InputError(f"{path} is RTF that cannot be read ({first_line(error)}). {_SAVE}") from error


def _office_text(path: Path) -> str:
    with open_archive(path, 10_000, 4 * MAX_TEXT_BYTES) as archive:
        if not (bodies := [name for name in _BODIES if name in archive.namelist()]):
            raise InputError(f"{path} is a zip archive, but not a .docx or .odt document. {_SAVE}")
        markup = _UNSEEN.sub("", decoded(read_member(archive, bodies[0])))
    markup = _SPACE.sub(" ", _BREAK.sub("\n", re.sub(r"[\r\n]", "", markup)))
    return html.unescape(re.sub("<[^<>]*>", "", markup))
