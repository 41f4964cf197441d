"""Training settings. Their defaults and meanings are in `configs/`; this module only checks them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from p300net.channels import CHANNEL_SETS
from p300net.errors import InputError, suggest
from p300net.yaml_files import CONFIGS, FORMAT_VERSION, load_mapping, locate

NetworkName = Literal["cnn1d", "cnn2d", "cnn1d_ae", "cnn2d_ae"]
NETWORKS: tuple[str, ...] = get_args(NetworkName)
LinearName = Literal["smooth_lda", "toeplitz_lda", "fisher_lda", "stepwise_lda", "bayesian_lda", "svm"]
LINEAR: tuple[str, ...] = get_args(LinearName)
MemberName = Literal[NetworkName, LinearName, "knn"]
ModelName = Literal["ensemble", MemberName]

#: Sections that null turns off. Any other that is left empty keeps its settings.
_OPTIONAL = ("votes", "band_power")
_FEW_CHANNELS = 16

Size = Annotated[int, Field(ge=1, le=1024)]
Count = Annotated[int, Field(ge=1, le=100_000)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, lt=1)]
Seconds = Annotated[float, Field(ge=-2, le=5)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class FilterConfig(Section):
    kind: Literal["chebyshev", "butterworth"]
    order: Annotated[int, Field(ge=1, le=10)]
    ripple: Annotated[float, Field(gt=0, le=6)]
    low: Annotated[float, Field(ge=0.001)]
    high: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g} Hz) must be below high ({self.high:g} Hz)")
        return self


class EpochConfig(Section):
    start: Seconds
    stop: Seconds
    rate: Annotated[float, Field(gt=0, le=2048)]
    windows: Annotated[list[tuple[Seconds, Seconds]], Field(min_length=1)] | None

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if (self.stop - self.start) * self.rate < 2:
            raise ValueError(f"{self.start:g} to {self.stop:g} s at {self.rate:g} Hz is under two samples")
        return self


class ChannelConfig(Section):
    names: Annotated[list[str], Field(min_length=1)] | None
    best: Size | None
    apart: bool = False

    @field_validator("names", mode="before")
    @classmethod
    def _named_set(cls, names: object) -> object:
        if isinstance(names, str) and names not in CHANNEL_SETS:
            raise ValueError(f"it should be a list, or one of {', '.join(CHANNEL_SETS)}")
        return CHANNEL_SETS[names].split() if isinstance(names, str) else names


class ScalingConfig(Section):
    baseline: tuple[Seconds, Seconds] | None
    whiten: Positive | None
    clip: Positive
    per_file: bool
    winsor: tuple[Annotated[float, Field(ge=0, lt=50)], Annotated[float, Field(gt=50, le=100)]] | None

    @property
    def limit(self) -> float:
        return 1.0 if self.winsor else self.clip


class BandPowerConfig(Section):
    bands: Annotated[list[tuple[Positive, Positive]], Field(min_length=1, max_length=16)]
    window: Annotated[float, Field(ge=0.05)]
    step: Annotated[float, Field(ge=0.01)]


class ClassicalConfig(Section):
    average: Count
    band_power: BandPowerConfig | None
    enter: Fraction
    remove: Fraction
    max_features: Size
    svm_cost: Positive
    neighbours: Size


class VoteConfig(Section):
    threshold: Annotated[float, Field(gt=0, lt=1)]
    cost: Positive


class NetworkConfig(Section):
    spatial: Size | None
    filters: Size
    kernel: Size
    pools: Annotated[list[Size], Field(min_length=1, max_length=6)]
    kernel_channels: Size | None = None
    pool_channels: Size = 1
    hidden: Size | None
    dropout: Fraction
    reconstruction_epochs: Count = 1
    freeze_encoder: bool = False


class TrainingConfig(Section):
    balance: Literal["adasyn", "weights"]
    noise: NonNegative
    batch_size: Annotated[int, Field(ge=2, le=100_000)]
    min_batches: Count
    max_batches: Count | None
    learning_rate: Annotated[float, Field(gt=0, le=1)]
    weight_decay: NonNegative
    averaging: Fraction
    min_epochs: Count
    max_epochs: Count
    patience: Count | None
    folds: Annotated[int, Field(ge=2, le=100)]
    rounds: Count | None
    accelerator: Literal["auto", "cpu", "gpu", "cuda", "mps"]
    precision: Literal["32-true", "16-mixed", "bf16-mixed"]


class FineTuningConfig(Section):
    balance: Literal["adasyn", "weights"]
    learning_rate: Annotated[float, Field(gt=0, le=1)]
    weight_decay: NonNegative
    min_epochs: Count
    max_epochs: Count


class Config(Section):
    model: ModelName
    ensemble: Annotated[list[MemberName], Field(min_length=1)]
    seed: Annotated[int, Field(ge=0, lt=2**32)]
    filter: FilterConfig
    epoch: EpochConfig
    channels: ChannelConfig
    scaling: ScalingConfig
    training: TrainingConfig
    fine_tuning: FineTuningConfig
    classical: ClassicalConfig
    votes: VoteConfig | None
    cnn1d: NetworkConfig
    cnn2d: NetworkConfig
    cnn1d_ae: NetworkConfig
    cnn2d_ae: NetworkConfig

    @property
    def members(self) -> list[str]:
        """The classifiers whose scores the detector combines."""
        return list(dict.fromkeys(self.ensemble)) if self.model == "ensemble" else [self.model]

    def for_channels(self, count: int) -> Config:
        """Whitening many channels raises faint directions that are mostly artefact, so they are clipped tighter."""
        if self.scaling.whiten is None or count <= _FEW_CHANNELS:
            return self
        clip = round(self.scaling.clip * (_FEW_CHANNELS / count) ** 0.25, 3)
        return self.model_copy(update={"scaling": self.scaling.model_copy(update={"clip": clip})})

    def to_yaml(self) -> str:
        settings = {"version": FORMAT_VERSION, **self.model_dump(mode="json", exclude_unset=True)}
        return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def load_config(name: str | Path | None = None, base: Config | None = None, **overrides: Any) -> Config:
    """The defaults, then `base`, then a shipped config or YAML file, then the overrides that are not None."""
    settings: dict[str, Any] = {}
    for shipped in (*NETWORKS, "default"):
        settings = _merged(settings, load_mapping(CONFIGS / f"{shipped}.yaml"))
    if base is not None:
        settings = _merged(settings, base.model_dump(exclude_unset=True))
    if name is not None:
        settings = _merged(settings, _with_parents(locate(name, CONFIGS, "config"), ()))
    settings = _merged(settings, {key: value for key, value in overrides.items() if value is not None})
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        raise InputError(_explain(error) + (f" (config: {name})" if name else "")) from None


def _with_parents(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    if path.resolve() in children:
        raise InputError(f"{path} extends itself, by way of {children[-1].name}. Remove one 'extends'.")
    settings = load_mapping(path)
    if (parent := settings.pop("extends", None)) is None:
        return settings
    beside = path.parent / str(parent)
    parent_path = locate(beside if beside.is_file() else str(parent), CONFIGS, "config")
    return _merged(_with_parents(parent_path, (*children, path.resolve())), settings)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(merged.get(key), dict) and isinstance(
            value, dict if key in _OPTIONAL else dict | None
        )
        merged[key] = _merged(merged[key], value or {}) if nested else value
    return merged


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        section: Any = Config
        for name in problem["loc"][:-1]:
            section = section.model_fields[name].annotation
            section = next(iter(get_args(section)), section)
        return f"There is no setting '{place}'. {suggest(str(problem['loc'][-1]), section.model_fields)}"
    rule = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    seen = "" if isinstance(problem["input"], dict) else f", but is {problem['input']!r}"
    return f"The setting '{place}' is wrong: {rule}{seen}."
