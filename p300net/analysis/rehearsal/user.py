"""The simulated user: which key they want next."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from p300net.analysis.rehearsal.copying import Copy
from p300net.writing.editor import Editor
from p300net.writing.keys import completion_slot

#: How often they overlook a word that is on offer.
MISSES = 0.1
#: A sentence is given up after this many trials for each character, and some more.
_PATIENCE, _GRACE = 3, 10
#: The search for a key is an assumption, since no recording here shows one: its median seconds, the spread of their
#: logarithm, and the seconds for which the gaze rests meanwhile.
SEARCH_SECONDS, _SEARCH_SPREAD, _FIXATION = 2.0, 0.5, 0.35


class Search:
    """After each key, the time that it takes to find the next. Meanwhile every other fixation is on an offered word."""

    def __init__(self, median: float, seed: int) -> None:
        self._median, self._seed, self._number = median, seed, 0
        self.begin(0.0)

    def begin(self, now: float) -> None:
        self._number += 1
        rng = np.random.default_rng([self._seed, 2, self._number])
        self._since, self._seconds = now, self._median * rng.lognormal(0, _SEARCH_SPREAD)
        self._fixations = rng.random(int(self._seconds / _FIXATION) + 1)

    def gaze(self, state: Mapping[str, Any], wanted: str | None, now: float) -> str | None:
        """The key that they are looking at, given the `state` message."""
        if now - self._since >= self._seconds:
            return wanted
        offered = range(0 if state["standby"] else len(state["completions"]))
        words = [key for row in state["keyboard"] for key in row if completion_slot(key) in offered]
        at = int(2 * len(words) * self._fixations[int((now - self._since) / _FIXATION)])
        return words[at] if at < len(words) else None


class SimulatedUser:
    """Takes a word when it is offered, unless they overlook it, and mends every error."""

    def __init__(self, editor: Editor, keys: Sequence[str], seed: int, misses: float = MISSES) -> None:
        self._editor, self._keys, self._seed, self._misses, self._number = editor, keys, seed, misses, 0

    def start(self, sentence: str) -> None:
        """Its new line costs no selection, and counts as nothing."""
        self._editor.end_line()
        self.copy, self._number = Copy(self._editor, self._keys, sentence), self._number + 1
        self._trials_left = _PATIENCE * len(sentence) + _GRACE
        # Drawn beforehand, so that settings are compared on the same lapses.
        self._overlooks = (
            np.random.default_rng([self._seed, self._number]).random(len(sentence) + 1) < self._misses
        )

    @property
    def gives_up(self) -> bool:
        return self._trials_left <= 0

    def attends(self, state: Mapping[str, Any]) -> str | None:
        """What to watch in this trial, given the `state` message. A wrong key may have led away from the letters."""
        self._trials_left -= 1
        if state["standby"]:
            return str(state["standby"]["target"])
        if state["board"] and state["board"]["name"] != "letters":
            return "Letters" if any("Letters" in row for row in state["keyboard"]) else "Back"
        return self.wants()

    def wants(self) -> str | None:
        """The next key on the letters. None once the sentence is done."""
        return self.copy.next_key(sees_words=not self._overlooks[len(self.copy.typed) :][:1].any())
