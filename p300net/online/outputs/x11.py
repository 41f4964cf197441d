"""Keystrokes on X11, through its XTEST extension.

pynput sends letters there as synthetic events, which xterm and window managers ignore, and it mistypes letters
that need AltGr. Here a sign that the layout has no plain key for is put on a spare key for the moment.
"""

import os
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from Xlib import XK, X, error
from Xlib.display import Display

from p300net.errors import InputError, first_line
from p300net.writing.keystrokes import Stroke

_NAMES = {
    **{"Ctrl": "Control_L", "Alt": "Alt_L", "Cmd": "Super_L", "Shift": "Shift_L"},
    **{"Enter": "Return", "Backspace": "BackSpace", "Esc": "Escape", "PageUp": "Prior", "PageDown": "Next"},
}
#: A program looks a key up only when it gets to it, so a spare key keeps its meaning for this long.
_HOLD_SECONDS, _KEY_SECONDS = 0.5, 0.01
_OTHER_LAYOUT = 0x6000


def send(strokes: Sequence[Stroke]) -> None:
    try:
        with closing(Display()) as display:
            if not display.has_extension("XTEST"):
                raise InputError("This X server lacks the XTEST extension, which keystrokes need.")
            keys = _Keys(display)
            try:
                for stroke in strokes:
                    keys.strike(stroke)
            finally:
                keys.restore()
    except (error.DisplayError, error.ConnectionClosedError, error.XauthError, OSError) as problem:
        raise InputError(
            f"Keystrokes need an X11 desktop, but DISPLAY is '{os.environ.get('DISPLAY', '')}' "
            f"({first_line(problem)}). Start p300net from the desktop."
        ) from problem


def _symbol(key: str) -> int:
    if len(key) > 1:
        return int(XK.string_to_keysym(_NAMES.get(key, key)))
    return ord(key) if ord(key) < 0x100 else 0x1000000 + ord(key)


class _Keys:
    def __init__(self, display: Any) -> None:
        self._display, first = display, display.display.info.min_keycode
        rows = display.get_keyboard_mapping(first, display.display.info.max_keycode - first + 1)
        self._layout = dict(enumerate(rows, start=first))
        self._spare = [code for code, row in self._layout.items() if not any(row) and code != first]
        self._lent: dict[int, int] = {}
        state = display.screen().root.query_pointer().mask
        self._first_layout, self._caps = not state & _OTHER_LAYOUT, bool(state & X.LockMask)
        self._caps_key = [self._code("Caps_Lock")] if self._caps else []
        self._tap(self._caps_key)

    def _code(self, name: str) -> int:
        return int(self._display.keysym_to_keycode(_symbol(name)))

    def strike(self, stroke: Stroke) -> None:
        symbol, held = _symbol(stroke.key), [self._code(name) for name in stroke.modifiers]
        for level in (0, 1) if self._first_layout or len(stroke.key) > 1 else ():
            if codes := [code for code, row in self._layout.items() if row[level] == symbol]:
                return self._tap([*held, *[self._code("Shift")] * level, codes[0]])
        if symbol not in self._lent:
            if not self._spare:
                raise InputError(f"The keyboard layout has no key to spare for '{stroke.key}'.")
            if len(self._lent) == len(self._spare):
                self._take_back()
            self._lent[symbol] = self._spare[len(self._lent)]
            self._display.change_keyboard_mapping(self._lent[symbol], [(symbol, symbol)])
            self._display.sync()
            time.sleep(3 * _KEY_SECONDS)
        return self._tap([*held, self._lent[symbol]])

    def _tap(self, codes: list[int]) -> None:
        for kind, order in ((X.KeyPress, codes), (X.KeyRelease, codes[::-1])):
            for code in order:
                self._display.xtest_fake_input(kind, code)
        self._display.sync()
        time.sleep(_KEY_SECONDS)

    def _take_back(self) -> None:
        time.sleep(_HOLD_SECONDS * bool(self._lent))
        for code in self._lent.values():
            self._display.change_keyboard_mapping(code, [(X.NoSymbol, X.NoSymbol)])
        self._lent = {}

    def restore(self) -> None:
        self._take_back()
        self._tap(self._caps_key)
