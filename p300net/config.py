"""Training settings. Their defaults and meanings are in `configs/`; this module only checks them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import yaml
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)

from p300net.channels import CHANNEL_SETS
from p300net.config_origins import Layer, Origins, Source, flatten, source_of, trace_origins
from p300net.custom import CustomNetwork
from p300net.errors import InputError, suggest
from p300net.yaml_files import CONFIGS, FORMAT_VERSION, load_mapping, locate

NetworkName = Literal["cnn1d", "cnn2d", "cnn1d_ae", "cnn2d_ae"]
NETWORKS: tuple[str, ...] = get_args(NetworkName)
LinearName = Literal["smooth_lda", "toeplitz_lda", "fisher_lda", "stepwise_lda", "bayesian_lda", "svm"]
LINEAR: tuple[str, ...] = get_args(LinearName)
#: What stands in a config for a network from outside the package.
CUSTOM = "custom"
MemberName = Literal[NetworkName, LinearName, "knn", "custom"]
ModelName = Literal["ensemble", MemberName]

#: The training settings that a custom network may have its own values of.
OPTIMISER_SETTINGS = ("learning_rate", "weight_decay", "averaging")

#: What to do in place of setting one of these sections to null.
_INSTEAD_OF_NULL = {
    "filter": "For a wider pass band, lower filter.low and raise filter.high.",
    "scaling": "For the least scaling, use {baseline: null, whiten: null, clip: 1000, per_file: false}.",
}
#: A limit that is given alone moves the inherited one that would overrule it: (section, given, inherited, choice).
_LINKED_LIMITS = (
    ("training", "min_epochs", "max_epochs", max),
    ("fine_tuning", "min_epochs", "max_epochs", max),
    ("training", "max_batches", "min_batches", min),
)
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


class HeadsConfig(Section):
    horizons: Annotated[list[Seconds], Field(max_length=8)]
    neighbours: bool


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


#: The training settings that only networks read. The others choose the folds and the device.
NETWORK_TRAINING = frozenset(
    f"training.{name}"
    for name in TrainingConfig.model_fields
    if name not in ("folds", "rounds", "accelerator")
)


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
    heads: HeadsConfig | None
    votes: VoteConfig | None
    cnn1d: NetworkConfig
    cnn2d: NetworkConfig
    cnn1d_ae: NetworkConfig
    cnn2d_ae: NetworkConfig
    #: It is no setting, so it is neither read from a file nor written to one.
    _custom: CustomNetwork | None = PrivateAttr(None)
    _origins: Origins = PrivateAttr(Origins())

    @property
    def origins(self) -> Origins:
        return self._origins

    def with_origins(self, **changes: frozenset[str]) -> Config:
        """Return the same settings, with these fields of `origins` replaced."""
        config = self.model_copy()
        config._origins = replace(self._origins, **changes)
        return config

    def without_requests(self, names: Set[str]) -> Config:
        """Return a config in which these requested settings give only a warning if they cannot be applied."""
        origins = self._origins
        return self.with_origins(
            requested=origins.requested - names, preset=origins.preset | (origins.requested & names)
        )

    @property
    def explicit_optimiser_settings(self) -> list[str]:
        """The optimiser settings that replace a custom network's own."""
        return [name for name in OPTIMISER_SETTINGS if f"training.{name}" in self._origins.explicit]

    @property
    def members(self) -> list[str]:
        """The classifiers whose scores the detector combines."""
        return list(dict.fromkeys(self.ensemble)) if self.model == "ensemble" else [self.model]

    @property
    def networks(self) -> list[str]:
        """The members that Lightning trains."""
        return [name for name in self.members if name in (*NETWORKS, CUSTOM)]

    @property
    def custom(self) -> CustomNetwork:
        if self._custom is None:
            raise InputError(
                "The 'custom' network is code of your own, which a stored file cannot name. "
                "Name it with --model FILE.py:CLASS, or in Python with model=CLASS."
            )
        return self._custom

    def with_custom(self, source: Any) -> Config:
        """With a network of the user's own. It is the model, unless an ensemble has a place for it."""
        config = self.model_copy(update={} if CUSTOM in self.members else {"model": CUSTOM})
        config._custom = CustomNetwork(source)
        return config

    def label(self, name: str) -> str:
        """What a model is called in messages, curves and the model file."""
        return self.custom.name if name == CUSTOM else name

    def identity(self) -> str:
        """All that a fit depends on, apart from the data and this package."""
        if CUSTOM not in self.members:
            return self.model_dump_json()
        return self.model_dump_json() + self.custom.digest() + ",".join(self.explicit_optimiser_settings)

    def for_channels(self, count: int) -> Config:
        """Whitening many channels raises faint directions that are mostly artefact, so they are clipped tighter."""
        if self.scaling.winsor:  # It never whitens, and the model file must not say that it does.
            return self.model_copy(update={"scaling": self.scaling.model_copy(update={"whiten": None})})
        if self.scaling.whiten is None or count <= _FEW_CHANNELS:
            return self
        clip = round(self.scaling.clip * (_FEW_CHANNELS / count) ** 0.25, 3)
        return self.model_copy(update={"scaling": self.scaling.model_copy(update={"clip": clip})})

    def to_yaml(self) -> str:
        settings = {"version": FORMAT_VERSION, **self.model_dump(mode="json", exclude_unset=True)}
        return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def names_code(model: object) -> bool:
    """Whether a caller's `model` is a network of their own, as a class or as FILE.py:CLASS."""
    if hasattr(model, "state_dict") and not isinstance(model, type):
        raise InputError("model takes a network's class, not an instance, since each fold needs a fresh one.")
    return callable(model) or (isinstance(model, str) and ":" in model)


