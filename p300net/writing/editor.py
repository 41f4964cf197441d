"""The text, and the one history of all that keys do to it."""

import re
import textwrap
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from p300net.writing.alphabet import Alphabet, characters, n_same
from p300net.writing.keys import BACKSPACE, PAUSE, SHIFT, UNDO, completion_slot, is_command
from p300net.writing.orthography import Orthography
from p300net.writing.punctuation import APOSTROPHES, punctuation_for

#: When the text passes this many characters, its older half leaves the screen.
MAX_ON_SCREEN = 8000
#: Undo goes back over this many edits, and Backspace takes back this many keys whole.
MAX_HISTORY, _MAX_BACK = 500, 40
_PAGE_LINES, _PAGE_WIDTH, _LOOK_BACK = 6, 36, 100_000
_LAST_WORD, _NEXT_WORD = re.compile(r"\S*\s*\Z"), re.compile(r"\s*\S* *")


class Draft(NamedTuple):
    """All that Undo restores."""

    before: str = ""  #: the cursor
    after: str = ""
    earlier: str = ""  #: what has left the screen. It can be read back, and words are learnt from it.
    shifted: bool = False
    firm: bool = False  #: the person chose the space, or the lack of one, before the cursor
    back: tuple[tuple[str, bool], ...] = ()  #: `before` and `firm`, as each of the latest keys found them
    sealed: int = 0  #: in direct typing, edits to so many characters at the start of the text are not sent
    scrolled: str = ""  #: what is in the other program, and has left the screen

    @property
    def text(self) -> str:
        return self.before + self.after


