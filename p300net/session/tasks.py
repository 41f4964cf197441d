"""The states in which trials run, and what each adds to their loop. Free typing is in `free_typing`."""

from collections.abc import Sequence
from typing import Any

from p300net.decoding.blank import Model
from p300net.decoding.decoder import Decoder
from p300net.paradigms.layout import Layout
from p300net.preprocessing.streaming.live_signal import LiveSignal
from p300net.profiles.settings import prompted_keys
from p300net.session.context import Context
from p300net.session.events import Replay, Start
from p300net.session.learning import learning_state
from p300net.session.states import Prompts, Trial
from p300net.session.trials import Task
from p300net.spelling.score import score_trials
from p300net.spelling.speller import Speller
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor


class Calibrating(Task):
    mode = "calibrate"
    prompts: Prompts

    def __init__(self, context: Context, live: LiveSignal) -> None:
        super().__init__(context, live, None)
        words = self.profile.settings.calibration_text.split()
        self.prompts = Prompts(prompted_keys(words, self.keys), context.now)


class Copying(Task):
    """It measures the model alone: no language model, no adaptation, and no state from an earlier task."""

    mode = "copy"
    prompts: Prompts

    def __init__(self, context: Context, live: LiveSignal, model: Model, start: Start) -> None:
        self._decoder = Decoder(model, stop=context.profile.settings.stop, live=True, retries=True)
        super().__init__(context, live, Speller(self._decoder, Predictor(Editor())))
        self._follows_plans = start.plans
        self.prompts = Prompts(prompted_keys([self.profile.settings.copy_text], self.keys), context.now)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"learning": learning_state(self._decoder)}

    def revise(self) -> None:
        """A blank start takes up its updates only as a trial begins, as on a file, so that timing changes nothing."""

    def score(self) -> str:
        score = score_trials(self.logger.decided, len(self.keys))
        return score.describe() if score else ""


class Following(Task):
    """Another program flashes. Its next trial may begin while the last one's epochs are still to come."""

    mode, sequence_length, asks = "markers", 1, False

    def follow(self, lit: list[str], moment: float, attended: str, number: int | None) -> None:
        if not (self.trial or self.paused):
            self._open(self.keys, self.sequence_length, attended, number)
        if self.trial:
            self.add_flash(self.trial.number, lit, moment)

    def _validate(self, trial: Trial, lit: list[str], moment: float) -> None:
        """The other program's grid may have a key or two of its own; the flash still tells of the others."""
        super()._validate(trial, [] if {*lit} & {*trial.keys} else lit, moment)

    def end_trial(self, number: int | None) -> None:
        if self.trial and number is None:
            super().end_trial(self.trial.number)
            self.trial = None


class Replaying(Following):
    """A file's flashes need no checks, and have keys of their own or none."""

    def __init__(self, context: Context, live: LiveSignal, replay: Replay) -> None:
        super().__init__(context, live, replay.speller)
        self._keys, self.sequence_length, self._layout = (
            replay.keys,
            replay.sequence_length,
            replay.layout,
        )

    @property
    def keys(self) -> Sequence[str]:
        return self._keys

    @property
    def layout(self) -> Layout | None:
        return self._layout

    def _validate(self, trial: Trial, lit: list[str], moment: float) -> None:
        pass
