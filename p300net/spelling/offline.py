"""Decoding whole recordings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300net.decoding.artifacts import ALL_NOISY_ADVICE
from p300net.decoding.blank import Model, suited_to, wide_epochs
from p300net.decoding.decoder import NO_KEY_ADVICE, NO_RESPONSE, Decoder
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.posterior import Selection
from p300net.errors import warn
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.layout import Layout, layout_in, layout_of
from p300net.recording import Bools, Flashes, Floats, Recording, TrialLog
from p300net.spelling.attempts import Attempt, copy_test_attempts, flashes_of
from p300net.spelling.speller import Speller, model_id
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
from p300net.writing.entry import TextEntry
from p300net.writing.prediction import Predictor

#: Advice is asked for once in this many flashes, and passed on if it came this often.
_ADVICE_EVERY, _LASTING, _MOST_ADVICE = 16, 3, 4
#: A file is called noisy as a whole only if at least this share of it is.
_NOISY_SHARE = 0.1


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
    n_retries : int
        In saved copy tests, the trials that followed one with no key. A selection's `flashes` includes theirs.
    """

    scores: Floats
    selections: list[Selection] | None
    typed: str | None = None
    evidence: list[EpochEvidence] = field(default_factory=list, repr=False)
    revised: str | None = None
    latency_shift_ms: int | None = None
    n_retries: int = 0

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
            sum(part.n_retries for part in parts),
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
        self,
        model: Model,
        options: DecodeOptions,
        live: bool = False,
        retries: bool = False,
        writer: Predictor | TextEntry | None = None,
    ) -> None:
        """With a `writer`, it goes on with that one's text."""
        decoder = Decoder(
            model,
            repetitions=options.repetitions,
            stop=options.stop,
            adapt=options.adapt,
            live=live,
            retries=retries,
        )
        super().__init__(decoder, writer or Predictor(Editor(), Sources(options.language, options.own_text)))
        self._options = options
        self._evidence: list[EpochEvidence] = []
        self.selections: list[Selection] = []  #: of the present file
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
        self.selections.append(selection := super().finish(at_rest))
        return selection

    def end_file(self, flashes: Flashes) -> Decoded:
        """All since the file before. The decoder's advice is passed on as warnings."""
        decoder, keys, shown, selections = self.decoder, flashes.keys, self._evidence, self.selections
        if not keys and self._options != DecodeOptions():
            warn("The lit keys are unknown, so --repetitions, --stop, --language and --adapt have no effect.")
        for message, count in self._advice.most_common(_MOST_ADVICE):
            brief = message == ALL_NOISY_ADVICE and count * _ADVICE_EVERY < _NOISY_SHARE * len(shown)
            if count >= _LASTING and not brief:
                warn(message)
        if late := decoder.scorer.conditions.advice():
            warn(late)
        # Without `stop`, few repetitions are reason enough for a guess.
        decided = [each for each in selections if each.key and not (each.guess and decoder.stop)]
        if keys and (fit := decoder.fit_advice()):
            warn(fit)
        elif not decoder.learner and len(selections) >= 3 and not decided:
            warn(NO_KEY_ADVICE)
        self.revise()
        if decoder.learner and len(selections) >= 3 and not decoder.learner.estimate.n_sure:
            warn(NO_RESPONSE)
        self._evidence, self.selections, self._advice = [], [], Counter()
        evidence = [shown[at] for at in np.argsort(np.concatenate(flashes.trials()))]
        return Decoded(
            np.array([each.score for each in evidence]),
            selections if keys else None,
            self.writer.editor.text,
            evidence,
            "".join(key or "" for key, _ in decoder.believed) if decoder.learner and keys else None,
            decoder.scorer.conditions.found_ms,
        )


