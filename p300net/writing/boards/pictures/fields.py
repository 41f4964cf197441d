"""The values in another program's JSON. One that is missing or of the wrong kind is empty."""

from typing import Any

Json = dict[str, Any]


def as_text(value: object) -> str:
    """Some programs write ids and labels as numbers."""
    return str(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else ""


def as_object(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def objects(value: object) -> list[Json]:
    return [each for each in as_list(value) if isinstance(each, dict)]


def by_id(value: object) -> dict[str, Json]:
    return {name: each for each in objects(value) if (name := as_text(each.get("id")))}
