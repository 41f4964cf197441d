"""All that a session can ask of its driver."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles.store import Files
from p300net.recording import Floats
from p300net.trial_log import TaskRecord, TrialRecord
from p300net.writing.keystrokes import Stroke


class Message(NamedTuple):
    type: str  #: one of those that docs/protocol.md lists for the clients
    fields: dict[str, Any]


class Refused(NamedTuple):
    message: str  #: for whoever sent the event


class Send(NamedTuple):
    to: Literal["voice", "keystrokes", "clipboard", "document", "terminal"]
    content: str | Sequence[Stroke]
    done: str = ""  #: what to tell the person afterwards; a document's path goes in its braces
    language: str = ""


class Save(NamedTuple):
    files: Files  #: of the person's folder
    urgent: bool = False  #: later messages wait for it, so that what is shown outlives a kill


class StartRecording(NamedTuple):
    stem: Path
    source: SourceInfo
    task: TaskRecord
    essential: bool = False  #: no budget limits it, since a calibration is trained on its recording


class Record(NamedTuple):
    samples: Floats | None = None
    flash: tuple[float, int, list[str], str] | None = None  #: its onset, trial, lit keys and attended key
    text: str | None = None
    trial: TrialRecord | None = None  #: a line of the trial log


class StopRecording(NamedTuple):
    """Later messages wait a moment for it, so that the files are whole when clients hear of it."""


class Job(NamedTuple):  # Slow work, to come back as `JobDone`. At most one of each kind is out.
    kind: Literal["load", "recall", "predict", "learn", "compare"]
    work: Callable[[], Any]


class Train(NamedTuple):  # A job for a process of its own. Its result is its warnings.
    kind: Literal["calibration", "background"]
    recordings: Sequence[Path]
    folder: Path


class Cancel(NamedTuple):
    job: Train


Storage = Save | StartRecording | Record | StopRecording
Effect = Message | Refused | Send | Storage | Job | Train | Cancel
