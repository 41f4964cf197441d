"""What a person can set about the speller."""

from collections.abc import Sequence
from itertools import cycle, islice
from math import inf
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from p300net.decoding import DEFAULT_STOP
from p300net.errors import InputError
from p300net.paradigms.keyboard import SPACE, Keyboard, split_keys
from p300net.paradigms.schedules import MAX_REPETITIONS
from p300net.profiles.watch import CALL_SECONDS, MAX_CALL_SECONDS
from p300net.writing.boards.layouts import ADJUSTMENTS
from p300net.writing.boards.wording import wording_for
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
from p300net.writing.keys import text_of
from p300net.writing.pauses import READING_SECONDS
from p300net.writing.prediction import Predictor

Paradigm = Literal["checkerboard", "row-column", "single", "adaptive"]
Text = Annotated[str, Field(min_length=1, max_length=500)]
#: Free typing has its own settings. Each follows the general one if only that has been set.
_FOLLOW = {"typing_paradigm": "paradigm", "reading_seconds": "pause_seconds"}
#: In the order of `ADJUSTMENTS`. No step is so far out that the person could not step back.
_SCALES = (
    ("reading_seconds", (1, 1.5, 2, 3, 4.5, 7, 10)),
    ("stop", (0.9, 0.95, 0.99, 0.999)),
    ("standby_seconds", (30, 60, 120, 300, 900, inf)),
)
#: By pydantic's type of error, the rule that was broken.
_RULES = {
    "missing": "it is missing",
    "extra_forbidden": "there is no such field",
    "greater_than_equal": "it must be at least {ge:g}",
    "less_than_equal": "it must be at most {le:g}",
    "literal_error": "it must be {expected}",
    "union_tag_invalid": "its type must be one of {expected_tags}",
    "union_tag_not_found": "it needs a type",
    "string_too_long": "it can have at most {max_length} characters",
    "string_pattern_mismatch": "it must be the name of a key or a mouse button",
    "json_invalid": "Invalid JSON",
    **dict.fromkeys(("string_too_short", "too_short"), "it must not be empty"),
    **dict.fromkeys(("float_type", "float_parsing", "finite_number"), "it must be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "it must be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "it must be true or false"),
    "string_type": "it must be text",
    "list_type": "it must be a list",
}


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Strict):
    keyboard: Text = "paper"
    paradigm: Paradigm = "checkerboard"
    typing_paradigm: Paradigm = "adaptive"
    stimulus: Literal["face", "brighten"] = "face"
    face: Literal["sunglasses", "calm", "photograph"] = "sunglasses"
    photodiode: bool = False
    repetitions: Annotated[int, Field(ge=1, le=30)] = 5
    stop: Annotated[float, Field(ge=0.5, le=0.9999)] | None = DEFAULT_STOP
    max_repetitions: Annotated[int, Field(ge=1, le=30)] = MAX_REPETITIONS
    language: Annotated[str, Field(max_length=20)] | None = "en"
    language_model: Text | None = None  #: its name on Hugging Face, or its folder
    adapt: bool = False
    standby_seconds: Annotated[float, Field(ge=1, le=86_400)] | None = 60
    flash_ms: Annotated[float, Field(ge=30, le=1000)] = 62.5
    gap_ms: Annotated[float, Field(ge=30, le=1000)] = 62.5
    pause_seconds: Annotated[float, Field(ge=0.5, le=60)] = 3.5
    reading_seconds: Annotated[float, Field(ge=0.5, le=60)] = READING_SECONDS
    display_lag_ms: Annotated[float, Field(ge=0, le=500)] = 0
    calibration_text: Text = "GREAT QUICK BROWN FJORD VIXEN"
    copy_text: Text = "NEUROSCIENCE*LAB*IUST"
    # The rest act only for a person.
    large_keys: bool = False
    call_seconds: Annotated[float, Field(ge=1, le=MAX_CALL_SECONDS)] | None = CALL_SECONDS
    #: The browser's code for a key, such as `Space`, or for a mouse button `Mouse0` to `Mouse4`.
    switch: Annotated[str, Field(pattern=r"^[A-Z][A-Za-z0-9]{1,30}$")] | None = None
    #: With no budget, EEG is kept until the disk is nearly full.
    eeg_megabytes: Annotated[float, Field(ge=0, le=10_000_000)] | None = None
    delete_oldest_eeg: bool = False

    @field_validator("language")
    @classmethod
    def _none_is_no_language(cls, language: str | None) -> str | None:
        return None if language in ("", "none") else language