def load_config(name: str | Path | None = None, base: Config | None = None, **overrides: Any) -> Config:
    """The defaults, then `base`, then a shipped config or YAML file, then the overrides.

    The overrides are the caller's own words, so their `model` may name code. Nothing read from a file goes there.
    A `model` or `seed` of None is not given. Any other None is a value, as null is in a file.
    """
    own = overrides.pop("model") if names_code(overrides.get("model")) else None
    given = {
        key: value for key, value in overrides.items() if value is not None or key not in ("model", "seed")
    }
    layers = [
        Layer(Source.CHECKPOINT, base.model_dump(mode="json", exclude_unset=True) if base else {}),
        *([] if name is None else _with_parents(locate(name, CONFIGS, "config"), ())),
        Layer(Source.USER, given),
    ]
    config = _resolved(layers, name)
    if own is None:
        if (
            "model" in given and not config.networks
        ):  # It overrides the file's networks, and so how they are trained.
            return config.without_requests(NETWORK_TRAINING - flatten(given).keys())
        return config
    return config.with_custom(own).with_origins(requested=config.origins.requested | {"model"})


def stored_config(settings: Mapping[str, Any]) -> Config:
    """A checkpoint's settings, over the defaults."""
    return _resolved([Layer(Source.CHECKPOINT, settings)], None)


def _resolved(layers: Sequence[Layer], name: str | Path | None) -> Config:
    defaults: dict[str, Any] = {}
    for shipped in (*NETWORKS, "default"):
        defaults = _merged(defaults, load_mapping(CONFIGS / f"{shipped}.yaml"))
    settings = defaults
    for layer in layers:
        settings = _with_linked_limits(_merged(settings, layer.settings), layer.settings)
    try:
        config = Config.model_validate(settings)
    except ValidationError as error:
        raise InputError(_explain(error) + (f" (config: {name})" if name else "")) from None
    config._origins = trace_origins(layers, defaults, config.model_dump(mode="json", exclude_unset=True))
    return config


def _with_linked_limits(settings: dict[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    for section, given, inherited, choose in _LINKED_LIMITS:
        own = layer.get(section)
        if isinstance(own, dict) and given in own and inherited not in own:
            with suppress(TypeError, KeyError):  # It is null, or a mistake that validation will name.
                limit = choose(own[given], settings[section][inherited])
                settings = _merged(settings, {section: {inherited: max(1, limit)}})
    return settings


def _with_parents(path: Path, children: tuple[Path, ...]) -> list[Layer]:
    """The file's settings, after those of the files that it extends."""
    if path.resolve() in children:
        raise InputError(f"{path} extends itself, by way of {children[-1].name}. Remove one 'extends'.")
    settings = load_mapping(path)
    source = source_of(path, settings)
    if (parent := settings.pop("extends", None)) is None:
        return [Layer(source, settings)]
    beside = path.parent / str(parent)
    parent_path = locate(beside if beside.is_file() else str(parent), CONFIGS, "config")
    return [*_with_parents(parent_path, (*children, path.resolve())), Layer(source, settings)]


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(merged.get(key), dict) and isinstance(value, dict)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"]))
    if problem["type"] == "model_type" and problem["input"] is None:
        instead = _INSTEAD_OF_NULL.get(place, "Or give the settings that are to change.")
        return f"The section '{place}' is null, but it cannot be turned off. Remove it to keep its settings. {instead}"
    if problem["type"] == "extra_forbidden":
        section: Any = Config
        for name in problem["loc"][:-1]:
            section = section.model_fields[name].annotation
            section = next(iter(get_args(section)), section)
        return f"There is no setting '{place}'. {suggest(str(problem['loc'][-1]), section.model_fields)}"
    rule = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    seen = "" if isinstance(problem["input"], dict) else f", but is {problem['input']!r}"
    own = " A network of your own is given as --model FILE.py:CLASS." * (place == "model")
    return f"The setting '{place}' is wrong: {rule}{seen}.{own}"