class Editor:
    """Each key and each method makes at most one edit. After Pause, every key but Pause is ignored.

    With `aids`, spaces and capitals come unasked. Without, just what is selected is typed.

    What is typed directly into another program may be a password. It goes into a draft of its own, which is thrown
    away afterwards, and only the `stored` draft is saved or learnt from.
    """

    def __init__(self, text: str = "", earlier: str = "", history: Iterable[Draft] = ()) -> None:
        self.draft = Draft(text, earlier=earlier)
        self._history = deque(history, MAX_HISTORY)
        self._set_aside: tuple[Draft, deque[Draft]] | None = None  # during direct typing
        self._n_joined: int | None = None  # the changes so far, inside `one_edit`
        self.orthography = Orthography(Alphabet(()), punctuation_for(None))
        self.resting = self.aids = False
        self.completions: list[str] = []  #: on the word keys, just as they would be typed

    @property
    def text(self) -> str:
        return self.draft.text

    @property
    def stored(self) -> Draft:
        """The draft that may be saved and learnt from."""
        return self._set_aside[0] if self._set_aside else self.draft

    @property
    def stored_history(self) -> tuple[Draft, ...]:
        """The drafts that Undo goes back through from the `stored` one, the oldest first."""
        return tuple(self._set_aside[1] if self._set_aside else self._history)

    @property
    def cursor(self) -> int:
        return len(self.draft.before)

    @property
    def earlier(self) -> str:
        return self.draft.earlier

    # Keys

    def press(self, key: str) -> None:
        if key == PAUSE:
            self.resting = not self.resting
        elif self.resting:
            return
        elif key == UNDO:
            self.draft = self._history.pop() if self._history else self.draft
        elif (draft := self.pressed(self.draft, key)) != self.draft:
            # No letter is open to revision after a command, so then the text may move.
            self._commit(_with_room(draft) if self.aids and is_command(key) else draft)

    def pressed(self, draft: Draft, key: str) -> Draft:
        """What a key would make of a draft."""
        rules, before = self.orthography, draft.before
        if key == SHIFT:
            return draft._replace(shifted=not draft.shifted)
        if key == BACKSPACE and draft.back:
            return _rewritten(draft, *draft.back[-1])._replace(back=draft.back[:-1])
        if key == BACKSPACE:
            last = "".join(characters(before[-50:])[-1:])
            return _rewritten(draft, before.removesuffix(last), firm=last == " ")
        if key == "DeleteWord":
            return _rewritten(draft, before[: _word_start(before)])
        if key == "DeleteSentence":
            return self._without_sentence(draft)
        if (slot := completion_slot(key)) is not None and slot < len(self.completions):
            return _typed(draft, rules.complete(before, self.completions[slot], draft.firm))
        if not (text := rules.alphabet.text_of(key)):
            return draft
        if not self.aids:
            return _typed(draft, before + (rules.alphabet.capitalised(text) if draft.shifted else text), True)
        if rules.alphabet.is_word(key):
            return self._with_word(draft, key if key.istitle() else text)
        firm = text == " " or (draft.shifted and not text[0].isalnum())
        return _typed(draft, rules.write(before, text, draft.shifted, draft.firm), firm)

    def _with_word(self, draft: Draft, word: str) -> Draft:
        """A whole word, which does not go on with one that was begun."""
        rules = self.orthography
        before = rules.ended(draft.before) + " " * bool(rules.punctuation.begun(draft.before))
        word = rules.shown(rules.ended(word), before, draft.shifted, firm=False)
        return _typed(draft, rules.complete(before, word, firm=False))

    def _without_sentence(self, draft: Draft) -> Draft:
        """That which the cursor is in, or else the one before it."""
        start, text = 0, draft.text
        for sentence in self.orthography.punctuation.sentences(text):
            if start + len(sentence) >= len(draft.before.rstrip()):
                break
            start += len(sentence)
        end = max(len(draft.before), start + len(sentence.rstrip("\n")))
        return _rewritten(_moved(draft, end), text[:start])

    def _commit(self, draft: Draft) -> None:
        if draft != self.draft:
            if not self._n_joined:
                self._history.append(self.draft)
            self.draft, self._n_joined = draft, None if self._n_joined is None else self._n_joined + 1

    @contextmanager
    def one_edit(self) -> Iterator[None]:
        """One Undo takes back all that the block does."""
        self._n_joined = 0
        try:
            yield
        finally:
            self._n_joined = None

    # The boards' edits

    def word_left(self, within_line: bool = False) -> None:
        before = self.draft.before
        self._commit(_moved(self.draft, max(_word_start(before), within_line * (before.rfind("\n") + 1))))

    def word_right(self) -> None:
        match = _NEXT_WORD.match(self.draft.after)
        self._commit(_moved(self.draft, self.cursor + (match.end() if match else 0)))

    def move_to_end(self) -> None:
        self.draft = _moved(self.draft, len(self.text))

    def clear(self) -> None:
        if self.text:
            self._commit(Draft(earlier=self.earlier + _ended(self.text), scrolled=self.draft.scrolled))

    def add(self, letters: str) -> None:
        """Just as they are."""
        self._commit(_typed(self.draft, self.draft.before + letters, firm=True))

    def add_word(self, word: str) -> None:
        """A picture's. It may be a sign, or an ending such as 's."""
        draft, rules = self.draft, self.orthography
        if word[0] in APOSTROPHES and word[1:].isalpha():
            self._commit(_typed(draft, f"{draft.before.removesuffix(' ')}{word} "))
        elif any(map(str.isalnum, word)):
            self._commit(_with_room(self._with_word(draft, word)))
        else:
            self._commit(_typed(draft, rules.write(draft.before, word, False, draft.firm)))

    def add_line(self, line: str) -> None:
        """It goes before a line that is still being written, so that answering a question does not spoil that."""
        start = self.text.rfind("\n") + 1
        draft = _rewritten(_moved(self.draft, start), f"{self.text[:start]}{line}\n")
        cursor = self.cursor + (len(line) + 1) * (self.cursor >= start)
        self._commit(_with_room(_moved(draft, cursor)._replace(firm=self.draft.firm)))

    def end_line(self) -> None:
        draft = _moved(self.draft, len(self.text))
        self._commit(_with_room(_rewritten(draft, _ended(self.orthography.ended(draft.before.rstrip(" "))))))

    def retype(self, keys: Sequence[str]) -> list[str]:
        """These keys were meant for the latest edits, and take their place in the history.

        Return the text before the cursor, as each key left it.
        """
        texts = []
        for _ in keys:
            self.draft = self._history.pop()
        for key in keys:
            self._history.append(self.draft)
            self.draft = self.pressed(self.draft, key)
            texts.append(self.draft.before)
        return texts

    # Another program

    @property
    def is_direct(self) -> bool:
        return self._set_aside is not None

    def begin_direct(self) -> None:
        """Set the text aside, and start an empty draft for what goes to the other program."""
        self.end_direct()
        self._set_aside = self.draft._replace(shifted=False), self._history
        self.draft = Draft()
        self._history = deque(maxlen=MAX_HISTORY)

    def end_direct(self) -> None:
        """Forget what was typed directly, and bring the text back."""
        if self._set_aside:
            self.draft, self._history = self._set_aside
            self._set_aside = None

    @property
    def shared(self) -> str:
        """What has been written since `seal`."""
        return self.draft.scrolled + self.text[self.draft.sealed :]

    def seal(self) -> None:
        """Put what has been written out of reach of deletions and Undo, since the other program has moved on."""
        self.move_to_end()
        self.draft = self.draft._replace(sealed=len(self.text), scrolled="", back=(), shifted=False)
        self._history.clear()

    # Reading

    @property
    def line(self) -> str:
        """The one that the cursor is in, or else the last one before it that holds anything."""
        whole = self.draft.before + self.draft.after.partition("\n")[0]
        return self.orthography.ended(whole.rstrip().rpartition("\n")[2].strip())

    def recent(self, count: int) -> list[str]:
        """Different sentences on the screen, of two words or more, that have been finished; the latest first."""
        *finished, _ = map(str.strip, self.orthography.punctuation.sentences(self.stored.text))
        return [sentence for sentence in dict.fromkeys(finished[::-1]) if " " in sentence][:count]

    def pages(self) -> list[str]:
        """For reading back, the latest first."""
        latest = (self.earlier[-_LOOK_BACK:] + self.text)[-_LOOK_BACK:]
        lines = [piece for line in latest.split("\n") for piece in textwrap.wrap(line, _PAGE_WIDTH)]
        return [
            "\n".join(lines[max(0, end - _PAGE_LINES) : end]) for end in range(len(lines), 0, -_PAGE_LINES)
        ]


