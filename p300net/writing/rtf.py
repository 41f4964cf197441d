"""The text of a document in Rich Text Format, as TextEdit and WordPad save by default."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

_TOKEN = re.compile(
    rb"\\(?P<word>[a-zA-Z]+)(?P<number>-?\d{1,10})? ?|\\'(?P<hex>[0-9a-fA-F]{2})|\\(?P<sign>.)"
    rb"|(?P<brace>[{}])|(?P<text>[^\\{}\r\n]+)",
    re.DOTALL,
)
#: Control words after which the rest of the group is not the writer's text.
_HIDING = re.compile(
    r"\*|(font|color|file|rev)tbl|stylesheet|info|pict|object|(header|footer)[lrf]?|fldinst"
    r"|list(override)?table|(list|pn)text|NeXTGraphic|deleted"
)
_SIGNS = {
    **dict.fromkeys(("par", "line", "sect", "page", "row", "cell", "footnote", "\n", "\r"), "\n"),
    **dict.fromkeys(("tab", "emspace", "enspace", "qmspace", "~"), " "),
    **{sign: sign for sign in "\\{}"},
    **{"lquote": "\u2018", "rquote": "\u2019", "ldblquote": "\u201c", "rdblquote": "\u201d"},
    **{"endash": "\u2013", "emdash": "\u2014", "bullet": "\u2022", "_": "-", "zwnj": "\u200c"},
}
#: Code pages, by the word that names a document's and by the number of a font's character set.
_DOCUMENT_PAGES = {"mac": "mac-roman", "pc": "cp437", "pca": "cp850"}
_FONT_PAGES = {
    **{0: "cp1252", 77: "mac-roman", 128: "cp932", 129: "cp949", 134: "cp936", 136: "cp950", 161: "cp1253"},
    **{162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256", 186: "cp1257", 204: "cp1251"},
    **{222: "cp874", 238: "cp1250"},
}
_UNICODE = "utf-16-le"


@dataclass
class _Group:
    hidden: bool = False
    font: int | None = None
    stand_ins: int = 1  #: how many characters follow each \u, for readers that do not know it


def rtf_text(data: bytes) -> str:
    """Raises LookupError if the document names a code page that Python lacks."""
    runs = groupby(_pieces(data), key=lambda piece: piece[0])
    # A character may take several pieces, so each run is joined before it is decoded.
    return "".join(b"".join(part for _, part in run).decode(page, "replace") for page, run in runs)


def _tokens(data: bytes) -> Iterator[tuple[str, int, bytes]]:
    """Each is a brace, a control word with its number, or text. A sign after a backslash counts as a word."""
    at = 0
    while token := _TOKEN.search(data, at):
        at, number = token.end(), int(token["number"] or 1)
        if token["word"] == b"bin":
            at += max(number, 0)
        elif token["brace"]:
            yield "open" if token["brace"] == b"{" else "close", 0, b""
        else:
            text = bytes([int(token["hex"], 16)]) if token["hex"] else token["text"] or b""
            yield (token["word"] or token["sign"] or b"").decode("latin-1"), number, text


def _pieces(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The text's bytes, each piece with its encoding."""
    groups, page, usual_font, to_skip = [_Group()], "cp1252", None, 0
    font_pages: dict[int | None, str] = {}
    for word, number, text in _tokens(data):
        group = groups[-1]
        skipped, to_skip = to_skip, max(to_skip - len(text), 0) if text else 0
        if word == "open":
            groups.append(replace(group))
        elif word == "close":
            groups.pop()
            if len(groups) <= 1:
                return
        elif word in ("f", "plain"):
            group.font = number if word == "f" else None
        elif word == "deff":
            usual_font = number
        elif word == "fcharset" and number in _FONT_PAGES:
            font_pages[group.font] = _FONT_PAGES[number]
        elif word in _DOCUMENT_PAGES or (word == "ansicpg" and number):
            page = _DOCUMENT_PAGES.get(word, "mac-roman" if number == 10000 else f"cp{number}")
        elif word == "uc":
            group.stand_ins = max(number, 0)
        elif group.hidden or (number and _HIDING.fullmatch(word)):
            group.hidden = True
        elif word == "u":
            to_skip = group.stand_ins
            yield _UNICODE, (number % 0x10000).to_bytes(2, "little")
        elif word in _SIGNS:
            yield _UNICODE, _SIGNS[word].encode(_UNICODE)
        elif text[skipped:]:
            yield font_pages.get(usual_font if group.font is None else group.font, page), text[skipped:]
