"""A simulated user's free typing, and what it measures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from p300net.analysis.evaluation import count_trained_on
from p300net.analysis.rehearsal.display import REFRESH_RATE_HZ, displayed_soa
from p300net.analysis.rehearsal.presenter import DrawnEpochs, Presenter
from p300net.analysis.rehearsal.responses import Responses, scaled
from p300net.analysis.rehearsal.user import SEARCH_SECONDS, Search, SimulatedUser
from p300net.config import load_config
from p300net.decoding.blank import Model, suited_to, wide_epochs
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence
from p300net.paradigms.layout import classes_of, labels_of
from p300net.profiles import storage
from p300net.recording import Flashes, Recording
from p300net.session.effects import Effect, Message
from p300net.session.events import Resume, Start
from p300net.session.machine import Session
from p300net.spelling.offline import Decoded, DecodeOptions, Transcriber, decode_epochs

_CHECKS = 10


@dataclass(frozen=True)
class Setup:
    settings: Mapping[str, Any] = field(default_factory=dict)  #: those that differ from a person's defaults
    own_text: Path | None = None
    pause: float | None = None  #: seconds between all trials; None for the speller's own
    seed: int = 0
    strength: float = 1.0  #: of the responses to targets, against those recorded
    search: float = SEARCH_SECONDS  #: the median seconds that the person takes to find a key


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

    def count(self, selection: Mapping[str, Any], wanted: str | None, now: float) -> None:
        self.seconds, self.flashes, self.trials = (
            float(now),
            self.flashes + selection["flashes"],
            self.trials + 1,
        )
        self.selections += selection["key"] is not None
        self.wrong += selection["key"] not in (None, wanted)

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
    """A new person, whose profile is not stored, types on a page that follows plans and shows standby."""

    def __init__(self, model: Model | str, recordings: Sequence[Recording], setup: Setup) -> None:
        self.profile = profile = storage.unstored(
            name="Simulated", options=dict(setup.settings), own_text=setup.own_text
        )
        self.typed: list[str] = []  #: what stood on the screen for each sentence
        self._setup, self._rng = setup, np.random.default_rng([setup.seed, 1])
        self._model = profile.model = suited_to(model, recordings, profile.settings.adapt)
        self.learns = profile.settings.adapt or not isinstance(self._model, Detector)
        self.n_trained_on = count_trained_on(self._model, recordings)
        self._parts = [(recording.flashes, wide_epochs(self._model, recording)) for recording in recordings]
        drawn = [
            (flashes, [*(epochs if setup.strength == 1 else scaled(flashes, epochs, setup.strength))])
            for flashes, epochs in self._parts
        ]
        soa = displayed_soa(profile.settings.flash_ms, profile.settings.gap_ms)
        self._eeg = DrawnEpochs(Responses(drawn, soa, self._rng), self._model.extractor)

    def type(self, sentences: Sequence[str], progress: Callable[[float], None] = lambda _: None) -> Totals:
        setup, totals = self._setup, Totals()
        user = SimulatedUser(self.profile.editor, self.profile.keyboard.keys, setup.seed)
        user.start(sentences[0])

        def next_sentence_if_due() -> None:
            if totals.sentences < len(sentences) and (user.copy.done or user.gives_up):
                totals.characters += len(user.copy.sentence) * user.copy.done
                totals.sentences, totals.given_up = (
                    totals.sentences + 1,
                    totals.given_up + (not user.copy.done),
                )
                self.typed.append(user.copy.typed.rstrip(" "))
                progress(totals.sentences / len(sentences))
                if totals.sentences < len(sentences):
                    user.start(sentences[totals.sentences])

        def hear(effect: Effect) -> None:
            """The new line comes before the next trial is prepared, so that its prior is the next sentence's."""
            if isinstance(effect, Message) and effect.type == "selection":
                next_sentence_if_due()

        session = Session(self.profile, load_config(), seed=setup.seed)
        presenter = Presenter(session, self._eeg, hear, REFRESH_RATE_HZ)
        presenter.send(Start("free", standby=True, plans=True))
        search = Search(setup.search, setup.seed)
        while totals.sentences < len(sentences):
            presenter.wait(setup.pause or presenter.pace()["pause_seconds"])
            if user.copy.done:  # A revision has finished it, during the pause.
                next_sentence_if_due()
                continue
            wanted, given_up = user.attends(presenter.latest["state"]), totals.given_up
            selection = presenter.flash(partial(search.gaze, presenter.latest["state"], wanted)) or {}
            totals.count(selection, wanted, presenter.now)
            if selection["key"]:
                search.begin(presenter.now)
            if totals.given_up > given_up:  # As a carer would, should they be in standby.
                presenter.send(Resume(wake=True))
        return totals

    def check(self) -> dict[str, dict[str, float]] | None:
        """Accuracy and flashes a key on the files' own flashes, with no learner and no early verdicts: as they were
        recorded, and with drawn responses."""
        tables = [flashes for flashes, _ in self._parts]
        truth = [key for flashes in tables for key in flashes.attended_keys]
        if not (isinstance(self._model, Detector) and any(truth) and all(flashes.keys for flashes in tables)):
            return None
        options = DecodeOptions(stop=self.profile.settings.stop)
        evidence = iter(decode_epochs(Transcriber(self._model, DecodeOptions()), self._parts).evidence)
        parts = [(each, [*islice(evidence, len(each))]) for each in tables]
        recorded, responses = (
            decode_epochs(Transcriber(self._model, options), parts),
            Responses(parts, None, self._rng),
        )

        def drawn(flashes: Flashes) -> list[EpochEvidence]:
            by_row: dict[int, EpochEvidence] = {}
            classes = classes_of(labels_of(flashes)).tolist()
            for rows in flashes.trials():
                responses.begin()
                by_row |= {row: responses.to(classes[row]) for row in rows}
            return [by_row[row] for row in sorted(by_row)]

        def figures(decoded: Decoded, keys: list[str]) -> dict[str, float]:
            known = [
                (s.key == key, s.flashes)
                for s, key in zip(decoded.selections or [], keys, strict=True)
                if key
            ]
            return dict(zip(("keys_right", "flashes_per_key"), np.mean(known, axis=0).tolist(), strict=True))

        simulated = decode_epochs(
            Transcriber(self._model, options), [(each, drawn(each)) for each in tables * _CHECKS]
        )
        return {"recorded": figures(recorded, truth), "simulated": figures(simulated, truth * _CHECKS)}
