"""A person's real responses, drawn for flashes that they never saw."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.evidence import Reading
from p300net.errors import InputError
from p300net.recording import UNKNOWN, Flashes, Floats

#: A target's effect on later flashes is told apart up to this many flashes after it.
_LONGEST_GAP = 7
_MIN_PER_KIND = 10

#: Whether a flash is a target, and how many flashes ago the last target was.
Kind = tuple[bool, int]


class Responses:
    """Labels serve only the drawing. Each trial draws on one real trial for as long as that lasts, so that a
    person's good and bad moments stay together."""

    def __init__(
        self,
        decoder: Decoder,
        parts: Sequence[tuple[Flashes, Floats]],
        interval: float | None,
        rng: np.random.Generator,
        strength: float = 1.0,
    ) -> None:
        """Gaps count in flashes `interval` seconds apart, or else in the files' own. `strength` scales targets."""
        self._decoder, self._rng, self._trials = decoder, rng, []
        self._all: dict[Kind, list[Reading]] = defaultdict(list)
        for flashes, epochs in parts:
            for rows in flashes.trials():
                timed = interval and not np.isnan(flashes.onset[rows]).any()
                clock = flashes.onset[rows] / interval if interval and timed else np.arange(len(rows))
                own, last = defaultdict(list), -np.inf
                for row, moment in zip(rows, clock, strict=True):
                    # A learner's readings change as it learns, so it is given the epochs anew.
                    reading = (
                        Reading(0, epoch=epochs[row]) if decoder.learner else decoder.read(epochs[row]).bare()
                    )
                    if flashes.target[row] != UNKNOWN and flashes.target[rows].max() == 1:
                        own[_kind(bool(flashes.target[row]), moment - last)].append(reading)
                    last = float(moment) if flashes.target[row] == 1 else last
                for kind, readings in own.items():
                    self._all[kind] += readings
                self._trials += [own] if own else []
        self._check()
        self._loss = 0.0 if strength == 1 else (1 - strength) * self._separation()

    def _of_class(self, target: bool) -> list[Reading]:
        return [reading for kind, readings in self._all.items() if kind[0] == target for reading in readings]

    def _check(self) -> None:
        if (least := min(len(self._of_class(target)) for target in (True, False))) < _MIN_PER_KIND:
            raise InputError(
                f"A rehearsal needs at least {_MIN_PER_KIND} labelled targets and non-targets, but has {least}. "
                "Give what was spelled with --text, or a longer recording."
            )

    def _separation(self) -> float:
        targets, others = ([reading.score for reading in self._of_class(target)] for target in (True, False))
        return float(np.nanmean(targets) - np.nanmean(others))

    def begin(self) -> None:
        source = self._trials[self._rng.integers(len(self._trials))]
        self._unused, self._since = {kind: list(readings) for kind, readings in source.items()}, np.inf

    def to(self, target: bool) -> Reading:
        """The response to the next flash of the trial."""
        kind, self._since = _kind(target, self._since), 1 if target else self._since + 1
        if unused := self._unused.get(kind):
            reading = unused.pop(self._rng.integers(len(unused)))
        else:
            pool = self._all.get(kind, [])
            pool = pool if len(pool) >= _MIN_PER_KIND else self._of_class(target)
            reading = pool[self._rng.integers(len(pool))]
        if reading.epoch is not None:
            return self._decoder.read(reading.epoch)
        return replace(reading, score=reading.score - self._loss * reading.kept) if target else reading


def _kind(target: bool, gap: float) -> Kind:
    return target, max(1, round(min(gap, _LONGEST_GAP)))
