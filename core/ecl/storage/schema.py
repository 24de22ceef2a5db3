"""Reads and fills an object by the keys of its record, and checks those against `schema.toml`."""

import tomllib
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ecl.storable import ATTRIBUTES, NAMES


@cache
def schema() -> dict[str, dict[str, str]]:
    """Return each of ecl's own records, with the meaning of each of its keys."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def check_keys(record: str, keys: Collection[str]) -> None:
    """Raise ValueError unless these are just the keys that the schema gives the record."""
    if wrong := schema().get(record, {}).keys() ^ keys:
        raise ValueError(f"the record '{record}' differs from the schema in {', '.join(sorted(wrong))}")


@cache
def attributes(record: str) -> dict[str, str]:
    """Return the attribute that fills each key, in the schema's order. A plugin's own class has none."""
    check_keys(record, ATTRIBUTES[record])
    return {key: ATTRIBUTES[record][key] for key in schema().get(record, ())}


def to_record(value: object) -> dict[str, Any]:
    """Return what an object has for each key of its record."""
    return {key: getattr(value, name) for key, name in attributes(_record_name(value)).items()}


def by_attribute(record: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a record's values under the names of the attributes that they belong in."""
    check_keys(record, values)
    return {name: values[key] for key, name in attributes(record).items()}


def fill(target: object, values: Mapping[str, Any]) -> None:
    """Set an existing object's attributes from the values of its record."""
    for name, value in by_attribute(_record_name(target), values).items():
        setattr(target, name, value)


def _record_name(value: object) -> str:
    return next(NAMES[cls] for cls in type(value).__mro__ if cls in NAMES)
