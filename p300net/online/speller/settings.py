"""What a person can set about the speller."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from p300net.decoding import DEFAULT_STOP
from p300net.errors import InputError

Mode = Literal["calibrate", "copy", "free"]
Activity = Mode | Literal["markers"]
Text = Annotated[str, Field(min_length=1, max_length=500)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Strict):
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


def explain(error: ValidationError) -> InputError:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"])) or "message"
    return InputError(f"Bad {place}: {problem['msg'][:200]} (got {problem['input']!r:.60}).")


def changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    try:
        return Settings.model_validate(settings.model_dump() | changes)
    except ValidationError as error:
        raise explain(error) from None
