"""The closed loop, and what it measures."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from p300net.analysis.evaluation import count_trained_on
from p300net.analysis.rehearsal.copyist import Copyist
from p300net.analysis.rehearsal.responses import Responses
from p300net.decoding.blank import Model, suited_to
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.offline import decode_epochs
from p300net.decoding.posterior import Selection
from p300net.paradigms.adaptive import Planner
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import FLASH_INTERVAL, MAX_REPETITIONS, sequences
from p300net.recording import Bools, Flashes, Floats, Recording
from p300net.writing.pauses import READING_SECONDS, pause_after

#: A sentence is given up after this many trials for each character, and some more.
_PATIENCE, _GRACE = 3, 10
_CHECKS = 10


@dataclass(frozen=True)
class Setup:
    keyboard: Keyboard
    options: DecodeOptions
    paradigm: str = "adaptive"
    pause: float | None = None  #: seconds between all trials; None for the speller's own
    seed: int = 0
    strength: float = 1.0  #: of the responses to targets, against those recorded


@dataclass
class Totals:
    """What a sentence that was given up cost is counted, and its characters are not."""

    sentences: int = 0
    given_up: int = 0
    characters: int = 0
    seconds: float = 0.0
    flashes: int = 0
    trials: int = 0
    selections: int = 0
    wrong: int = 0

    def figures(self) -> dict[str, float | None]:
        def share(count: float, of: float) -> float | None:
            return count / of if of else None

        return {
            "characters_per_minute": share(60 * self.characters, self.seconds),
            "flashes_per_character": share(self.flashes, self.characters),
            "selections_per_character": share(self.selections, self.characters),
            "wrong_selections": share(self.wrong, self.selections),
        }


class Rehearsal:
    def __init__(self, model: Model | str, recordings: Sequence[Recording], setup: Setup) -> None:
        self._model, self._setup = suited_to(model, recordings, setup.options.adapt), setup
        self.n_trained_on = count_trained_on(self._model, recordings)
        self._parts = [(recording.flashes, self._model.epochs(recording)) for recording in recordings]
        self._rng, keys = np.random.default_rng(setup.seed), setup.keyboard.keys
        self.decoder = Decoder(self._model, setup.options, live=True, retries=True)
        self._responses = Responses(self.decoder, self._parts, FLASH_INTERVAL, self._rng, setup.strength)
        self._copyist = Copyist(self.decoder.typist, keys, setup.seed)
        fixed = sequences(setup.paradigm, setup.keyboard, self._rng)
        self._length = len(next(fixed))
        self._fixed: Iterator[Bools] = (np.isin(keys, flash) for flash in chain.from_iterable(fixed))
        adaptive = setup.paradigm == "adaptive" and Planner.suits(setup.keyboard, FLASH_INTERVAL)
        self._planner = Planner(setup.keyboard, FLASH_INTERVAL) if adaptive else None

    def type(self, sentences: Sequence[str], progress: Callable[[float], None] = lambda _: None) -> Totals:
        totals, typist, keys = Totals(), self.decoder.typist, self._setup.keyboard.keys
        for sentence in sentences:
            self._copyist.start(sentence)
            key: str | None = "\n"
            for _ in range(_PATIENCE * len(sentence) + _GRACE):
                before = typist.completions
                self.decoder.prepare(keys)
                if (wanted := self._copyist.wants()) is None:
                    totals.characters += self._copyist.characters_right()
                    break
                pause = self._setup.pause or pause_after(key, typist.completions, before, READING_SECONDS)
                selection, n_shown = self._trial(keys.index(wanted), pause)
                key = selection.key
                totals.seconds += (
                    pause + (selection.flashes - 1) * FLASH_INTERVAL + self.decoder.cutter.times[-1]
                )
                totals.flashes, totals.trials = totals.flashes + n_shown, totals.trials + 1
                totals.selections, totals.wrong = (
                    totals.selections + bool(key),
                    totals.wrong + (key not in (None, wanted)),
                )
            else:
                totals.given_up, typist.resting = totals.given_up + 1, False
            totals.sentences += 1
            progress(totals.sentences / len(sentences))
        return totals

    def _trial(self, wanted: int, pause: float) -> tuple[Selection, int]:
        """The selection, and how many flashes were shown. A score comes in only once its epoch has."""
        decoder, planner = self.decoder, self._planner if self.decoder.can_steer else None
        lag = math.floor(decoder.cutter.times[-1] / FLASH_INTERVAL)
        most = self._length * (decoder.options.repetitions or MAX_REPETITIONS)
        pending: deque[Bools] = deque()
        decoder.begin(self._setup.keyboard.keys, self._length)
        self._responses.begin()
        if planner:
            planner.pause(int(pause / FLASH_INTERVAL))
        n_shown = 0
        while True:
            if n_shown < most:
                lit = (
                    planner.choose(decoder.posterior.probabilities(), pending)
                    if planner
                    else next(self._fixed)
                )
                pending.append(lit)
                n_shown += 1
                if planner:
                    planner.shown(lit)
            if len(pending) > lag or n_shown == most:
                lit = pending.popleft()
                decoder.add(lit, self._responses.to(bool(lit[wanted])))
                if decoder.done or not pending:
                    return decoder.finish(), n_shown

    def check(self) -> dict[str, dict[str, float]] | None:
        """Keys right and flashes a key on the files' own flashes: as they were recorded, and with drawn responses."""
        tables = [flashes for flashes, _ in self._parts]
        truth = [key for flashes in tables for key in flashes.attended_keys]
        if self.decoder.learner or not (any(truth) and all(flashes.keys for flashes in tables)):
            return None
        options = replace(self._setup.options, language=None, own_text=None)
        responses = Responses(Decoder(self._model, options), self._parts, None, self._rng)

        def measure(parts: Sequence[tuple[Flashes, Floats | list]], times: int) -> dict[str, float]:
            selections = decode_epochs(Decoder(self._model, options), parts).selections or []
            known = [
                (s.key == key, s.flashes) for s, key in zip(selections, truth * times, strict=True) if key
            ]
            return dict(zip(("keys_right", "flashes_per_key"), np.mean(known, axis=0).tolist(), strict=True))

        def drawn(flashes: Flashes) -> list:
            readings: list = [None] * len(flashes)
            for rows in flashes.trials():
                responses.begin()
                for row in rows:
                    readings[row] = responses.to(bool(flashes.target[row] == 1))
            return readings

        simulated = [(flashes, drawn(flashes)) for flashes in tables * _CHECKS]
        return {"recorded": measure(self._parts, 1), "simulated": measure(simulated, _CHECKS)}
