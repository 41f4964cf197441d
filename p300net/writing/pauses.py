"""How long to rest before the next key of free typing."""

from collections.abc import Sequence

#: The rest when there are new words to read.
READING_SECONDS = 2.0
_NO_NEW_WORDS, _NOTHING_TYPED = 0.75, 0.5


def pause_after(key: str | None, offered: Sequence[str], before: Sequence[str], reading: float) -> float:
    """`offered` are the completions now, and `before` those of the trial that selected `key`."""
    if key is None:
        return _NOTHING_TYPED * reading
    return reading if {*offered} - {*before} else _NO_NEW_WORDS * reading
