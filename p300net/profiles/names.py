"""A person's name is their folder's, so that no damaged file can lose it."""

import re
from urllib.parse import unquote

from p300net.errors import InputError
from p300net.files import one_line

MAX_NAME = 50
#: What some file system refuses or treats specially: signs, a dot at either end, and Windows' device names.
_UNSAFE = re.compile(r'[%<>:"/\\|?*]|^\.|\.$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE)


def checked(name: str) -> str:
    if not 0 < len(clean := one_line(name, MAX_NAME + 1)) <= MAX_NAME:
        raise InputError(f"A name must have 1 to {MAX_NAME} characters, but is '{clean}'.")
    return clean


def to_file_name(name: str) -> str:
    return _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", checked(name))


def from_file_name(name: str) -> str:
    return one_line(unquote(name), 4 * MAX_NAME)
