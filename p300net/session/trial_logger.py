"""Recording how each trial of a task ends."""

from dataclasses import replace

from p300net.decoding.posterior import Selection
from p300net.session.context import Context
from p300net.session.effects import Record
from p300net.session.states import Trial
from p300net.trial_log import Status, TrialRecord

#: Added to a trial number that the recording already has, so that the two trials stay apart.
REUSED_NUMBER_STEP = 1_000_000


class TrialLogger:
    """Emit the lines of the trial log. Trials that are not recorded, or had no flash, get none."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._numbers: set[int] = set()
        self._resumed = False
        self.decided: list[TrialRecord] = []  #: the trials that ran to their end
        # Trials that are undecided, or whose epochs are still to be read; each with its latest line.
        self._open: dict[Trial, TrialRecord | None] = {}

    def begin(self, trial: Trial) -> None:
        """Take a trial at its first flash, and give it its number in the files."""
        if not trial.recorded:
            return
        trial.saved_number = trial.number
        while trial.saved_number in self._numbers:
            trial.saved_number += REUSED_NUMBER_STEP
        self._numbers.add(trial.saved_number)
        trial.resumed = self._resumed
        self._resumed = False
        self._open = {each: line for each, line in self._open.items() if not line or each.has_unread_epochs}
        self._open[trial] = None

    def decide(
        self, trial: Trial, status: Status, selection: Selection | None, seconds: float | None
    ) -> None:
        """Log a trial that ran to its end. `selection` is None if the task decodes nothing."""
        if trial not in self._open:
            return
        line = replace(_line(trial, status), seconds=seconds)
        if selection:
            line = replace(line, key=selection.key, probability=selection.probability, guess=selection.guess)
        self._context.emit(Record(trial=line))
        self.decided.append(line)
        if selection:
            self._open[trial] = line
        else:
            del self._open[trial]

    def abandon(self, status: Status) -> None:
        """Log the undecided trials, as the epochs that are waiting are discarded."""
        for trial, line in self._open.items():
            # A decided trial's last epochs matter only to the trials that follow.
            if not line or (trial.has_unread_epochs and status != "unfinished"):
                self._context.emit(Record(trial=replace(line or _line(trial, status), epochs=trial.n_read)))
        self._open = {}
        self._resumed = True


def _line(trial: Trial, status: Status) -> TrialRecord:
    return TrialRecord(
        trial.saved_number, status, trial.n_shown, trial.attended or None, resumed=trial.resumed
    )
