"""Every board, and what its keys do. Help is always in the last corner, with the way back beside it."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from p300net.paradigms.keyboard import SPACE, Keyboard
from p300net.writing.alphabet import is_letter
from p300net.writing.boards.board import Board, Key, grid
from p300net.writing.boards.pictures import Button, PictureSet
from p300net.writing.boards.wording import Wording
from p300net.writing.entry import Action, TextEntry
from p300net.writing.keys import BACKSPACE, DELETIONS, PAUSE, SHIFT, SPEAK, UNDO, completion_slot, text_of

Make = Callable[[], Board]

#: The keys of the settings board, in pairs that step one setting down and up.
ADJUSTMENTS = ("Faster", "Slower", "Quicker", "Surer", "Sooner", "Longer")
_WORDS = ("Word1", "Word2", "Word3")
_GROUPS, _RECENT = 5, 24
_COMPUTER = Keyboard.load("paper")


@dataclass(frozen=True, eq=False)
class BoardContents:
    """What a person's boards are made from."""

    wording: Wording
    phrases: Sequence[str]
    pictures: Sequence[PictureSet]
    large_keys: bool


class Layouts:
    def __init__(
        self, entry: TextEntry, keyboard: Keyboard, contents: BoardContents, show: Callable[[Make], None]
    ) -> None:
        self._entry, self._editor, self._keyboard, self.contents = entry, entry.editor, keyboard, contents
        self._show, self._words = show, contents.wording.words
        self._alphabet = [key for key in keyboard.keys if all(map(is_letter, text_of(key) or " "))]
        self._for_large = (*_WORDS, *(key for key in keyboard.keys if completion_slot(key) is None))

    @property
    def spelling_keys(self) -> tuple[str, ...]:
        """The keys that prediction is for, on one board or spread over several."""
        return self._for_large if self.contents.large_keys else self._keyboard.keys

    # Keys

    def _go(self, label: str, make: Make, caption: str | None = None, leads_to: Sequence[str] = ()) -> Key:
        return Key(label, partial(self._show, make), caption, leads_to=leads_to)

    def _then(self, label: str, act: Callable[[], object], make: Make, caption: str | None = None) -> Key:
        def both() -> None:
            act()
            self._show(make)

        return Key(label, both, caption)

    def _action(self, action: Action) -> Callable[[], None]:
        return partial(self._entry.ask, action)

    def _help(self, here: Make) -> Key:
        return self._go("Help", partial(self._question, "ask_help", self._action(Action("call")), here))

    def _plain(self, label: str) -> Key:
        """A keyboard's key, whose label may be that of a command."""
        commands: dict[str, Callable[[], None]] = {
            SPEAK: self._speak,
            **{name: partial(self._show, make) for name, make in self._destinations().items()},
        }
        if label in commands:
            return Key(label, commands[label])
        return Key(label, leads_to=[] if label in (*DELETIONS, UNDO) else [label])

    def _destinations(self) -> dict[str, Make]:
        return {
            "Letters": self.letters,
            "Menu": self._menu,
            "Phrases": self._phrases,
            "YesNo": self._yes_no,
            "Symbols": self._symbols,
            "Edit": self._edit,
            "Settings": self._settings,
        }

    def _speak(self, pictures: PictureSet | None = None) -> None:
        """In direct typing, a new line would be Enter in the other program."""
        line = self._editor.line
        self._entry.ask(Action("speak", line, parts=pictures.recorded(line) if pictures else ()))
        if not self._entry.mirror:
            self._editor.end_line()

    def _say(self, line: str) -> None:
        """It is for the room, so in direct typing it stays out of the text."""
        self._entry.ask(Action("speak", line))
        if self._entry.mirror:
            self._entry.ask(Action("show", line))
        else:
            self._editor.add_line(line)

    def _clearing(self, here: Make) -> Board:
        return self._question(
            "ask_clear_both" if self._entry.mirror else "ask_clear", self._editor.clear, here
        )

    # Kinds of board

    def _board(
        self, name: str, keys: Sequence[Key | None], here: Make, n_columns: int = 4, back: str = "Letters"
    ) -> Board:
        return Board(name, grid(keys, [self._plain(back), self._help(here)], n_columns))

    def _paged(
        self,
        name: str,
        keys: Sequence[Key],
        make: Callable[[int], Board],
        page: int,
        others: Sequence[Key] = (),
    ) -> Board:
        """Three rows of the keys, or two with large keys, and then the way to more."""
        size = 8 if self.contents.large_keys else 12
        shown, n_pages = keys[page * size : (page + 1) * size], math.ceil(len(keys) / size)
        more = [self._go("More", partial(make, (page + 1) % n_pages))] if n_pages > 1 else []
        last = [*more, *others, self._plain("Letters"), self._help(partial(make, page))]
        return Board(name, grid([*shown, *[None] * (-len(shown) % 4)], last, 4))

    def _extended(
        self, name: str, keyboard: Keyboard, needed: Sequence[str], optional: Sequence[str], here: Make
    ) -> Board:
        """A keyboard, with the keys that it lacks in a row below; the optional ones only if there is room."""
        own = [None if label == "Help" else self._plain(label) for label in keyboard.keys]
        lacking = [label for label in (*needed, "Menu") if label not in keyboard.keys]
        room = -(len(lacking) + 1) % keyboard.n_columns
        extra = [label for label in optional if label not in keyboard.keys][:room]
        last = [*map(self._plain, extra + lacking), self._help(here)]
        return Board(name, grid(own, last, keyboard.n_columns))

    def _question(self, question: str, act: Callable[[], object], before: Make) -> Board:
        """Yes is far from Help, which may just have been chosen. Choosing Help twice calls too."""
        yes, here = self._then("Yes", act, before), partial(self._question, question, act, before)
        again = self._then("Help", act, before) if question == "ask_help" else self._help(here)
        return Board(
            "question",
            [[yes, self._go("No", before)], [self._go("Back", before), again]],
            self._words[question],
        )

    # The boards

    def letters(self) -> Board:
        if not self.contents.large_keys:
            optional = ("Phrases", "YesNo", "Symbols", "Edit", "DeleteWord", UNDO)
            return self._extended(
                "letters", self._keyboard, (BACKSPACE, SPEAK, PAUSE), optional, self.letters
            )
        size = max(1, math.ceil(len(self._alphabet) / _GROUPS))
        groups = [self._alphabet[at : at + size] for at in range(0, len(self._alphabet), size)]
        groups[-1:] = [
            [*letters, *(sign for sign in ".?؟" if sign in self._keyboard.keys)] for letters in groups[-1:]
        ]
        steps = [
            self._go(f"Group{number}", partial(self._group, group), " ".join(group), group)
            for number, group in enumerate(groups, start=1)
        ]
        keys = [*map(self._plain, (*_WORDS, BACKSPACE)), *steps, self._plain(SPACE)]
        return self._board("letters", keys, self.letters, back="Menu")

    def _group(self, group: Sequence[str]) -> Board:
        def choose(label: str) -> None:
            self._entry.type(label)
            self._show(self.letters)

        keys = [Key(label, partial(choose, label), leads_to=[label]) for label in group]
        return self._board("group", keys, partial(self._group, group))

    def _menu(self) -> Board:
        keys = [self._then(SPEAK, self._speak, self.letters)]
        keys += map(self._plain, ("Phrases", "YesNo", "Symbols", "Edit", "Settings"))
        keys += [self._go("Pictures", self._picture_sets)] * bool(self.contents.pictures)
        keys += [
            self._go("Share", self._share),
            self._then(PAUSE, partial(self._entry.type, PAUSE), self.letters),
        ]
        return self._board("menu", keys, self._menu)

    def _symbols(self, page: int = 0) -> Board:
        signs = [Key(sign) for sign in self.contents.wording.symbols.split()]
        if self.contents.large_keys:
            shown = {SPACE, *self._alphabet, *(sign.label for sign in signs)}
            own = (label for label in self._keyboard.keys if text_of(label) or label == SHIFT)
            signs += [Key(label) for label in own if label not in shown]
            return self._paged("symbols", signs, self._symbols, page, [Key(BACKSPACE)])
        return self._board("symbols", [*signs, Key(SPACE), Key("Enter"), Key(BACKSPACE)], self._symbols, 10)

    def _sayings(self, lines: Sequence[str]) -> list[Key]:
        return [
            self._then(f"Phrase{number}", partial(self._say, line), self.letters, line)
            for number, line in enumerate(dict.fromkeys(lines), start=1)
        ]

    def _phrases(self, page: int = 0) -> Board:
        keys = self._sayings(self.contents.phrases)
        return self._paged("phrases", keys, self._phrases, page, [self._go("Recent", self._recent)])

    def _recent(self, page: int = 0) -> Board:
        keys = self._sayings(self._editor.recent(_RECENT))
        return self._paged(
            "recent",
            keys,
            self._recent,
            page,
            [self._plain("Phrases"), self._plain("Menu")][: 2 - bool(keys)],
        )

    def _yes_no(self) -> Board:
        keys = [Key(label, partial(self._say, self._words[label])) for label in ("Yes", "No")]
        return self._board("yes_no", keys, self._yes_no, 2)

    def _edit(self) -> Board:
        """In direct typing, an earlier line has been sent and cannot be edited."""
        editor = self._editor
        keys = [
            *(
                Key("WordLeft", partial(editor.word_left, within_line=bool(self._entry.mirror))),
                Key("WordRight", editor.word_right),
            ),
            *map(Key, (BACKSPACE, UNDO, *DELETIONS)),
            self._go("Clear", partial(self._clearing, self._edit)),
            self._go("Read", self._reading),
            self._then("Keep", self._action(Action("keep", editor.line)), self.letters),
        ]
        return self._board("edit", keys, self._edit)

    def _reading(self, page: int = 0) -> Board:
        pages = self._editor.pages() or [""]
        page = min(max(page, 0), len(pages) - 1)
        keys = [
            self._go(label, partial(self._reading, page + step))
            for label, step in (("Earlier", 1), ("Later", -1))
        ]
        return Board("reading", self._board("", keys, partial(self._reading, page)).rows, reading=pages[page])

    def _share(self) -> Board:
        entry, line, text = self._entry, self._editor.line, self._editor.text
        keys: list[Key | None] = [
            self._then("CopyLine", self._action(Action("copy", line)), self.letters),
            self._then("CopyAll", self._action(Action("copy", text)), self.letters),
            self._then("Save", self._action(Action("save", text)), self.letters),
        ]
        if entry.keystrokes:
            keys += [
                None if entry.mirror else self._then("Send", partial(entry.send, line), self.letters),
                self._then("Compose", entry.end_direct, self.letters)
                if entry.mirror
                else self._then("Direct", entry.begin_direct, self.letters),
                self._then("Computer", entry.begin_direct, self._computer),
            ]
        return self._board("share", keys, self._share, 4 if entry.keystrokes else 3)

    def _computer(self) -> Board:
        more = ("Cmd", "Home", "End", "PageUp", "PageDown", "Delete", BACKSPACE, "Letters")
        board = self._extended("computer", _COMPUTER, more, ("F10", "F11", "F12"), self._computer)
        # Shortcuts follow no language, so its keys are equally likely.
        return Board(board.name, [[key and Key(key.label, key.act) for key in row] for row in board.rows])

    def _settings(self) -> Board:
        labels = (*ADJUSTMENTS, "SmallKeys" if self.contents.large_keys else "LargeKeys")
        return self._board(
            "settings",
            [Key(label, self._action(Action("adjust", label))) for label in labels],
            self._settings,
        )

    def _picture_sets(self, page: int = 0) -> Board:
        if len(sets := self.contents.pictures) == 1:
            return self._pictures(sets[0], (sets[0].root,))
        names = Counter(each.name for each in sets)
        keys = []
        for number, each in enumerate(sets, start=1):
            caption = each.name if names[each.name] == 1 else f"{each.name} ({each.path.stem})"
            keys.append(self._go(f"Set{number}", partial(self._pictures, each, (each.root,)), caption))
        return self._paged("picture_sets", keys, self._picture_sets, page)

    def _pictures(self, pictures: PictureSet, trail: tuple[str, ...]) -> Board:
        """`trail` holds the boards that led here, and last this one."""
        board, here = pictures.boards[trail[-1]], partial(self._pictures, pictures, trail)
        keys = [
            Key(f"Picture{at}", partial(self._obey, button, pictures, trail), button.label, button.picture)
            if button
            else None
            for at, button in enumerate((button for row in board.rows for button in row), start=1)
        ]
        more = (
            [self._go("More", partial(self._pictures, pictures, (*trail[:-1], board.more)))]
            if board.more
            else []
        )
        speak = Key(SPEAK, partial(self._speak, pictures))
        last = [
            *more,
            Key("DeleteWord"),
            speak,
            self._go("Back", self._before(pictures, trail)),
            self._help(here),
        ]
        return Board("pictures", grid(keys, last, len(board.rows[0]) if board.rows and board.rows[0] else 2))

    def _before(self, pictures: PictureSet, trail: tuple[str, ...]) -> Make:
        return partial(self._pictures, pictures, trail[:-1]) if trail[1:] else self._menu

    def _obey(self, button: Button, pictures: PictureSet, trail: tuple[str, ...]) -> None:
        entry, editor = self._entry, self._editor
        if button.speech or button.sound:
            parts = [(button.speech, button.sound)] if button.sound else []
            entry.ask(Action("speak", button.speech, parts=parts))
        if button.speech:
            editor.add_word(button.speech)
        if button.link is not None:
            trail = (*trail[-20:], button.link)
        then = partial(self._pictures, pictures, (pictures.root,) if ":home" in button.actions else trail)
        self._show(then)
        after_word = not editor.draft.back and editor.draft.before.endswith(" ")
        steps: dict[str, Callable[[], None]] = {
            ":space": partial(entry.type, SPACE),
            ":backspace": partial(entry.type, "DeleteWord" if after_word else BACKSPACE),
            ":speak": partial(self._speak, pictures),
            ":back": partial(self._show, self._before(pictures, trail)),
            ":clear": partial(self._show, partial(self._clearing, then)),
        }
        for action in button.actions:
            if action.startswith("+"):
                editor.add(action[1:])
            elif action in steps:
                steps[action]()
