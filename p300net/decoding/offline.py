"""Decoding whole recordings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from p300net.decoding.blank import Model, suited_to
from p300net.decoding.decoder import NO_RESPONSE, DecodeOptions, Decoder
from p300net.decoding.evidence import Reading
from p300net.decoding.posterior import Selection
from p300net.decoding.runner import Event, Scored, Trial, TrialRunner
from p300net.errors import warn
from p300net.recording import Flashes, Floats, Recording

#: Advice is asked for once in this many flashes, and passed on if it came this often.
_ADVICE_EVERY, _LASTING, _MOST_ADVICE = 16, 3, 4


@dataclass(frozen=True, eq=False)
class Decoded:
    scores: Floats  #: one for each flash, in file order; NaN where its epoch is cut off or spoilt
    selections: list[Selection] | None  #: one for each trial; None unless the lit keys are known
    typed: str | None = None  #: what the keys do to a text, with Backspace, Shift and completions obeyed
    readings: list[Reading] = field(default_factory=list, repr=False)
    revised: str | None = None  #: with a learner, the keys as they were believed to be at the end

    @classmethod
    def join(cls, parts: Sequence[Decoded]) -> Decoded:
        spelled = all(part.selections is not None for part in parts)
        selections = [selection for part in parts for selection in part.selections or []]
        return cls(
            np.concatenate([part.scores for part in parts]),
            selections if spelled else None,
            parts[-1].typed if spelled else None,
            [reading for part in parts for reading in part.readings],
            parts[-1].revised,
        )

    @property
    def text(self) -> str | None:
        return None if self.selections is None else "".join(s.key or "" for s in self.selections)

    def to_json(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "typed": self.typed,
            **({} if self.revised is None else {"revised": self.revised}),
            "scores": [None if np.isnan(score) else float(score) for score in self.scores],
            "selections": [vars(selection) for selection in self.selections or []],
        }


def decode(model: Model | str, recordings: Sequence[Recording], options: DecodeOptions) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    model = suited_to(model, recordings, options.adapt)
    parts = ((recording.flashes, model.epochs(recording)) for recording in recordings)
    return decode_epochs(Decoder(model, options), parts)


def decode_epochs(decoder: Decoder, parts: Iterable[tuple[Flashes, Floats | Sequence[Reading]]]) -> Decoded:
    """Decode each file's flashes, given their epochs or the readings of an earlier pass that did not learn."""
    decoded, runner = [], TrialRunner(decoder)
    for flashes, epochs in parts:
        events = Transcript(decoder, flashes)
        for trial, row, last in cues(flashes):
            events.add(runner.add(trial, flashes.lit[row], epochs[row]) + (runner.end(trial) if last else []))
        decoded.append(events.decoded())
    return Decoded.join(decoded)


def cues(flashes: Flashes) -> Iterator[tuple[Trial, int, bool]]:
    """In the order shown: each flash's trial, its row in the table, and whether it is the trial's last."""
    for number, rows in enumerate(flashes.trials(), start=1):
        trial = Trial(number, flashes.keys, flashes.sequence_length)
        yield from ((trial, row, row == rows[-1]) for row in rows)


class Transcript:
    """Gathers the events of one file, and passes on the decoder's advice as warnings."""

    def __init__(self, decoder: Decoder, flashes: Flashes) -> None:
        self._decoder, self._flashes = decoder, flashes
        self._readings: list[Reading] = []
        self._selections: list[Selection] = []
        self._advice: Counter[str] = Counter()
        if not flashes.keys:
            decoder.ignore_options()

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Scored):
                self._readings.append(event.reading.bare())
                if len(self._readings) % _ADVICE_EVERY == 0:
                    self._advice.update(self._decoder.advice())
            else:
                self._selections.append(event.selection)

    def decoded(self) -> Decoded:
        for message, count in self._advice.most_common(_MOST_ADVICE):
            if count >= _LASTING:
                warn(message)
        decoder, keys = self._decoder, self._flashes.keys
        decoder.settle()
        if decoder.learner and len(self._selections) >= 3 and not decoder.learner.knowledge.n_sure:
            warn(NO_RESPONSE)
        readings = [self._readings[at] for at in np.argsort(np.concatenate(self._flashes.trials()))]
        return Decoded(
            np.array([reading.reported for reading in readings]),
            self._selections if keys else None,
            decoder.typist.text,
            readings,
            "".join(key or "" for key, _ in decoder.believed) if decoder.learner and keys else None,
        )
