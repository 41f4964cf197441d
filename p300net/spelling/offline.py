"""Decoding whole recordings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from p300net.decoding.blank import Model, suited_to
from p300net.decoding.decoder import NO_RESPONSE, Decoder
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.posterior import Selection
from p300net.errors import warn
from p300net.recording import Flashes, Floats, Recording
from p300net.spelling.speller import Speller
from p300net.writing.buffer import TextBuffer
from p300net.writing.prediction import Predictor

#: Advice is asked for once in this many flashes, and passed on if it came this often.
_ADVICE_EVERY, _LASTING, _MOST_ADVICE = 16, 3, 4


@dataclass(frozen=True)
class DecodeOptions:
    repetitions: int | None = None  #: use at most this many of each trial
    stop: float | None = None  #: select as soon as a key is this probable
    language: str | None = None
    own_text: Path | None = None
    adapt: bool = False


@dataclass(frozen=True, eq=False)
class Decoded:
    """What `decode` made of some recordings.

    Attributes
    ----------
    scores : ndarray of float, shape (flashes,)
        Each flash's log-likelihood ratio, in file order; NaN where its epoch is cut off or has no sound channel.
    selections : list[Selection] or None
        One for each trial; None unless the lit keys are known.
    text : str or None
        The selected keys' labels, joined; None likewise.
    typed : str or None
        What those keys write, with Backspace, Shift and completions obeyed; None likewise.
    revised : str or None
        With a blank start or `adapt`, the keys as they were believed to be at the end.
    """

    scores: Floats
    selections: list[Selection] | None
    typed: str | None = None
    evidence: list[EpochEvidence] = field(default_factory=list, repr=False)
    revised: str | None = None

    @classmethod
    def join(cls, parts: Sequence[Decoded]) -> Decoded:
        spelled = all(part.selections is not None for part in parts)
        selections = [selection for part in parts for selection in part.selections or []]
        return cls(
            np.concatenate([part.scores for part in parts]),
            selections if spelled else None,
            parts[-1].typed if spelled else None,
            [evidence for part in parts for evidence in part.evidence],
            parts[-1].revised,
        )

    @property
    def text(self) -> str | None:
        return None if self.selections is None else "".join(s.key or "" for s in self.selections)

    def to_json(self) -> dict[str, Any]:
        """Convert to plain values, with None for NaN.

        Returns
        -------
        dict[str, Any]
            The fields that `p300net decode --json` prints.
        """
        return {
            "text": self.text,
            "typed": self.typed,
            **({} if self.revised is None else {"revised": self.revised}),
            "scores": [None if np.isnan(score) else float(score) for score in self.scores],
            "selections": [vars(selection) for selection in self.selections or []],
        }


class Transcriber(Speller):
    """A speller for files, which notes each flash's evidence and each selection."""

    def __init__(
        self, model: Model, options: DecodeOptions, live: bool = False, retries: bool = False
    ) -> None:
        decoder = Decoder(
            model,
            repetitions=options.repetitions,
            stop=options.stop,
            adapt=options.adapt,
            live=live,
            retries=retries,
        )
        super().__init__(decoder, Predictor(TextBuffer(), options.language, options.own_text))
        self._options = options
        self._evidence: list[EpochEvidence] = []
        self._selections: list[Selection] = []
        self._advice: Counter[str] = Counter()

    @property
    def n_read(self) -> int:
        return len(self._evidence)

    def read(self, epoch: Floats | EpochEvidence) -> EpochEvidence:
        """An epoch that has been read before may come as its evidence."""
        evidence = epoch if isinstance(epoch, EpochEvidence) else super().read(epoch)
        self._evidence.append(evidence.bare())
        if len(self._evidence) % _ADVICE_EVERY == 0:
            self._advice.update(self.decoder.advice())
        return evidence

    def finish(self) -> Selection:
        self._selections.append(selection := super().finish())
        return selection

    def end_file(self, flashes: Flashes) -> Decoded:
        """All since the file before. The decoder's advice is passed on as warnings."""
        decoder, keys, shown, selections = self.decoder, flashes.keys, self._evidence, self._selections
        if not keys and self._options != DecodeOptions():
            warn("The lit keys are unknown, so --repetitions, --stop, --language and --adapt have no effect.")
        for message, count in self._advice.most_common(_MOST_ADVICE):
            if count >= _LASTING:
                warn(message)
        self.revise()
        if decoder.learner and len(selections) >= 3 and not decoder.learner.estimate.n_sure:
            warn(NO_RESPONSE)
        self._evidence, self._selections, self._advice = [], [], Counter()
        evidence = [shown[at] for at in np.argsort(np.concatenate(flashes.trials()))]
        return Decoded(
            np.array([each.reported for each in evidence]),
            selections if keys else None,
            self.writer.buffer.text,
            evidence,
            "".join(key or "" for key, _ in decoder.believed) if decoder.learner and keys else None,
        )


def decode(model: Model | str, recordings: Sequence[Recording], options: DecodeOptions) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    model = suited_to(model, recordings, options.adapt)
    parts = ((recording.flashes, model.epochs(recording)) for recording in recordings)
    return decode_epochs(Transcriber(model, options), parts)


def decode_epochs(
    speller: Transcriber, parts: Iterable[tuple[Flashes, Floats | Sequence[EpochEvidence]]]
) -> Decoded:
    """Decode each file's flashes, given their epochs or the evidence of an earlier pass that did not learn."""
    decoded = []
    for flashes, epochs in parts:
        for rows in flashes.trials():
            if undecided := bool(flashes.keys):
                speller.begin(flashes.keys, flashes.sequence_length)
            for row in rows:
                evidence = speller.read(epochs[row])
                if undecided:
                    speller.add(flashes.lit[row], evidence)
                    if speller.done or row == rows[-1]:
                        speller.finish()
                        undecided = False
        decoded.append(speller.end_file(flashes))
    return Decoded.join(decoded)
