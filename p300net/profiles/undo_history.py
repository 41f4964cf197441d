"""The editor's Undo history as a file, so that it outlasts a restart.

Each draft is stored as its difference from the next newer one. The file holds text that the person has deleted, so
it is hidden, and is not exported.
"""

import json
from bisect import bisect_left
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from p300net.profiles.store import json_object
from p300net.writing.editor import Draft

FILE = ".undo.json"


@dataclass(frozen=True)
class UndoHistory:
    """Calling it makes the file's bytes. The store does that on its own thread."""

    current: Draft
    drafts: tuple[Draft, ...]  #: the oldest first

    def __call__(self) -> bytes:
        steps = []
        newer = self.current
        for draft in reversed(self.drafts):
            earlier = _difference(newer.earlier, draft.earlier)
            text = _difference(newer.text, draft.text)
            steps.append([earlier, text, len(draft.before), draft.shifted, draft.firm])
            newer = draft
        return json.dumps({"checksum": _checksum(self.current), "steps": steps}).encode()


def read_history(path: Path, current: Draft) -> list[Draft]:
    """Return the drafts that led to `current`, the oldest first. There are none if the text was edited elsewhere."""
    content = json_object(path)
    if content["checksum"] != _checksum(current):
        return []
    drafts = []
    newer = current
    for earlier, text, cursor, shifted, firm in content["steps"]:
        text = _patched(newer.text, *text)
        newer = Draft(text[:cursor], text[cursor:], _patched(newer.earlier, *earlier), shifted, firm)
        drafts.append(newer)
    return drafts[::-1]


def _checksum(draft: Draft) -> str:
    return sha256(f"{len(draft.earlier)} {draft.text}".encode(errors="replace")).hexdigest()


def _difference(source: str, target: str) -> tuple[int, str]:
    """Return the length of the common prefix, and the rest of `target`.

    It bisects, since `n_same` walks each character, and this runs for every draft after every key.
    """
    if source.startswith(target):
        return len(target), ""
    length = bisect_left(range(1, len(target) + 1), True, key=lambda end: not source.startswith(target[:end]))
    return length, target[length:]


def _patched(source: str, length: int, rest: str) -> str:
    return source[:length] + rest
