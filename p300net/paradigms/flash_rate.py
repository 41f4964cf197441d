"""Keeping each key to three flashes in any second, the limit of WCAG 2.3.1 against photosensitive seizures."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from p300net.paradigms.schedules import Flash

MAX_FLASHES_PER_SECOND = 3
#: A display rounds to whole frames, so it may take only this share of the interval that it was asked for.
DISPLAY_SLACK = 0.9
_MAX_DRAWS = 20


def shortest_span(flashes: Sequence[Flash], n_repeats: int) -> float:
    """Return the fewest intervals in which some key, once it has flashed, flashes `n_repeats` times more."""
    indices = defaultdict[str, list[int]](list)
    for index, flash in enumerate(flashes):
        for key in flash:
            indices[key].append(index)
    spans = (
        last - first for own in indices.values() for first, last in zip(own, own[n_repeats:], strict=False)
    )
    return min(spans, default=math.inf)


def shortest_interval(flashes: Sequence[Flash]) -> float:
    """Return the shortest stimulus onset asynchrony, in seconds, at which these flashes keep to the limit."""
    return 1 / (DISPLAY_SLACK * shortest_span(flashes, MAX_FLASHES_PER_SECOND))


def spaced_flashes(sequences: Iterator[list[Flash]], count: int, interval: float) -> list[Flash]:
    """Join `count` sequences, drawing again for any that would break the limit at this interval.

    If no draw keeps to it, the best is taken, and the caller has to slow down to `shortest_interval`.
    """
    chosen: list[list[Flash]] = []
    for _ in range(count):
        recent = [flash for sequence in chosen[-MAX_FLASHES_PER_SECOND:] for flash in sequence]
        draws = []
        for sequence in islice(sequences, _MAX_DRAWS):
            needed = shortest_interval(recent + sequence)
            draws.append((needed, sequence))
            if needed <= interval:
                break
        chosen.append(min(draws, key=lambda draw: draw[0])[1])
    return [flash for sequence in chosen for flash in sequence]


class FlashLimiter:
    """Slows a trial, and lengthens the pause before it, as far as the limit demands."""

    def __init__(self) -> None:
        self._last_repeat = math.inf  # the shortest seconds between two flashes of a key in the last trial

    def limit(
        self, flashes: Sequence[Flash], flash_ms: float, gap_ms: float, pause_seconds: float
    ) -> dict[str, float]:
        """Return those of `gap_ms` and `pause_seconds` that have to be longer."""
        changes: dict[str, float] = {}
        needed_gap_ms = math.ceil(1000 * shortest_interval(flashes) - flash_ms)
        if needed_gap_ms > gap_ms:
            changes["gap_ms"] = gap_ms = needed_gap_ms
        # Flashes that are chosen adaptively in place of these are a third of a second apart.
        repeat = min(
            DISPLAY_SLACK * (flash_ms + gap_ms) / 1000 * shortest_span(flashes, 1), 1 / MAX_FLASHES_PER_SECOND
        )
        # Four flashes of a key that straddle the pause have two repeats between them, besides the pause.
        needed_pause = 1 - 2 * min(repeat, self._last_repeat)
        if needed_pause > pause_seconds:
            changes["pause_seconds"] = math.ceil(100 * needed_pause) / 100
        self._last_repeat = repeat
        return changes
