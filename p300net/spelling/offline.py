"""Decoding whole recordings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from p300net.decoding.blank import Model, suited_to, wide_epochs
from p300net.decoding.decoder import NO_RESPONSE, Decoder
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.posterior import Selection
from p300net.errors import warn
from p300net.paradigms.layout import layout_in
from p300net.recording import Flashes, Floats, Recording
from p300net.spelling.speller import Speller
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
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
    latency_shift_ms : int or None
        How much later than in the calibration, or than at first, the responses were last found to come after their
        stamps; below 0 if sooner. None if that never became clear.
    """

    scores: Floats
    selections: list[Selection] | None
    typed: str | None = None
    evidence: list[EpochEvidence] = field(default_factory=list, repr=False)
    revised: str | None = None
    latency_shift_ms: int | None = None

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
            parts[-1].latency_shift_ms,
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
            "latency_shift_ms": self.latency_shift_ms,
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
        super().__init__(decoder, Predictor(Editor(), Sources(options.language, options.own_text)))
        self._options = options
        self._evidence: list[EpochEvidence] = []
        self._selections: list[Selection] = []
        self._advice: Counter[str] = Counter()
        self.n_read = 0  #: looks, in all

    def read(self, epoch: Floats | EpochEvidence) -> EpochEvidence:
        """An epoch that has been read before may come as its evidence."""
        evidence = epoch if isinstance(epoch, EpochEvidence) else super().read(epoch)
        self.n_read += 1
        if not evidence.look:
            self._evidence.append(evidence.bare())
            if len(self._evidence) % _ADVICE_EVERY == 0:
                self._advice.update(self.decoder.advice())
        return evidence

    def finish(self, at_rest: bool = False) -> Selection:
        self._selections.append(selection := super().finish(at_rest))
        return selection

    def end_file(self, flashes: Flashes) -> Decoded:
        """All since the file before. The decoder's advice is passed on as warnings."""
        decoder, keys, shown, selections = self.decoder, flashes.keys, self._evidence, self._selections
        if not keys and self._options != DecodeOptions():
            warn("The lit keys are unknown, so --repetitions, --stop, --language and --adapt have no effect.")
        for message, count in self._advice.most_common(_MOST_ADVICE):
            if count >= _LASTING:
                warn(message)
        if late := decoder.scorer.conditions.advice():
            warn(late)
        self.revise()
        if decoder.learner and len(selections) >= 3 and not decoder.learner.estimate.n_sure:
            warn(NO_RESPONSE)
        self._evidence, self._selections, self._advice = [], [], Counter()
        evidence = [shown[at] for at in np.argsort(np.concatenate(flashes.trials()))]
        return Decoded(
            np.array([each.score for each in evidence]),
            selections if keys else None,
            self.writer.editor.text,
            evidence,
            "".join(key or "" for key, _ in decoder.believed) if decoder.learner and keys else None,
            decoder.scorer.conditions.found_ms,
        )


def decode(model: Model | str, recordings: Sequence[Recording], options: DecodeOptions) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    model = suited_to(model, recordings, options.adapt)
    parts = ((recording.flashes, wide_epochs(model, recording)) for recording in recordings)
    return decode_epochs(Transcriber(model, options), parts)


def decode_epochs(
    speller: Transcriber, parts: Iterable[tuple[Flashes, Floats | Sequence[EpochEvidence]]]
) -> Decoded:
    """Decode each file's flashes, given their wide epochs; or the evidence of an earlier pass that did not learn,
    which has no early looks."""
    decoded, extractor = [], speller.decoder.extractor
    for flashes, epochs in parts:
        layout, timed = layout_in(flashes), isinstance(epochs, np.ndarray)
        for rows in flashes.trials():
            if undecided := bool(flashes.keys):
                speller.begin(flashes.keys, flashes.sequence_length, layout)
            early = timed and undecided and speller.looks_early
            for index, width in extractor.looks(flashes.onset[rows], early):
                row, whole = rows[index], width == extractor.widths[-1]
                if not (whole or undecided):
                    continue
                evidence = speller.read(
                    epochs[row, :, :width] if isinstance(epochs, np.ndarray) else epochs[row]
                )
                if undecided:
                    speller.add(flashes.lit[row], evidence, flashes.onset[row])
                    if speller.done or (whole and row == rows[-1]):
                        speller.finish()
                        undecided = False
        decoded.append(speller.end_file(flashes))
    return Decoded.join(decoded)
