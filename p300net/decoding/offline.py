"""Decoding whole recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300net.decoding.detector import Detector
from p300net.decoding.posterior import KeyPosterior, Selection
from p300net.recording import Flashes, Floats, Recording


@dataclass(frozen=True, eq=False)
class Decoded:
    scores: Floats  #: one for each flash, in file order; NaN where its epoch is cut off or spoilt
    selections: list[Selection] | None  #: one for each trial; None unless the lit keys are known

    @property
    def text(self) -> str | None:
        return None if self.selections is None else "".join(s.key or "" for s in self.selections)

    def to_json(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "scores": [None if np.isnan(score) else float(score) for score in self.scores],
            "selections": [vars(selection) for selection in self.selections or []],
        }


def select_keys(flashes: Flashes, scores: Floats, repetitions: int | None = None) -> list[Selection]:
    """A selection for each trial, from all its flashes or from its first repetitions."""
    selections = []
    for rows in flashes.trials():
        posterior = KeyPosterior(flashes.keys)
        for row in rows[: repetitions and repetitions * flashes.sequence_length]:
            posterior.add_flash(flashes.lit[row], scores[row])
        selections.append(posterior.select())
    return selections


def decode(detector: Detector, recordings: Sequence[Recording], repetitions: int | None = None) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    scores = [detector.score(detector.epochs(recording)) for recording in recordings]
    selections = None
    if all(recording.flashes.keys for recording in recordings):
        pairs = zip(recordings, scores, strict=True)
        selections = [s for recording, own in pairs for s in select_keys(recording.flashes, own, repetitions)]
    return Decoded(np.concatenate(scores), selections)
