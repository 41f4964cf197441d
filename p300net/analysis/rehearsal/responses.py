"""A person's real responses, drawn for flashes that they never saw."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from p300net.errors import InputError
from p300net.paradigms.layout import OTHER, TARGET, classes_of, labels_of
from p300net.recording import UNKNOWN, Flashes, Floats

#: A target's effect on later flashes is told apart up to this many flashes after it.
_LONGEST_GAP = 7
_MIN_PER_KIND = 10

#: A flash's class, and how many flashes ago the last target was.
Kind = tuple[int, int]
Response = TypeVar("Response")


class Responses(Generic[Response]):
    """Labels serve only the drawing. Each trial draws on one real trial for as long as that lasts, so that a
    person's good and bad moments stay together."""

    def __init__(
        self,
        parts: Sequence[tuple[Flashes, Sequence[Response]]],
        interval: float | None,
        rng: np.random.Generator,
    ) -> None:
        """Gaps count in flashes `interval` seconds apart, or else in the files' own."""
        self._rng, self._trials = rng, []
        self._all: dict[Kind, list[Response]] = defaultdict(list)
        for flashes, responses in parts:
            classes = classes_of(labels_of(flashes)).tolist()
            for rows in flashes.trials():
                timed = interval and not np.isnan(flashes.onset[rows]).any()
                clock = flashes.onset[rows] / interval if interval and timed else np.arange(len(rows))
                own, last = defaultdict(list), -np.inf
                for row, moment in zip(rows, clock, strict=True):
                    if flashes.target[row] != UNKNOWN and flashes.target[rows].max() == 1:
                        own[_kind(classes[row], moment - last)].append(responses[row])
                    last = float(moment) if flashes.target[row] == 1 else last
                for kind, found in own.items():
                    self._all[kind] += found
                self._trials += [own] if own else []
        self._classes = {flash for flash, _ in self._all if len(self._of_class(flash)) >= _MIN_PER_KIND}
        if (least := min(len(self._of_class(each)) for each in (TARGET, OTHER))) < _MIN_PER_KIND:
            raise InputError(
                f"A rehearsal needs at least {_MIN_PER_KIND} labelled targets and non-targets, but has {least}. "
                "Give what was spelled with --text, or a longer recording."
            )

    def _of_class(self, wanted: int) -> list[Response]:
        return [response for kind, found in self._all.items() if kind[0] == wanted for response in found]

    def begin(self) -> None:
        source = self._trials[self._rng.integers(len(self._trials))]
        self._unused, self._since = {kind: list(found) for kind, found in source.items()}, np.inf

    def to(self, flash: int) -> Response:
        """The response to the next flash of the trial, of that class. Where the files' layout is unknown, a neighbour
        gets any non-target's."""
        flash = flash if flash in self._classes else OTHER
        kind, self._since = _kind(flash, self._since), 1 if flash == TARGET else self._since + 1
        if unused := self._unused.get(kind):
            return unused.pop(self._rng.integers(len(unused)))
        pool = self._all.get(kind, [])
        pool = pool if len(pool) >= _MIN_PER_KIND else self._of_class(flash)
        return pool[self._rng.integers(len(pool))]


def scaled(flashes: Flashes, epochs: Floats, strength: float) -> Floats:
    """The epochs, with the targets' mean response at `strength` times its size."""
    target = flashes.target == 1
    response = np.nanmean(epochs[target], axis=0) - np.nanmean(epochs[flashes.target == 0], axis=0)
    return (epochs - (1 - strength) * target[:, None, None] * response).astype(np.float32)


def _kind(flash: int, gap: float) -> Kind:
    return flash, max(1, round(min(gap, _LONGEST_GAP)))
