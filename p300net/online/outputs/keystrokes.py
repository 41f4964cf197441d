"""Text for other programs: real keystrokes for the window that has the focus, and the clipboard."""

import sys
from collections.abc import Sequence

import pyperclip

from p300net.errors import InputError, first_line
from p300net.writing.keystrokes import Stroke

_PYNPUT_NAMES = {"PageUp": "page_up", "PageDown": "page_down"}
_NO_CLIPBOARD = "There is no clipboard to copy to. Install xclip, or on Wayland wl-clipboard."


def copy(text: str) -> None:
    try:
        pyperclip.copy(text)
    except pyperclip.PyperclipException:
        raise InputError(_NO_CLIPBOARD) from None


def send(strokes: Sequence[Stroke]) -> None:
    """With none, this only checks that they could be sent."""
    if sys.platform in ("win32", "darwin"):
        _by_pynput(strokes)
    else:
        from p300net.online.outputs import x11

        x11.send(strokes)


def _by_pynput(strokes: Sequence[Stroke]) -> None:
    from pynput.keyboard import Controller, Key

    def code(name: str) -> object:
        return name if len(name) == 1 else Key[_PYNPUT_NAMES.get(name, name.lower())]

    keyboard = Controller()
    for stroke in strokes:
        try:
            with keyboard.pressed(*map(code, stroke.modifiers)):
                keyboard.tap(code(stroke.key))
        except (Controller.InvalidKeyException, OSError) as error:
            raise InputError(f"The key '{stroke.key}' could not be sent ({first_line(error)}).") from error
