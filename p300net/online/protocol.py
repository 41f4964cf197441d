"""The messages that clients send, and their limits. docs/protocol.md is the reference."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from p300net.decoding import DEFAULT_STOP
from p300net.errors import InputError

VERSION = 1
MAX_MESSAGE_BYTES = 16_384
MESSAGES_PER_SECOND = 100
MESSAGE_BURST = 300
MAX_CLIENTS = 16
#: A client this many messages behind is dropped.
MAX_BACKLOG = 1000
MAX_SCORE_BYTES = 8_000_000
MAX_FLASHES_PER_TRIAL = 5000

Mode = Literal["calibrate", "copy", "free"]
Text = Annotated[str, Field(min_length=1, max_length=500)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Message):
    keyboard: Text = "paper"
    paradigm: Literal["checkerboard", "row-column", "single"] = "checkerboard"
    stimulus: Literal["face", "brighten"] = "face"
    photodiode: bool = False
    repetitions: Annotated[int, Field(ge=1, le=30)] = 5
    stop: Annotated[float, Field(ge=0.5, le=0.9999)] | None = DEFAULT_STOP
    max_repetitions: Annotated[int, Field(ge=1, le=30)] = 10
    language: Annotated[str, Field(max_length=20)] | None = "en"
    adapt: bool = False
    flash_ms: Annotated[float, Field(ge=30, le=1000)] = 62.5
    gap_ms: Annotated[float, Field(ge=30, le=1000)] = 62.5
    pause_seconds: Annotated[float, Field(ge=0.5, le=60)] = 3.5
    display_lag_ms: Annotated[float, Field(ge=0, le=500)] = 0
    calibration_text: Text = "GREAT QUICK BROWN FJORD VIXEN"
    copy_text: Text = "NEUROSCIENCE*LAB*IUST"


class Ping(Message):
    type: Literal["ping"]
    sent: float


class Configure(Message):
    type: Literal["configure"]
    settings: dict[str, Any]


class Start(Message):
    type: Literal["start"]
    mode: Mode


class Control(Message):
    type: Literal["pause", "resume", "stop"]
    reason: Literal["user", "hidden"] = "user"


class UseModel(Message):
    type: Literal["use_model"]
    name: Text


class Flash(Message):
    type: Literal["flash"]
    trial: int
    lit: Annotated[list[Text], Field(min_length=1)]
    time: float
    dropped_frames: Annotated[int, Field(ge=0, le=10_000)] = 0


class TrialEnd(Message):
    type: Literal["trial_end"]
    trial: int


class Marker(Message):
    """A flash from another program, or with no `lit`, the end of its trial."""

    model_config = ConfigDict(extra="ignore")
    lit: list[Text] = []
    trial: int | None = None
    attended: str | None = None


Incoming = Ping | Configure | Start | Control | UseModel | Flash | TrialEnd
_INCOMING: TypeAdapter[Incoming] = TypeAdapter(Annotated[Incoming, Field(discriminator="type")])


def explain(error: ValidationError) -> InputError:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"])) or "message"
    return InputError(f"Bad {place}: {problem['msg'][:200]} (got {problem['input']!r:.60}).")


def parse(text: str) -> Incoming:
    try:
        return _INCOMING.validate_json(text)
    except ValidationError as error:
        raise explain(error) from None


def parse_marker(text: str) -> Marker:
    """JSON with `Marker`'s fields, the lit keys' labels separated by spaces, or `trial_end`."""
    try:
        if text.lstrip().startswith('{"'):
            return Marker.model_validate_json(text)
        return Marker(lit=[] if text.strip() == "trial_end" else text.split())
    except ValidationError as error:
        raise explain(error) from None


def changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    try:
        return Settings.model_validate(settings.model_dump() | changes)
    except ValidationError as error:
        raise explain(error) from None