class CopyTranscriber(Transcriber):
    """Decode a saved copy test from the model alone, with one selection for each prompted key.

    It is given a trial for each attempt. A key's attempts are used in order, until one selects. With `live`, the
    decoder follows the live rules and reads just the epochs that it read then, including those of abandoned trials.
    """

    def __init__(
        self,
        model: Model,
        options: DecodeOptions,
        live: bool,
        writer: Predictor | TextEntry,
        log: TrialLog,
        attempts: Sequence[Attempt],
    ) -> None:
        super().__init__(model, options, live, retries=True, writer=writer)
        self._live = live
        keyboard = Keyboard.from_rows(log.task.keyboard)
        self._layout = layout_of(keyboard)
        self._attempts = attempts
        self.flashes = flashes_of(attempts, log.flashes, keyboard)  #: those to give it
        self._remaining = iter(attempts)
        self._tries: list[Selection] = []  # at the present key
        self._last_tries: list[int] = []  # for each key, the index of its last try in `decoder.believed`
        self._n_tries = 0
        self._n_epochs = 0  # of the present attempt
        self._decided = False

    @property
    def _has_key(self) -> bool:
        """Whether an earlier attempt selected a key, so that the present one would not have been shown."""
        return bool(self._tries and self._tries[-1].key)

    def begin(self, keys: Sequence[str], sequence_length: int, layout: Layout | None = None) -> None:
        self._attempt = next(self._remaining)
        self._n_epochs = 0
        self._decided = False
        if self._attempt.resumed:
            self.decoder.start_afresh()
        super().begin(keys, sequence_length, self._layout)

    def read(self, epoch: Floats | EpochEvidence) -> EpochEvidence:
        n_read_live = self._attempt.record.epochs
        if self._live and self._decided and n_read_live is not None and self._n_epochs >= n_read_live:
            epoch = EpochEvidence.of_no_eeg()
        evidence = super().read(epoch)
        self._n_epochs += not evidence.look
        return evidence

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        if not self._has_key:
            super().add(lit, evidence, onset)

    @property
    def done(self) -> bool:
        return not (self._has_key or self._attempt.record.abandoned) and super().done

    def finish(self, at_rest: bool = False) -> Selection:
        record = self._attempt.record
        self._decided = True
        if not (self._has_key or record.abandoned):
            self._tries.append(Speller.finish(self, at_rest))
            self._n_tries += 1
        if record.status != "completed":
            return Selection(None, 1.0, 0)
        selection = replace(self._tries[-1], flashes=sum(each.flashes for each in self._tries))
        self.selections.append(selection)
        self._last_tries.append(self._n_tries - 1)
        self._tries = []
        return selection

    def end_file(self, flashes: Flashes) -> Decoded:
        """Return the scores of the completed trials only, as the recording has those."""
        decoded = super().end_file(flashes)
        rows = np.concatenate([attempt.rows for attempt in self._attempts])
        completed = [attempt.record.status == "completed" for attempt in self._attempts for _ in attempt.rows]
        kept = [at for at in np.argsort(rows) if completed[at]]
        believed = self.decoder.believed
        return replace(
            decoded,
            scores=decoded.scores[kept],
            evidence=[decoded.evidence[at] for at in kept],
            revised="".join(believed[at][0] or "" for at in self._last_tries) if believed else None,
            n_retries=self._n_tries - len(self._last_tries),
        )


def follows_live_rules(recording: Recording, model: Model, options: DecodeOptions) -> bool:
    """Whether it is a copy test to be decoded as it was live: with its options, or its model and none.

    It must be whole, since each trial's live selection rests on the trials before it.
    """
    log = recording.log
    if not (log and log.task.task == "copy" and log.is_whole(recording.flashes)):
        return False
    task = log.task
    if options == DecodeOptions():
        return task.model == model_id(model)
    return options == DecodeOptions(task.repetitions, task.stop)


def transcribers(
    model: Model, recordings: Sequence[Recording], options: DecodeOptions
) -> Iterator[tuple[Transcriber, Recording]]:
    """For each recording, yield its speller and what to give that. They write one text.

    Each copy test has a decoder of its own. All other recordings share one.
    """
    shared = Transcriber(model, options)
    for recording in recordings:
        log = recording.log
        live = follows_live_rules(recording, model, options)
        if log and (attempts := copy_test_attempts(recording, with_abandoned=live)):
            own = DecodeOptions(stop=log.task.stop) if live else options
            speller = CopyTranscriber(model, own, live, shared.writer, log, attempts)
            yield speller, replace(recording, flashes=speller.flashes)
        else:
            yield shared, recording


def decode(model: Model | str, recordings: Sequence[Recording], options: DecodeOptions) -> Decoded:
    """Score every flash and spell. The labels are never read."""
    model = suited_to(model, recordings, options.adapt)
    parts = [
        decode_epochs(speller, [(shown.flashes, wide_epochs(model, shown))])
        for speller, shown in transcribers(model, recordings, options)
    ]
    return Decoded.join(parts)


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
