"""From a blank start to the networks: training on the keys that are sure, and taking that up if it is better."""

import asyncio
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from p300net.decoding.decoder import Decoder
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import ModelEvidence
from p300net.decoding.learning.learner import LearnerTally
from p300net.errors import InputError, warn
from p300net.metrics import roc_auc
from p300net.online.speller.calibration import train_in_process
from p300net.recording import Bools, Floats

#: Training starts at this many sure keys, and again at twice as many each time, up to the last.
FIRST_KEYS, LAST_KEYS = 30, 240
#: The networks are then tried on this many further keys.
TRIAL_KEYS = 10


@dataclass(frozen=True, eq=False)
class _Unseen:
    epochs: list[Floats]
    target: Bools
    scores: Floats  #: the learner's, from before it had learnt from this trial


class Growth:
    """Nothing here can stop typing: whatever fails, the learner just goes on."""

    def __init__(self) -> None:
        self._recordings: dict[Path, None] = {}  # of the activities in which this learner typed
        self.stage: str | None = None  #: training, testing or in use
        self.run: Path | None = None  #: the folder of the networks that are in use
        self._folder: Path | None = None
        self._due = FIRST_KEYS
        self._task: asyncio.Task[None] | None = None
        self._unseen: asyncio.Queue[_Unseen] = asyncio.Queue()
        self._better: ModelEvidence | None = None

    def between_keys(self, decoder: Decoder, key: str | None, recording: Path, folder: Path) -> None:
        """Call this after each trial. A run that it starts goes into `folder`."""
        if key:
            self._recordings[recording] = None
        if self._better:
            decoder.take_up(self._better)
            self._better, self.stage, self.run = None, "in use", self._folder
        elif self.stage == "testing" and key and isinstance(tally := decoder.posterior.tally, LearnerTally):
            target = np.array(tally.sizes)[:, decoder.posterior.keys.index(key)] > 0
            epochs = [sample.epoch for sample in tally.samples if sample.epoch is not None]
            self._unseen.put_nowait(_Unseen(epochs, target, np.array([each.score for each in tally.samples])))
        elif self.stage is None and self._due <= min(decoder.n_sure, LAST_KEYS):
            self.stage, self._due, self._folder = "training", 2 * self._due, folder
            self._task = asyncio.create_task(self._grow(decoder.cutter.channels, folder))

    async def _grow(self, channels: list[str], folder: Path) -> None:
        try:
            await train_in_process([*self._recordings], folder, ["--self-label", "--overwrite"], gently=True)
            detector = await asyncio.to_thread(Detector.load, folder)
            self.stage, self._unseen = "testing", asyncio.Queue()
            unseen = [await self._unseen.get() for _ in range(TRIAL_KEYS)]
            self._better = await asyncio.to_thread(_if_better, detector, channels, unseen)
        except (InputError, OSError) as error:
            warn(f"The networks could not be trained in the background; typing goes on without them. {error}")
        finally:
            self.stage = self.stage if self._better else None

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    async def wait(self) -> None:
        if self._task:
            await asyncio.wait([self._task])


def _if_better(detector: Detector, channels: list[str], unseen: list[_Unseen]) -> ModelEvidence | None:
    """The keys are the learner's own choices, which leans the test its way."""
    evidence, target = ModelEvidence(detector, channels), np.concatenate([trial.target for trial in unseen])
    theirs = np.nan_to_num([evidence.read(epoch).score for trial in unseen for epoch in trial.epochs])
    ours = np.concatenate([trial.scores for trial in unseen])
    return evidence if roc_auc(target, theirs) > roc_auc(target, ours) else None