def explain(error: ValidationError) -> InputError:
    """Say in plain words what is wrong with the first bad value."""
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"])) or "message"
    rule = _RULES.get(problem["type"], "it is not of the right kind").format(**problem.get("ctx", {}))
    seen = "" if problem["type"] == "missing" else f" (got {problem['input']!r:.60})"
    return InputError(f"Bad {place}: {rule}{seen}.")


def resolved(chosen: dict[str, Any], own_text: Path | None = None) -> Settings:
    """The defaults with these choices, once all that they name is known to work.

    The default texts and language give way to a keyboard that cannot spell them, and the default keyboard to a
    language with another alphabet. The paper's face goes only with the paper's keyboard.
    """
    try:
        new, usual = Settings.model_validate(chosen), Settings()
    except ValidationError as error:
        raise explain(error) from None
    fitted = {
        own: getattr(new, other) for own, other in _FOLLOW.items() if other in chosen and own not in chosen
    }
    fitted["keyboard"] = keyboard_for(chosen.get("keyboard"), new.language)
    if "face" not in chosen and fitted["keyboard"] != usual.keyboard:
        fitted["face"] = "calm"
    keys = Keyboard.load(fitted["keyboard"]).keys
    for name, words in (("calibration_text", new.calibration_text.split()), ("copy_text", [new.copy_text])):
        try:
            if getattr(new, name) == getattr(usual, name):
                fitted[name] = _spellable(getattr(usual, name), keys)
            else:
                prompted_keys(words, keys)
        except InputError as error:
            raise InputError(f"Bad {name} for the keyboard '{new.keyboard}': {error}") from None
    if own_text or new.keyboard != usual.keyboard or new.language != usual.language:
        fitted["language"] = _usable_language(new.language, own_text, keys)
    return new.model_copy(update=fitted)


def keyboard_for(chosen: str | None, language: str | None) -> str:
    """Return the keyboard that is used. The default gives way to a language with another alphabet."""
    native = wording_for(language).keyboard
    if chosen in (None, "everyday") and "A" not in Keyboard.load(native).keys:
        return native
    return chosen or Settings().keyboard


def adjusted(settings: Settings, key: str) -> dict[str, Any]:
    """The change that a key of the settings board makes: one step along its setting's scale."""
    if key not in ADJUSTMENTS:
        return {"large_keys": not settings.large_keys}
    pair, upwards = divmod(ADJUSTMENTS.index(key), 2)
    name, scale = _SCALES[pair]
    value = getattr(settings, name) or (DEFAULT_STOP if name == "stop" else inf)
    higher, lower = [step for step in scale if step > value], [step for step in scale[::-1] if step < value]
    beyond = higher if upwards else lower
    return {name: None if beyond[0] == inf else beyond[0]} if beyond else {}


def prompted_keys(words: Sequence[str], keys: Sequence[str]) -> list[list[str]]:
    if not words:
        raise InputError("The text to spell is blank. Enter one in the settings.")
    return [split_keys(word, keys) for word in words]


def _spellable(text: str, keys: Sequence[str]) -> str:
    """The text, with a space for any sign that has no key; or, if letters are missing too, some of the keys."""
    present = {key.upper() for key in keys}
    if not {letter for letter in text if letter.isalpha()} <= present:
        typing = [key for key in keys if len(text_of(key) or "") == 1] or keys
        return "".join(islice(cycle(typing[:: max(1, len(typing) // len(text))]), len(text)))
    return "".join(sign if sign in {*present, " "} else " " * (SPACE in present) for sign in text)


def _usable_language(language: str | None, own_text: Path | None, keys: Sequence[str]) -> str | None:
    try:
        Predictor(Editor(), Sources(language, own_text)).prepare(keys)
    except InputError:
        if language != Settings().language:
            raise
        return _usable_language(None, own_text, keys)
    return language
