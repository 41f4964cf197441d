"""Copying a sentence exactly: which key leads on to it."""

import unicodedata
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path

from p300net.errors import InputError, warn
from p300net.files import read_text
from p300net.writing.alphabet import alphabet_of, n_same
from p300net.writing.editor import Draft, Editor
from p300net.writing.keys import BACKSPACE, SHIFT, completion_slot

#: A key is right if this many more letters can then be got right.
_LOOK_AHEAD = 2


def read_sentences(path: Path, keys: Sequence[str]) -> list[str]:
    if not path.is_file():
        raise InputError(f"--sentences must be a text file with a sentence on each line, but is {path}.")
    return typeable(read_text(path), keys, str(path))


def typeable(text: str, keys: Sequence[str], source: str) -> list[str]:
    """A sentence a line, with single spaces and plain apostrophes. Those that the keyboard cannot type are left out."""
    text = unicodedata.normalize("NFC", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    lines, alphabet = (
        [" ".join(line.split()) for line in text.splitlines() if line.strip()],
        alphabet_of((*keys,), None),
    )
    texts = sorted(
        filter(None, (alphabet.fold(alphabet.text_of(key) or "") for key in keys)), key=len, reverse=True
    )
    missing = [
        reduce(lambda rest, typed: rest.replace(typed, ""), texts, alphabet.fold(line)) for line in lines
    ]
    sentences = [line for line, rest in zip(lines, missing, strict=True) if not rest]
    lacking = " ".join(sorted({*map(repr, "".join(missing))})[:10])
    if not sentences:
        raise InputError(
            f"{source} has no sentence that the keyboard can type"
            + (f": it has no key for {lacking}. Choose another --keyboard." if lines else ". It is empty.")
        )
    if lacking:
        left = f"{len(lines) - len(sentences)} of {len(lines)}"
        warn(f"Sentences are left out ({left}), since the keyboard has no key for {lacking}.")
    return sentences


class Copy:
    """One sentence and the space after it. Keys are tried out on the editor, so it knows no rule of spacing or case.

    A sentence with no capital may come out in any case, and so may all on a keyboard with no Shift.
    """

    def __init__(self, editor: Editor, keys: Sequence[str], sentence: str) -> None:
        self._editor, self._keys, self._alphabet = editor, keys, alphabet_of((*keys,), None)
        self._texts = {key: self._alphabet.fold(self._alphabet.text_of(key) or "") for key in keys}
        self._spaces = [key for key in keys if self._texts[key] == " "][:1]
        self._cased = SHIFT in keys and sentence != sentence.lower()
        self.sentence = self._seen(sentence + " " * len(self._spaces))
        self._loosely = self._loose(self.sentence)
        self._letters = self._loosely.replace(" ", "")
        self._start = len(editor.earlier) + editor.cursor

    @property
    def typed(self) -> str:
        """A wrong key may have deleted what came before the sentence, too."""
        gone = len(self._editor.earlier)
        self._start = min(max(self._start, gone), gone + self._editor.cursor)
        return self._typed(self._editor.draft)

    @property
    def done(self) -> bool:
        return self._seen(self.typed) == self.sentence

    def next_key(self, sees_words: bool = True) -> str | None:
        """None once the sentence is done."""
        if self.done:
            return None
        draft, offers = self._editor.draft, self._editor.completions
        slots = {key: slot for key in self._keys if (slot := completion_slot(key)) is not None}
        words = sorted(
            (key for key in slots if slots[key] < len(offers)), key=lambda key: -len(offers[slots[key]])
        )
        for keys in (*([key] for key in words if sees_words), *self._ways(draft)):
            if self._leads_on(
                after := reduce(self._editor.pressed, keys, draft), self._count(after) + _LOOK_AHEAD
            ):
                return keys[0]
        return BACKSPACE

    def _typed(self, draft: Draft) -> str:
        """If its new line was deleted, a space may come unasked before it."""
        start = max(0, self._start - len(draft.earlier))
        return draft.before[start:].removeprefix(" " * bool(draft.before[:start][-1:].strip()))

    def _seen(self, text: str) -> str:
        return text if self._cased else self._alphabet.fold(text)

    def _loose(self, text: str) -> str:
        """Without what a later key may yet change: case, and the spaces in an abbreviation."""
        return self._alphabet.fold(text).replace(". ", ".")

    def _count(self, draft: Draft) -> int:
        return len(self._loose(self._typed(draft)).replace(" ", ""))

    def _ways(self, draft: Draft) -> Iterator[list[str]]:
        """To spell on: the next letter or sign, or else a space; each as things stand, or else after Shift."""
        rest = self._letters[self._count(draft) :]
        keys = [key for key, text in self._texts.items() if text and rest.startswith(text)]
        shifts = SHIFT in self._keys and self.sentence.startswith(self._seen(self._typed(draft)).rstrip(" "))
        for key in (*sorted(keys, key=lambda key: -len(self._texts[key])), *self._spaces):
            yield from [[key], [SHIFT, key]][: 1 + shifts]

    def _leads_on(self, draft: Draft, count: int) -> bool:
        """Whether spelling on can get so many letters just right."""
        typed = self._seen(self._typed(draft))
        wrong = typed[n_same(typed, self.sentence) :]
        if typed == self.sentence or (not wrong and self._count(draft) >= count):
            return True
        if not self._loosely.startswith(self._loose(typed).removesuffix(" ")) or wrong.count(" ") > 1:
            return False
        return any(
            self._leads_on(reduce(self._editor.pressed, keys, draft), count) for keys in self._ways(draft)
        )
