"""The system's clipboard."""

import pyperclip

from p300net.errors import InputError

_MISSING = "There is no clipboard to copy to. Install xclip, or on Wayland wl-clipboard."


def copy(text: str) -> None:
    try:
        pyperclip.copy(text)
    except pyperclip.PyperclipException:
        raise InputError(_MISSING) from None