def _rewritten(draft: Draft, before: str, firm: bool = False) -> Draft:
    """With this before the cursor. What is written among sealed text is sealed too."""
    if len(draft.before) < draft.sealed:
        sealed = draft.sealed + len(before) - len(draft.before)
    else:
        kept = draft.before[: draft.sealed]
        sealed = len(kept) if before.startswith(kept) else n_same(_caseless(kept), _caseless(before))
    return draft._replace(before=before, firm=firm, shifted=False, back=(), sealed=sealed)


def _caseless(text: str) -> list[str]:
    """A word may take its capital when it ends. What is sealed of it stays so, or it would be sent twice."""
    return [character.casefold() for character in text]


def _typed(draft: Draft, before: str, firm: bool = False) -> Draft:
    """Backspace takes back all that the key did."""
    back = (*draft.back[-_MAX_BACK:], (draft.before, draft.firm))
    return _rewritten(draft, before, firm)._replace(back=back)


def _moved(draft: Draft, cursor: int) -> Draft:
    if cursor == len(draft.before):
        return draft
    text = draft.text
    return draft._replace(before=text[:cursor], after=text[cursor:], firm=False, back=())


def _with_room(draft: Draft) -> Draft:
    before, half = draft.before, MAX_ON_SCREEN // 2
    if len(before) <= MAX_ON_SCREEN:
        return draft
    cut = before.rfind("\n", 0, len(before) - half) + 1 or before.rfind(" ", 0, half) + 1 or half
    return draft._replace(
        before=before[cut:],
        earlier=draft.earlier + before[:cut],
        back=tuple((text[cut:], firm) for text, firm in draft.back),
        sealed=max(0, draft.sealed - cut),
        scrolled=draft.scrolled + before[draft.sealed : cut],
    )


def _word_start(before: str) -> int:
    match = _LAST_WORD.search(before, max(0, len(before) - 200))
    return match.start() if match else len(before)


def _ended(text: str) -> str:
    return text if not text or text.endswith("\n") else text + "\n"
