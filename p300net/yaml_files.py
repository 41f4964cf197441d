"""Finding and reading the YAML files that hold configs and keyboards."""

import re
from pathlib import Path
from typing import Any

import yaml

from p300net.errors import InputError, suggest
from p300net.files import read_text

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000
MAX_DEPTH = 16

_PACKAGE = Path(__file__).parent
#: Inside the package once installed; at the top of the repository in a checkout.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def locate(name: str | Path, folder: Path, kind: str) -> Path:
    """The file at that path, or else the shipped one of that name."""
    shipped = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    if Path(name).is_file():
        return Path(name)
    if str(name) in shipped:
        return shipped[str(name)]
    raise InputError(f"There is no {kind} or file called '{name}'. {suggest(str(name), shipped)}")


def load_mapping(path: Path) -> dict[str, Any]:
    """The settings in a YAML file, less its format version."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES:,} bytes, too large for a config. Check the path.")
    text = read_text(path)
    try:
        _check_structure(text, path)
        settings = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())[:300]}") from error
    if settings is None:
        return {}
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold 'name: value' lines, but holds {str(settings)[:40]!r}.")
    _check_version(settings.pop("version", FORMAT_VERSION), path)
    return settings


def _check_version(version: object, path: Path) -> None:
    written = str(version).strip()
    number = float(written) if re.fullmatch(r"\d+(\.\d+)?", written) else 0
    if number > FORMAT_VERSION:
        raise InputError(f"{path} has format version {written[:40]}, not {FORMAT_VERSION}. Upgrade p300net.")
    if number != FORMAT_VERSION:
        said = "an empty version" if version is None else f"the version '{written[:40]}'"
        raise InputError(f"{path} has {said}, which is no format version. Write 'version: {FORMAT_VERSION}'.")


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"'{key.value}' is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _check_structure(text: str, path: Path) -> None:
    """Refuse what could grow without bound, before anything is built from it."""
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.AliasEvent):
            raise InputError(f"{path} uses the YAML alias *{event.anchor}. Write the value out instead.")
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{path} is nested more than {MAX_DEPTH} deep, which no setting is.")
