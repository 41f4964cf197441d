"""What a key's label means: a text to type, or a command."""

import re
import unicodedata
from collections.abc import Sequence

from p300net.paradigms.keyboard import SPACE

#: Persian parts the pieces of a word with this, which has no width.
HALF_SPACE = "\N{ZERO WIDTH NON-JOINER}"
BACKSPACE, SHIFT, PAUSE, SPEAK, ENTER, UNDO = "Backspace", "Shift", "Pause", "Speak", "Enter", "Undo"
DELETIONS = ("DeleteWord", "DeleteSentence")
#: These need a person, who has boards.
BOARD_KEYS = ("Letters", "Menu", "Phrases", "YesNo", "Symbols", "Edit", "Settings", "Help")
#: These act only in another program.
MODIFIERS = ("Ctrl", "Alt", "Cmd")
COMPUTER_KEYS = (
    *("Esc", "Up", "Down", "Left", "Right", "Home", "End", "Delete", "PageUp", "PageDown"),
    *(f"F{number}" for number in range(1, 13)),
)
_WHITE_SPACE = {SPACE: " ", "Space": " ", ENTER: "\n", "Tab": "\t", "HalfSpace": HALF_SPACE}
_WORD_KEYS = {f"Word{slot + 1}": slot for slot in range(9)}
_COMMANDS = {BACKSPACE, SHIFT, PAUSE, SPEAK, UNDO, *DELETIONS, *BOARD_KEYS, *MODIFIERS, *COMPUTER_KEYS}
#: Labels that are plainly meant as commands, in small letters, each with the label that was probably meant.
_MEANT = {
    **{label.lower(): label for label in (*_COMMANDS, *_WHITE_SPACE, *_WORD_KEYS) if len(label) > 2},
    **dict.fromkeys(("del", "bs", "bksp", "back", "erase", "⌫"), BACKSPACE),
    **dict.fromkeys(("space", "spacebar", "spc", "␣"), SPACE),
    **dict.fromkeys(("return", "ret", "⏎", "↵"), ENTER),
    **dict.fromkeys(("caps", "capslock", "⇧"), SHIFT),
    **{"sleep": PAUSE, "escape": "Esc", "pgup": "PageUp", "pgdn": "PageDown", "clear": "DeleteSentence"},
    **{"lfaw": "Left", "rtaw": "Right", "upaw": "Up", "dnaw": "Down", "win": "Cmd"},
}
#: Other labels that are no text.
_IDLE = re.compile(r"|Word\d+|F\d+|(?i:insert|altgr|(num|scroll)lock|pri?nt?scr(ee)?n|prtsc)")


def text_of(key: str) -> str | None:
    """What a key types, in its label's case; None for a command, or what looks like one."""
    if key in _WHITE_SPACE:
        return _WHITE_SPACE[key]
    if key in _COMMANDS or key.lower() in _MEANT or _IDLE.fullmatch(key):
        return None
    return unicodedata.normalize("NFC", key)


def completion_slot(key: str) -> int | None:
    """Which completion a key such as `Word1` takes, from 0."""
    return _WORD_KEYS.get(key)


def is_command(key: str) -> bool:
    """Whether it does more than add one character that can be taken back. Enter and Tab send a line."""
    text = text_of(key) or ""
    return len(text) != 1 or text in "\n\t"


def idle_keys(keys: Sequence[str], boards: bool) -> str | None:
    """A sentence or two that name the keys which type nothing, if there are any."""
    unknown = [key for key in keys if not (text_of(key) or key in _COMMANDS or key in _WORD_KEYS)]
    kinds = {
        "type nothing": [
            f"{key} (did you mean {_MEANT[key.lower()]}?)" if key.lower() in _MEANT else key
            for key in unknown
        ],
        "act only with --keystrokes direct": [key for key in keys if key in (*MODIFIERS, *COMPUTER_KEYS)],
        "act only for a --person": [key for key in keys if key in BOARD_KEYS and not boards],
    }
    return " ".join(f"Keys that {why}: {', '.join(idle)}." for why, idle in kinds.items() if idle) or None
