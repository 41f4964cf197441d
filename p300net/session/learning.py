"""What outlasts a task for as long as its model is in use: the learner, and the networks that grow from it."""

from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.learning.learner import Learner, LearnerLikelihood
from p300net.decoding.learning.stored import Memories, file_name
from p300net.decoding.scorer import ModelScorer
from p300net.metrics import roc_auc
from p300net.profiles.profile import Profile
from p300net.profiles.storage import stored_model
from p300net.session.context import Context
from p300net.session.effects import Job, Save, Train

#: Background training starts at this many sure keys, and again at twice as many each time, up to the last.
FIRST_KEYS, LAST_KEYS = 30, 240
#: The networks are then tried on this many further keys.
TEST_KEYS = 10
#: To spare the disk, the learning is saved again after a second for each so many epochs that it holds.
_EPOCHS_A_SECOND = 60
_FAILED = "The networks could not be trained in the background; typing goes on without them."
_Trials = list[tuple[LearnerLikelihood, int]]  # each with the index of its key


class Learning:
    def __init__(self, context: Context, decoder: Decoder, simulated: bool) -> None:
        """Each cap and each calibration has memories of its own, and simulated EEG never joins a real person's."""
        self._context, self._decoder, model = context, decoder, decoder.model
        self._stage: Literal["training", "testing", "in use"] | None = None  # of the networks
        self._place = ""  # of the networks, under the profile's sittings
        self._recordings: dict[Path, None] = {}  # of the tasks in which this learner typed
        self._unseen: _Trials = []
        self._better: ModelScorer | None = None
        self._due, self._save_at, self._saved = FIRST_KEYS, 0.0, object()
        digest = sha256(model.data).hexdigest() if isinstance(model, Detector) else None
        self._file = f"learning/{file_name(decoder.extractor, simulated, digest)}"
        if decoder.learner and context.profile.store:
            context.start(Job("recall", partial(_recalled, context.profile, self._file, decoder)))

    def carry_on(self, decoder: Decoder) -> bool:
        """Hand what has been learnt to the next task's decoder, if that is of the same kind."""
        last = self._decoder
        if decoder.model is last.model and bool(decoder.learner) == bool(last.learner):
            decoder.carry_on_from(last)
            self._decoder = decoder
        return self._decoder is decoder

    def describe(self) -> dict[str, Any] | None:
        return learning_state(self._decoder, self._stage)

    def save(self, at_once: bool = False) -> None:
        context, learner, channels = self._context, self._decoder.learner, self._decoder.extractor.channels
        if not (learner and context.profile.name and (at_once or context.now > self._save_at)):
            return
        if at_once and not learner.busy:
            self._decoder.settle()
        if learner.estimate is self._saved:
            return
        trials = learner.estimate.trials_to_save()
        usual = learner.estimate.features.usual
        if trials and usual is not None:
            memories = Memories(channels, trials, usual, self._place if self._stage == "in use" else None)
            context.emit(Save({self._file: memories.to_bytes}))
            self._save_at = context.now + sum(len(trial.rows) for trial in trials) / _EPOCHS_A_SECOND
        self._saved = learner.estimate

    def close(self) -> None:
        self.save(at_once=True)
        for kind in ("recall", "learn", "background", "compare"):
            self._context.cancel(kind)

    def after_trial(self, key: str | None, recording: Path, run: Path) -> None:
        """From a blank start, train networks into `run` on the sure keys, and take them up if they are better."""
        decoder, sittings = self._decoder, self._context.profile.sittings
        blank, channels = not isinstance(decoder.model, Detector), decoder.extractor.channels
        self._recordings |= {recording: None} if key else {}
        if self._better:  # They hold what was learnt so far, so the learner beside them starts anew.
            decoder.scorer = Learner(decoder.extractor, self._better)
            self._better, self._stage = None, "in use"
        elif (
            self._stage == "testing"
            and key
            and isinstance(trial := decoder.posterior.likelihood, LearnerLikelihood)
        ):
            self._unseen.append((trial, decoder.posterior.keys.index(key)))
            if len(self._unseen) == TEST_KEYS:
                test = partial(_if_better, sittings / self._place, channels, self._unseen[:])
                self._context.start(Job("compare", test))
        elif blank and not self._stage and self._due <= min(decoder.n_sure, LAST_KEYS):
            self._stage, self._due = "training", 2 * self._due
            self._place = run.relative_to(sittings).as_posix()
            self._context.start(Train("background", [*self._recordings], run))

    def take_result(self, kind: str, result: Any, error: str | None) -> None:
        """Whatever fails in the background, the learner just goes on."""
        if error:
            self._context.warn(f"{_FAILED} {error}")
        if kind == "recall" and result:
            self._decoder.scorer, self._place = result
            self._stage, self._saved = "in use" if self._place else None, result[0].estimate
        elif kind == "background" and not error:
            self._stage, self._unseen = "testing", []
        else:
            self._better, self._stage = result, self._stage if result else None


def learning_state(decoder: Decoder, networks: str | None = None) -> dict[str, Any] | None:
    """Return the `learning` field of the `state` message."""
    if not (learner := decoder.learner):
        return None
    keys = max(decoder.n_sure, learner.estimate.n_sure)
    return {"keys": keys, "known": decoder.knows_response, "networks": networks}


def _recalled(profile: Profile, file: str, decoder: Decoder) -> tuple[Learner, str] | None:
    """The learner as it was left in that file, and the place of any networks that it had grown into."""
    load, extractor = partial(Memories.load, extractor=decoder.extractor), decoder.extractor
    if not (profile.store and (memories := profile.store.read(file, load, None))):
        return None
    model = (networks := stored_model(profile, memories.networks)) or decoder.model
    scorer = ModelScorer(model, extractor.channels) if isinstance(model, Detector) else None
    (learner := Learner(extractor, scorer)).remember(memories.trials, memories.usual)
    return learner, str(memories.networks) if networks else ""


def _if_better(run: Path, channels: list[str], unseen: _Trials) -> ModelScorer | None:
    """The keys are the learner's own choices, which leans the test its way."""
    scorer = ModelScorer(Detector.load(run), channels)
    samples = [sample for trial, _ in unseen for sample in trial.samples]
    target = np.array([sizes[key, 0] > 0 for trial, key in unseen for sizes in trial.sizes])
    theirs = np.nan_to_num([scorer.read(each.epoch).score for each in samples if each.epoch is not None])
    ours = np.array([sample.score for sample in samples])  # From before it had learnt from their trials.
    return scorer if roc_auc(target, theirs) > roc_auc(target, ours) else None
