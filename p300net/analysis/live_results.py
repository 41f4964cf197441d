"""What the trial logs of a data set say happened live."""

from collections import Counter
from collections.abc import Sequence

from p300net.recording import Recording
from p300net.spelling.score import LiveScore, score_trials
from p300net.trial_log import TrialRecord


def live_trials(recording: Recording) -> list[TrialRecord] | None:
    """Return the logged trials behind the recording's keys, or None if it has no log that covers them."""
    if not (log := recording.log):
        return None
    if log.is_whole(recording.flashes):
        return list(log.trials)
    groups = log.attempts(recording.flashes)
    return None if groups is None else [record for group in groups for record in group]


def count_statuses(recordings: Sequence[Recording]) -> dict[str, int]:
    return dict(Counter(record.status for each in recordings for record in live_trials(each) or []))


def live_score(recordings: Sequence[Recording]) -> LiveScore | None:
    """Return the score of the live selections, or None unless all the recordings were decoded live."""
    trials: list[TrialRecord] = []
    n_keys = 0
    for recording in recordings:
        own = live_trials(recording)
        if own is None or not (recording.log and recording.log.task.model):
            return None
        trials += own
        n_keys = max(n_keys, count_keys(recording))
    return score_trials(trials, n_keys)


def count_keys(recording: Recording) -> int:
    """Count the keys to choose from. A copy test that stops early may leave some of its keyboard unlit."""
    if recording.log and recording.log.task.task == "copy":
        return sum(bool(key) for row in recording.log.task.keyboard for key in row)
    return len(recording.flashes.keys)
