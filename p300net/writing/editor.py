"""Editing by word and by line, around a buffer that holds only the text before the cursor."""

import re
import textwrap
from collections import deque

from p300net.writing.buffer import SENTENCE_ENDS, TextBuffer

#: When the text passes this many characters, its older half leaves the screen.
MAX_ON_SCREEN = 8000
_PAGE_LINES, _PAGE_WIDTH, _LOOK_BACK = 6, 36, 100_000
_LAST_WORD, _NEXT_WORD = re.compile(r"\S*\s*\Z"), re.compile(r"\s*\S* *")
_SENTENCE = re.compile(rf"[^\n]+?(?:[{SENTENCE_ENDS}]+(?=\s)|$)", re.MULTILINE)


class Editor:
    """`earlier` is what has left the screen. It can be read back, and words are learnt from it."""

    def __init__(self, text: str = "", earlier: str = "") -> None:
        self.buffer, self.earlier = TextBuffer(text), earlier
        self._after = ""
        self._removed: deque[tuple[int | None, str]] = deque(
            maxlen=50
        )  # each with its place; None if cleared

    @property
    def text(self) -> str:
        return self.buffer.text + self._after

    @property
    def cursor(self) -> int:
        return len(self.buffer.text)

    def _set(self, text: str, cursor: int | None = None) -> None:
        cursor = len(text) if cursor is None else cursor
        self.buffer.go_on_from(text[:cursor])
        self._after = text[cursor:]

    def _word_start(self) -> int:
        match = _LAST_WORD.search(self.buffer.text, max(0, self.cursor - 200))
        return match.start() if match else self.cursor

    def word_left(self) -> None:
        self._set(self.text, self._word_start())

    def word_right(self) -> None:
        match = _NEXT_WORD.match(self._after)
        self._set(self.text, self.cursor + (match.end() if match else 0))

    def delete_word(self) -> None:
        if (start := self._word_start()) < self.cursor:
            self._removed.append((start, self.buffer.text[start:]))
            self.buffer.go_on_from(self.buffer.text[:start])

    def clear(self) -> None:
        if text := self.text:
            self._removed.append((None, text))
            self.earlier += _ended(text)
            self._set("")

    def undo(self) -> None:
        """Bring back what was last deleted or cleared. What has been typed since then stays."""
        if not self._removed:
            return
        (place, removed), text = self._removed.pop(), self.text
        if place is None:
            self.earlier = self.earlier.removesuffix(_ended(removed))
            self._set(_ended(removed) + text if text else removed)
        else:
            place = min(place, len(text))
            removed += " " * bool(removed[-1:].strip() and text[place : place + 1].strip())
            self._set(text[:place] + removed + text[place:], place + len(removed))

    def add(self, letters: str) -> None:
        self.buffer.go_on_from(self.buffer.text + letters)

    def add_word(self, word: str) -> None:
        self.add(" " * bool(self.buffer.text[-1:].strip()) + word + " ")

    def add_line(self, line: str) -> None:
        """It goes before a line that is still being written, so that answering a question does not spoil that."""
        text, start = self.text, self.text.rfind("\n") + 1
        self._set(
            f"{text[:start]}{line}\n{text[start:]}", self.cursor + (len(line) + 1) * (self.cursor >= start)
        )

    def end_line(self) -> None:
        self._set(_ended(self.text))

    @property
    def line(self) -> str:
        """The one that the cursor is in, or else the last one before it that holds anything."""
        whole = self.buffer.text + self._after.partition("\n")[0]
        return whole.rstrip().rpartition("\n")[2].strip()

    def make_room(self) -> None:
        if self.cursor > MAX_ON_SCREEN:
            text, half = self.text, MAX_ON_SCREEN // 2
            cut = text.rfind("\n", 0, self.cursor - half) + 1 or text.rfind(" ", 0, half) + 1 or half
            self.earlier += text[:cut]
            self._set(text[cut:], self.cursor - cut)
            self._removed.clear()

    @property
    def _latest(self) -> str:
        return (self.earlier[-_LOOK_BACK:] + self.text)[-_LOOK_BACK:]

    def recent(self, count: int) -> list[str]:
        """Different sentences of two words or more that have been finished, the latest first."""
        text = self._latest[-10_000:]
        done = text[: max(map(text.rfind, "\n" + SENTENCE_ENDS)) + 1]
        sentences = (match[0].strip() for match in reversed([*_SENTENCE.finditer(done)]))
        return [sentence for sentence in dict.fromkeys(sentences) if " " in sentence][:count]

    def pages(self) -> list[str]:
        """For reading back, the latest first."""
        lines = [piece for line in self._latest.split("\n") for piece in textwrap.wrap(line, _PAGE_WIDTH)]
        return [
            "\n".join(lines[max(0, end - _PAGE_LINES) : end]) for end in range(len(lines), 0, -_PAGE_LINES)
        ]


def _ended(text: str) -> str:
    return text if not text or text.endswith("\n") else text + "\n"
