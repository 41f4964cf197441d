"""Track where each training setting came from, which decides what happens if it cannot be applied."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from hashlib import sha256
from pathlib import Path
from typing import Any

from p300net.files import read_text
from p300net.yaml_files import CONFIGS, load_mapping

_CHECKSUM_LINE = re.compile(r"^# Checksum of the settings: (\w+)", re.MULTILINE)
#: Only a file that spells out the defaults has all of these.
_LISTED_IN_A_COPY = {"model", "seed", "epoch.windows", "channels.best", "scaling.winsor", "training.rounds"}
#: `Config.to_yaml` writes all of these, as earlier releases did for every run. No shipped config has them all.
_SECTIONS_OF_A_DUMP = {"fine_tuning", "classical", "cnn1d", "cnn2d", "cnn1d_ae", "cnn2d_ae"}


class Source(Enum):
    """What a layer of settings was read from."""

    USER = auto()  # Keywords, options, or a file that lists the user's changes.
    EDITED_COPY = auto()  # A copy of default.yaml or of a run's config.yaml, which also lists the defaults.
    SHIPPED = auto()
    SAVED_RUN = auto()  # A run's config.yaml, unchanged.
    DUMP = auto()  # Every setting of every model, whether it was used or not.
    CHECKPOINT = auto()


@dataclass(frozen=True)
class Layer:
    source: Source
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Origins:
    """Dotted names of settings, by how they were given. Configs with equal values are equal whatever these are.

    Attributes
    ----------
    requested : frozenset[str]
        What the user asked for. One that cannot be applied is refused.
    preset : frozenset[str]
        What a shipped or saved config changes. One that cannot be applied gives a warning.
    explicit : frozenset[str]
        What was stated or changed, as against left at its default.
    """

    requested: frozenset[str] = field(default=frozenset(), compare=False)
    preset: frozenset[str] = field(default=frozenset(), compare=False)
    explicit: frozenset[str] = field(default=frozenset(), compare=False)


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested settings by their dotted names, such as `filter.high`."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def checksum_comment(settings: Mapping[str, Any]) -> str:
    """Return the YAML comment by which a run's config.yaml is recognised as unchanged."""
    return f"# Checksum of the settings: {_checksum(settings)}"


def _checksum(settings: Mapping[str, Any]) -> str:
    return sha256(json.dumps(sorted(flatten(settings).items()), default=str).encode()).hexdigest()[:16]


def source_of(path: Path, settings: Mapping[str, Any]) -> Source:
    """Tell what kind of config a file is, from the settings that were read from it."""
    shipped = CONFIGS / path.name
    if shipped.is_file() and load_mapping(shipped) == settings:
        return Source.SHIPPED
    checksum = _CHECKSUM_LINE.search(read_text(path))
    if checksum and checksum[1] == _checksum(settings):
        return Source.SAVED_RUN
    if not flatten(settings).keys() >= _LISTED_IN_A_COPY:
        return Source.USER
    if not checksum and settings.keys() >= _SECTIONS_OF_A_DUMP:
        return Source.DUMP
    return Source.EDITED_COPY


def trace_origins(
    layers: Sequence[Layer], defaults: Mapping[str, Any], resolved: Mapping[str, Any]
) -> Origins:
    """Sort the resolved settings by the last layer that gave each."""
    values = flatten(resolved)
    default_values = flatten(defaults)
    changed = {name for name, value in values.items() if value != default_values.get(name)}
    sources: dict[str, Source] = {}
    inherited: set[str] = set()  # What an earlier run had changed to the same value.
    for layer in layers:
        given = flatten(layer.settings)
        sources |= {name: layer.source for name in given if name in values}
        if layer.source is Source.CHECKPOINT:
            inherited |= {name for name in changed & given.keys() if given[name] == values[name]}

    def given_by(*kinds: Source) -> set[str]:
        return {name for name, source in sources.items() if source in kinds}

    requested = given_by(Source.USER) | (given_by(Source.EDITED_COPY) & changed)
    preset = given_by(Source.SHIPPED, Source.SAVED_RUN, Source.DUMP) & changed
    explicit = given_by(Source.USER, Source.EDITED_COPY, Source.SAVED_RUN) | changed
    return Origins(frozenset(requested - inherited), frozenset(preset - inherited), frozenset(explicit))
