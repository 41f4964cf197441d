"""Telling which encoding a text is in, by the words that each would make of it."""

import re
from functools import lru_cache
from itertools import chain

from p300net.writing.lexicon import folded

#: Python's names for them, and people's. Of two that read as well, the earlier is taken.
CODE_PAGES = {
    **{f"cp{number}": f"Windows-{number}" for number in (1252, 1250, 1251, *range(1253, 1259))},
    **{f"iso8859-{number}": f"ISO 8859-{number}" for number in (15, 2, 5, 6, 7, 13, 16)},
    **{"koi8-r": "KOI8-R", "koi8-u": "KOI8-U"},
    **{f"mac-{name.lower()}": f"Mac {name}" for name in ("Roman", "Latin2", "Cyrillic", "Greek", "Turkish")},
    **{f"cp{number}": f"DOS {number}" for number in (850, 437, 852, 857, 866, 737, 862)},
    **{"cp932": "Shift JIS", "euc-jp": "EUC-JP", "gb18030": "GB 18030", "cp950": "Big5", "cp949": "EUC-KR"},
}
_SAMPLE_BYTES = 20_000
#: In bytes of known words. One word is no reason to leave Windows-1252: Mac Roman makes "scar" of "Óscar".
_HEAD_START = 7
#: Unless it cannot be right: a byte that it lacks, or a sign where ISO 8859-15 has a letter, as in "s½ur".
_MISREAD = re.compile(r"\ufffd|[\xa6\xa8\xb8\xbc-\xbe][^\W\d]")
#: Chinese and Japanese have no spaces, so they are looked up two characters at a time, and Korean with them.
_UNSPACED = "\u3040-\u9fff\uac00-\ud7af"
_PUNCTUATION = r"\s!-&(-@«»¡¿\u2013\u2014\u2018\u201c-\u201e\u2026\u060c\u061f\u3001\u3002"
_WORD = re.compile(
    f"[{_UNSPACED}]{{1,2}}|(?<![^{_PUNCTUATION}])[^{_UNSPACED}{_PUNCTUATION}]++(?![{_UNSPACED}])"
)


@lru_cache(maxsize=2)
def _common_words(language: str | None) -> frozenset[str]:
    """A language's words, or with none, the few thousand commonest of every language."""
    import wordfreq

    lists = wordfreq.available_languages("small")
    paths, bands = ([lists[language]], None) if language in lists else (lists.values(), 460)
    words = chain.from_iterable(band for path in paths for band in wordfreq.read_cBpack(path)[:bands])
    return frozenset(folded(" ".join(words)).split())


def _known(sample: bytes, encoding: str, words: frozenset[str]) -> int:
    """How many of its bytes make known words. Lone letters do not count, since any encoding makes those."""
    found = (word.strip("'\u2019") for word in _WORD.findall(sample.decode(encoding, "replace")))
    return sum(len(word.encode(encoding, "replace")) for word in found if word[1:] and folded(word) in words)


def likeliest_code_page(data: bytes, language: str | None) -> str | None:
    """The one that gives most words. None if the text is far from ASCII, and none makes sense of it."""
    first = re.search(rb"[\x80-\xff]", data)
    near = data[max(first.start() - 40, 0) if first else 0 :][: 50 * _SAMPLE_BYTES]
    sample = b" ".join(dict.fromkeys(chunk for chunk in near.split() if not chunk.isascii()))[:_SAMPLE_BYTES]
    latin = len(re.findall(rb"[a-zA-Z]", near)) > len(re.findall(rb"[\x80-\xff]", near))
    # A text in another language makes a few words of this one by chance, so it takes a fair share to settle it.
    for source, enough in ((language, 0.25), (None, 0.1)):
        known = {page: _known(sample, page, _common_words(source)) for page in CODE_PAGES}
        if max(known.values()) >= enough * len(sample):
            known["cp1252"] += _HEAD_START * (
                latin and not _MISREAD.search(sample.decode("cp1252", "replace"))
            )
            return max(known, key=known.__getitem__)
    return "cp1252" if latin else None


def unmarked_utf16(data: bytes, language: str | None) -> str | None:
    """The byte order in which it makes words, if there is one."""
    sample = data[:_SAMPLE_BYTES]
    for source in (language, None):
        for encoding in ("utf-16-le", "utf-16-be"):
            if _known(sample, encoding, _common_words(source)) > 0.15 * len(sample):
                return encoding
    return None
