"""All that can happen to a session."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any, Literal, NamedTuple

from p300net.paradigms.layout import Layout
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles.profile import Profile
from p300net.profiles.watch import Place
from p300net.recording import Floats
from p300net.session.effects import Job, Train
from p300net.session.states import PauseReason
from p300net.spelling.speller import Speller


class Connected(NamedTuple):
    source: SourceInfo


class Disconnected(NamedTuple):
    problem: str
    unusable: bool = False  #: a source is there, but cannot be used as it is


class Samples(NamedTuple):
    samples: Floats  #: (channels, samples), in µV
    stamps: Floats
    counter: Floats | None = None  #: the amplifier's packet counter, if it has one


class Epoch(NamedTuple):
    epoch: Floats  #: a wide one or its start, for the oldest flash that awaits it, where there are no samples


class FlashShown(NamedTuple):
    trial: int
    lit: list[str]
    moment: float
    dropped_frames: int = 0


class ExternalFlash(NamedTuple):  # Another program's. It starts `Following`, and a trial, if need be.
    lit: list[str]
    moment: float
    attended: str = ""
    trial: int | None = None  #: the sender's number for it


class TrialEnded(NamedTuple):
    trial: int | None = None  #: None for another program's


class Start(NamedTuple):
    mode: Literal["calibrate", "copy", "free"]
    standby: bool = False  #: whether the presenter can show it
    plans: bool = False  #: whether it follows them
    wait: bool = False  #: a lack of signal is no refusal, since the presenter will ask again


class Replay(NamedTuple):
    speller: Speller  #: to follow a file's flashes; it may have followed other files
    keys: Sequence[str]
    sequence_length: int
    layout: Layout | None = None


class Pause(NamedTuple):
    reason: PauseReason = "user"
    hold: bool = False  #: a carer says that they are there, though not in answer to a call
    stray: bool = False  #: it may be an accident, as from the space bar, so it is never taken for a carer's


class Resume(NamedTuple):
    wake: bool = False  #: also ends standby


class Stop(NamedTuple):
    discard: bool = False  #: a calibration is not to be trained on
    finished: bool = True  #: someone has said so, and nobody is to be called; or else the program is ending


class Answer(NamedTuple):
    """A carer says that they are there."""


class Switch(NamedTuple):  # The person's own. It wakes, or if there is nothing to wake, calls.
    call: bool = False  #: it calls in any case


class Recover(NamedTuple):  # Nobody started the program by hand, so a person who was typing still is.
    place: Place | None  #: None if they had finished
    calling: bool = False  #: for a call that may not have been saved
    safe_for: float = 0  #: the seconds that a carer has left, or if negative, that the person has had no keys


class Failed(NamedTuple):  # The last step raised an exception, and may have left the task anywhere.
    error: str


class ChangeProfile(NamedTuple):
    work: Callable[[Profile], Any]  #: a job that changes it, or if the person is leaving returns the next one
    leaving: bool = False


class SaveAll(NamedTuple):
    leaving: bool = False  #: nothing more is to be written to the profile's folder


class Tick(NamedTuple):  # It comes a few times a second.
    date: str
    recording: bool = True  #: whether there is room to record the EEG


class Advise(NamedTuple):
    topic: str
    message: str | None  #: None withdraws the topic's: at once, or else after those seconds
    seconds: float = inf


class Progress(NamedTuple):
    job: Train
    share: float


class JobDone(NamedTuple):
    job: Job | Train
    result: Any = None
    error: str | None = None


Signal = Connected | Disconnected | Samples | Epoch
Presentation = FlashShown | ExternalFlash | TrialEnded
Request = Start | Replay | Pause | Resume | Stop | Answer | Switch | ChangeProfile | SaveAll
Event = Signal | Presentation | Request | Tick | Advise | Progress | JobDone | Recover | Failed
