"""Text for other programs: real keystrokes for the window that has the focus, and the clipboard."""

import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

import pyperclip

from p300net.errors import InputError, first_line
from p300net.writing.keystrokes import Stroke

_PYNPUT_NAMES = {"PageUp": "page_up", "PageDown": "page_down"}
_NO_CLIPBOARD = "There is no clipboard to copy to. Install xclip, or on Wayland wl-clipboard."
_BUSY_CLIPBOARD = "Nothing was copied, since the clipboard is busy. Try again."
_NOT_TRUSTED = (
    "macOS does not let p300net type into other programs, so no keys are sent. In System Settings, under Privacy & "
    "Security, Accessibility, allow the program that starts it."
)


def copy(text: str) -> None:
    try:
        pyperclip.copy(text)
    except pyperclip.PyperclipException:
        raise InputError(_BUSY_CLIPBOARD if sys.platform in ("win32", "darwin") else _NO_CLIPBOARD) from None


def send(strokes: Sequence[Stroke]) -> None:
    """With none, this only checks that they could be sent. Do that first, on the main thread."""
    if sys.platform in ("win32", "darwin"):
        _by_pynput(strokes)
    else:
        from p300net.online.outputs import x11

        x11.send(strokes)


@cache
def _controller() -> Any:
    """Making one reads the keyboard layout. macOS may kill a process that does so on any thread but its main one."""
    from pynput.keyboard import Controller

    return Controller()


def _by_pynput(strokes: Sequence[Stroke]) -> None:
    from pynput.keyboard import Controller, Key

    def code(name: str) -> object:
        return name if len(name) == 1 else Key[_PYNPUT_NAMES.get(name, name.lower())]

    keyboard = _controller()
    if sys.platform == "darwin":
        from HIServices import AXIsProcessTrusted

        if not AXIsProcessTrusted():  # It would drop the keys without a word.
            raise InputError(_NOT_TRUSTED)
    for stroke in strokes:
        try:
            with keyboard.pressed(*map(code, stroke.modifiers)):
                keyboard.tap(code(stroke.key))
        except (Controller.InvalidKeyException, OSError) as error:
            raise InputError(f"The key '{stroke.key}' could not be sent ({first_line(error)}).") from error
