"""Real trials, begun at any of their repetitions, and put to a speller as they would be live."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from p300net.decoding.blank import Model, wide_epochs
from p300net.decoding.posterior import Selection
from p300net.paradigms.layout import Layout, layout_in
from p300net.recording import Flashes, Floats, Recording
from p300net.spelling.speller import Speller


class Trial(NamedTuple):
    flashes: Flashes
    epochs: Floats
    layout: Layout | None
    length: int  #: of a repetition

    @property
    def key(self) -> str:
        return self.flashes.attended[0]

    @property
    def n_starts(self) -> int:
        return max(1, len(self.flashes) // self.length)

    def begun_at(self, repetition: int) -> "Trial":
        """It goes round to the repetitions before that one."""
        rows = np.roll(np.arange(len(self.flashes)), -(repetition % self.n_starts) * self.length)
        return self._replace(
            flashes=replace(self.flashes[rows], onset=self.flashes.onset), epochs=self.epochs[rows]
        )


class Outcome(NamedTuple):
    attended: bool
    typed: bool  #: a guess is not, as it would not be live
    right: bool
    probability: float
    flashes: int

    @classmethod
    def of(cls, selection: Selection, key: str) -> "Outcome":
        typed = selection.key is not None and not selection.guess
        return cls(bool(key), typed, typed and selection.key == key, selection.probability, selection.flashes)


def trials_of(model: Model, recordings: Sequence[Recording], late: float = 0.0) -> list[Trial]:
    """With the flashes stamped `late` seconds late."""
    trials = []
    for recording in recordings:
        flashes = replace(recording.flashes, onset=recording.flashes.onset + late)
        epochs, layout = wide_epochs(model, replace(recording, flashes=flashes)), layout_in(flashes)
        trials += [
            Trial(flashes[rows], epochs[rows], layout, flashes.sequence_length) for rows in flashes.trials()
        ]
    return trials


def spell(speller: Speller, trials: Iterable[Trial]) -> list[Outcome]:
    trials = list(trials)
    return [*map(Outcome.of, selections_of(speller, trials), (trial.key for trial in trials))]


def selections_of(speller: Speller, trials: Iterable[Trial]) -> Iterator[Selection]:
    """The speller sees no labels, and no flashes after a selection."""
    for trial in trials:
        flashes = trial.flashes
        speller.begin(flashes.keys, trial.length, trial.layout)
        for row, width in speller.decoder.extractor.looks(flashes.onset, speller.looks_early):
            speller.add(flashes.lit[row], speller.read(trial.epochs[row, :, :width]), flashes.onset[row])
            if speller.done:
                break
        yield speller.finish()
