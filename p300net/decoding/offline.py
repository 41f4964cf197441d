"""Decoding whole recordings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.posterior import Selection
from p300net.recording import Flashes, Floats, Recording


@dataclass(frozen=True, eq=False)
class Decoded:
    scores: Floats  #: one for each flash, in file order; NaN where its epoch is cut off or spoilt
    selections: list[Selection] | None  #: one for each trial; None unless the lit keys are known
    typed: str | None = None  #: what the keys do to a text, with Backspace, Shift and completions obeyed

    @classmethod
    def join(cls, parts: Sequence[Decoded]) -> Decoded:
        spelled = all(part.selections is not None for part in parts)
        selections = [selection for part in parts for selection in part.selections or []]
        return cls(
            np.concatenate([part.scores for part in parts]),
            selections if spelled else None,
            parts[-1].typed if spelled else None,
        )

    @property
    def text(self) -> str | None:
        return None if self.selections is None else "".join(s.key or "" for s in self.selections)

    def to_json(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "typed": self.typed,
            "scores": [None if np.isnan(score) else float(score) for score in self.scores],
            "selections": [vars(selection) for selection in self.selections or []],
        }


def decode(detector: Detector, recordings: Sequence[Recording], options: DecodeOptions) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    parts = ((recording.flashes, detector.epochs(recording)) for recording in recordings)
    return decode_epochs(Decoder(detector, options), parts)


def decode_epochs(
    decoder: Decoder, parts: Iterable[tuple[Flashes, Floats]], scored: Floats | None = None
) -> Decoded:
    """Decode each file's flashes and their epochs, a trial at a time.

    `scored` spares the detector its work: the scores of an earlier pass over the same parts, with no adapting.
    """
    decoded, before = [], 0
    for flashes, epochs in parts:
        first, before = before, before + len(flashes)
        if not flashes.keys:
            decoder.ignore_options()
            decoded.append(Decoded(decoder.score(epochs), None))
            continue
        scores, selections, length = np.empty(len(flashes)), [], flashes.sequence_length
        for rows in flashes.trials():
            decoder.begin(flashes.keys, length)
            scores[rows] = decoder.score(epochs[rows]) if scored is None else scored[first + rows]
            for row in rows:
                decoder.add(flashes.lit[row], scores[row], epochs[row])
                if decoder.done:
                    break
            selections.append(decoder.finish())
        decoded.append(Decoded(scores, selections, decoder.typist.text))
    return Decoded.join(decoded)
