"""The trial log as a file, `<name>_trials.jsonl`: a line for the task, then a line as each trial ends."""

import json
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from p300net.errors import InputError
from p300net.files import encoding_of, whole_lines
from p300net.io.flash_table import numbers_of, read_columns, table_beside
from p300net.recording import Floats, Ints, Recording, TrialLog
from p300net.trial_log import TaskRecord, TrialRecord

LOG_ENDING = "trials.jsonl"

Record = TypeVar("Record", TaskRecord, TrialRecord)
_TASK = TypeAdapter(TaskRecord)
_TRIAL = TypeAdapter(TrialRecord)


def log_beside(path: Path) -> Path:
    """Return the path of a recording's trial log."""
    table = table_beside(path)
    return table.with_name(table.name.removesuffix("events.tsv") + LOG_ENDING)


def log_line(record: TaskRecord | TrialRecord) -> str:
    return json.dumps(asdict(record), ensure_ascii=False) + "\n"


def apply_trial_log(recording: Recording, path: Path | None) -> Recording:
    """Keep only the completed trials' flashes, if the file has a trial log. The others stay in `log`."""
    if not (path and len(recording.flashes) and log_beside(path).is_file()):
        return recording
    task, records = _read_log(log_beside(path))
    shown = replace(recording.flashes, trial=_trial_numbers(table_beside(path), recording.flashes.onset))
    order = np.argsort(shown.onset, kind="stable")
    # A trial with no line was on when the program was killed, or when the disk filled up.
    for number, count in Counter(shown.trial[order].tolist()).items():
        records.setdefault(number, TrialRecord(number, "unfinished", count))
    if task.task == "markers" and task.model is None:
        # Another program ran these trials and nothing was decoded, so the last one is as valid as the others.
        for number, record in records.items():
            if record.status == "unfinished":
                records[number] = replace(record, status="completed")
    log = TrialLog(task, tuple(records.values()), shown)
    completed = [record.trial for record in log.trials if record.status == "completed"]
    flashes = shown[np.isin(shown.trial, completed)].renumbered()
    left_out = describe_left_out(log)
    said = [recording.convention, left_out and f"only completed trials are keys, not the {left_out}"]
    return replace(recording, flashes=flashes, log=log, convention="; ".join(filter(None, said)))


def describe_left_out(log: TrialLog) -> str:
    """Count the trials that were not completed, as in "1 paused, 2 retried"."""
    counts = Counter(record.status for record in log.trials if record.status != "completed")
    return ", ".join(f"{count} {status}" for status, count in counts.items())


def _read_log(path: Path) -> tuple[TaskRecord, dict[int, TrialRecord]]:
    """Return the task, and the trials by number. A trial's later line replaces its earlier one."""
    data = path.read_bytes()
    *lines, last = data.decode(encoding_of(whole_lines(data)), "replace").split("\n")
    if last.rstrip().endswith("}") or not lines:  # Otherwise, a crash cut the last line short.
        lines.append(last)
    task = _parse(_TASK, lines[0], 1, path)
    trials = [_parse(_TRIAL, line, number, path) for number, line in enumerate(lines[1:], 2) if line.strip()]
    return task, {record.trial: record for record in trials}


def _parse(adapter: TypeAdapter[Record], line: str, number: int, path: Path) -> Record:
    try:
        return adapter.validate_json(line)
    except ValidationError as error:
        problem = error.errors()[0]
        place = "".join(f"'{name}': " for name in problem["loc"][:1])
        raise InputError(
            f"Line {number} of {path.name} is not valid ({place}{problem['msg']}). "
            "Correct it, or move the file away to use every trial."
        ) from None


def _trial_numbers(table: Path, onsets: Floats) -> Ints:
    """Return each flash's trial number as the flash table's file has it."""
    columns = read_columns(table, "onset") if table.is_file() else {}
    if "trial" not in columns:
        raise InputError(
            f"Its trial log needs the 'trial' column of {table.name}. Restore that, or move the log away."
        )
    written = np.array(numbers_of("onset", columns["onset"]))
    numbers = np.array(numbers_of("trial", columns["trial"]), dtype=np.int64)
    if np.array_equal(written, onsets):
        return numbers
    order = np.argsort(written)  # An option such as --target has chosen among the rows.
    return numbers[order[np.searchsorted(written[order], onsets).clip(max=len(order) - 1)]]
