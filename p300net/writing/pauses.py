"""How long to rest before the next key of free typing."""

from collections.abc import Sequence

from p300net.paradigms.keyboard import Keyboard

#: The rest when there are new words to read.
READING_SECONDS = 2.0
#: As multiples of that.
_NO_NEW_WORDS, _NOTHING_TYPED, _NEW_BOARD = 0.75, 0.5, 1.5
_SHORTEST = 0.5


class Pauses:
    def __init__(self) -> None:
        self.last_key: str | None = ""
        self._before: tuple[Keyboard, Sequence[str]] | None = None

    def next(self, keyboard: Keyboard, offered: Sequence[str], reading: float, first: float) -> float:
        """`offered` are the completions, `reading` the seconds to read new ones, and `first` those to find the keys."""
        offered = [word.casefold() for word in offered]
        before, self._before = self._before, (keyboard, offered)
        if before is None:
            return max(first, reading)
        if before[0] != keyboard:
            return _NEW_BOARD * reading
        share = _NOTHING_TYPED if self.last_key is None else 1 if {*offered} - {*before[1]} else _NO_NEW_WORDS
        return max(_SHORTEST, share * reading)
