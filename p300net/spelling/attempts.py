"""The trials of a saved copy test, laid out to be decoded again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Flashes, Ints, Recording
from p300net.trial_log import TrialRecord


@dataclass(frozen=True, eq=False)
class Attempt:
    """One trial for a prompted key: the completed one, or an earlier one that was retried or abandoned."""

    record: TrialRecord
    rows: Ints  #: in the log's flash table
    resumed: bool  #: whether there was a pause since the attempt before


def copy_test_attempts(recording: Recording, with_abandoned: bool) -> list[Attempt] | None:
    """List the attempts at the recording's keys. Return None unless it is whole trials of a copy test.

    An abandoned trial is cut to the flashes whose epochs the live decoder had read.
    """
    log = recording.log
    if not (log and log.task.task == "copy" and (groups := log.attempts(recording.flashes))):
        return None
    if not {*log.flashes.keys} <= {key for row in log.task.keyboard for key in row}:
        return None
    attempts = []
    resumed = False
    for record in (record for group in groups for record in group):
        rows = log.rows(record)
        if record.abandoned:
            rows = rows[: record.epochs if with_abandoned else 0]
        resumed = resumed or record.resumed
        if len(rows):
            attempts.append(Attempt(record, rows, resumed))
            resumed = False
    return attempts


def flashes_of(attempts: Sequence[Attempt], shown: Flashes, keyboard: Keyboard) -> Flashes:
    """Return the attempts' flashes, a trial for each, with every key of the keyboard even if it was never lit."""
    flashes = shown[np.concatenate([attempt.rows for attempt in attempts])]
    lit = np.zeros((len(flashes), len(keyboard.keys)), dtype=bool)
    lit[:, [keyboard.keys.index(key) for key in flashes.keys]] = flashes.lit
    trial = np.repeat(np.arange(len(attempts)) + 1, [len(attempt.rows) for attempt in attempts])
    return replace(flashes, trial=trial, keys=tuple(keyboard.keys), lit=lit)
