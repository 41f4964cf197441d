"""Write a run's config.yaml, which holds the settings that the run used."""

from collections.abc import Sequence
from typing import Any

import yaml

from p300net.config import Config
from p300net.config_origins import checksum_comment
from p300net.training.unused_settings import Unused
from p300net.yaml_files import FORMAT_VERSION


def saved_config(config: Config, unused: Sequence[Unused]) -> str:
    """Return the file's text. A setting that was applied only in part is kept, and a comment says why."""
    omitted = {name for rule in unused if not rule.partly for name in rule.among(config)}
    settings = _without(config.model_dump(mode="json", exclude_unset=True), omitted)
    comments = ["# The settings that this run used. Those that had no effect on it are left out."]
    for rule in unused:
        for name in rule.among(config):
            if name not in omitted:
                comments.append(f"# {name} was not applied as it stands: {rule.reason}.")
    comments.append(checksum_comment(settings))
    text = yaml.safe_dump({"version": FORMAT_VERSION, **settings}, sort_keys=False, allow_unicode=True)
    return "\n".join([*comments, text])


def _without(settings: dict[str, Any], omitted: set[str], prefix: str = "") -> dict[str, Any]:
    kept = {}
    for key, value in settings.items():
        if not isinstance(value, dict):
            if prefix + key not in omitted:
                kept[key] = value
        elif section := _without(value, omitted, f"{prefix}{key}."):
            kept[key] = section
    return kept
