"""The messages that clients send, and their limits. docs/protocol.md is the reference."""

import re
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from p300net.profiles.settings import Strict, Text, explain
from p300net.yaml_files import CONFIGS

VERSION = 1
MAX_MESSAGE_BYTES = 16_384
MESSAGES_PER_SECOND = 100
MESSAGE_BURST = 300
MAX_CLIENTS = 16
#: A client this many messages behind is dropped.
MAX_BACKLOG = 1000
MAX_SCORE_BYTES = 8_000_000
#: A client may name only these, and so cannot make the server open a file as a keyboard.
KEYBOARDS = sorted(path.stem for path in (CONFIGS / "keyboards").glob("*.yaml"))


class Ping(Strict):
    type: Literal["ping"]
    sent: float


class Request(Strict):
    """With an `id`, it is answered: by `done`, or by an `error` with that id."""

    id: int | None = None


class UseStream(Request):
    type: Literal["use_stream"]
    stream: Text
    channel_names: list[Annotated[str, Field(max_length=50)]] = Field(default_factory=list)


class SignalCheck(Strict):
    type: Literal["signal_check"]


class Personal(Strict):
    """With a `person`, it is refused unless they are the one chosen. "" names a guest."""

    person: str | None = None


class Configure(Request, Personal):
    type: Literal["configure"]
    settings: dict[str, Any]


class Start(Personal):
    type: Literal["start"]
    mode: Literal["calibrate", "copy", "free"]
    standby: bool = False  #: whether this client can show it
    plans: bool = False  #: whether it follows them
    wait: bool = False  #: a lack of signal is no error, since this client will ask again


class Control(Strict):
    type: Literal["pause", "resume", "stop"]
    reason: Literal["user", "hidden"] = "user"
    hold: bool = False
    stray: bool = False
    discard: bool = False
    wake: bool = False


class UseModel(Personal):
    type: Literal["use_model"]
    name: Text


class Answer(Strict):
    type: Literal["answer"]


class Switch(Strict):
    type: Literal["switch"]
    call: bool = False


class Speak(Strict):
    """From a client that has no voice of its own."""

    type: Literal["speak"]
    text: str


class Flash(Strict):
    type: Literal["flash"]
    trial: int
    lit: Annotated[list[Text], Field(min_length=1)]
    time: float
    dropped_frames: Annotated[int, Field(ge=0, le=10_000)] = 0


class TrialEnd(Strict):
    type: Literal["trial_end"]
    trial: int


class Marker(Strict):
    """A flash from another program, or with no `lit`, the end of its trial."""

    model_config = ConfigDict(extra="ignore")
    lit: list[Text] = Field(default_factory=list)
    trial: int | None = None
    attended: str | None = None


Incoming = (
    Ping
    | Configure
    | Start
    | Control
    | UseModel
    | UseStream
    | SignalCheck
    | Answer
    | Switch
    | Speak
    | Flash
    | TrialEnd
)
_INCOMING: TypeAdapter[Incoming] = TypeAdapter(Annotated[Incoming, Field(discriminator="type")])


#: `{` and `"` are keys too, so a marker is JSON only if a quoted name follows its brace.
_JSON_OBJECT = re.compile(r'\s*\{("|\s+"[^"\s]+"\s*:)')


def parse(text: str) -> Incoming:
    try:
        return _INCOMING.validate_json(text)
    except ValidationError as error:
        raise explain(error) from None


def parse_marker(text: str) -> Marker:
    """JSON with `Marker`'s fields, the lit keys' labels separated by spaces, or `trial_end`."""
    try:
        if _JSON_OBJECT.match(text):
            return Marker.model_validate_json(text)
        return Marker(lit=[] if text.strip() == "trial_end" else text.split())
    except ValidationError as error:
        raise explain(error) from None
