"""The values of keywords, as they would be typed on the command line."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from datetime import timedelta

from ._errors import InputError

OUTPUTS = {"out", "html", "csv", "plan", "write", "flows"}
PATHS = OUTPUTS | {"cables", "profile", "jobs"}
TIME_UNITS = {"time_limit": 1, "profile_step": 60}
"""In seconds."""


def typed(name: str, value: object) -> str | list[str]:
    """One text for a single value, and a list for several."""
    if name in PATHS:
        return path_of(name, value)
    if name in TIME_UNITS and (isinstance(value, timedelta) or type(value).__name__ == "timedelta64"):
        from pandas import Timedelta

        return text_of(Timedelta(value).total_seconds() / TIME_UNITS[name])  # type: ignore[arg-type]
    if name == "shard" and isinstance(value, tuple | list):
        return "/".join(map(text_of, value))
    if name == "column" and isinstance(value, Mapping):
        return [f"{column}={text_of(header)}" for column, header in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0:
        return [text_of(item) for item in value]
    return text_of(value)


def text_of(value: object) -> str:
    """A whole number has no decimal point, since pandas makes floats of ids and counts."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def path_of(name: str, value: object) -> str:
    """A path as a shell would pass it on. A slash at its end, which marks a folder, stays."""
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a path, and not {type(value).__name__}")
    return os.path.expanduser(os.fsdecode(value))


def is_set(name: str, value: object) -> bool:
    if value not in (None, True, False):
        raise InputError(f"{name} is {value!r}, but must be True or False")
    return bool(value)


def number_of(name: str, value: object) -> float:
    try:
        return float(text_of(value))
    except ValueError:
        raise InputError(f"{name} is {value!r}, but must be a number") from None


def list_of(name: str, value: object) -> list[str]:
    """The items of a list, or those between the commas of a text."""
    items = typed(name, value)
    if isinstance(items, str):
        items = [items] if name == "column" else items.split(",")
    return [item.strip() for item in items if item.strip()]
