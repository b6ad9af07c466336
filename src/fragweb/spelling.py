"""Numbers, lengths and lists as users type them. Loads no NumPy."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

_METRES_IN = {
    "": 1.0,
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["km", "kilometre", "kilometres", "kilometer", "kilometers"], 1000.0),
    "cm": 0.01,
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
}
_TIME_UNITS = {unit: unit for unit in ("hour", "day", "week", "month", "year", "generation")}
_TIME_UNITS |= {"y": "year", "yr": "year"}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"({NUMBER})\s*(?::|-|–|\.\.|to)\s*({NUMBER})")


def metres(length: str | float) -> float:
    """A length such as `90 m` or `2 km`, in metres. A bare number is in metres already."""
    parts = re.fullmatch(rf"({NUMBER})\s*([a-z]*)", str(length).strip().lower())
    if not parts or parts[2] not in _METRES_IN or not 0 < float(parts[1]) < math.inf:
        raise ValueError("should be a length above 0, such as 90 m, 0.5 km or 100 ft")
    return float(parts[1]) * _METRES_IN[parts[2]]


def is_length(text: str) -> bool:
    """Whether `text` is a length that `metres` takes, and has a unit."""
    try:
        metres(text)
    except ValueError:
        return False
    return not is_number(text)


def duration(text: str) -> tuple[float, str]:
    """A time such as `6 months` or `year`, as a number and its unit in the singular."""
    parts = re.fullmatch(rf"({NUMBER})?\s*([a-z]+?)s?", text.strip().lower())
    unit = _TIME_UNITS.get(parts[2]) if parts else None
    if not parts or not unit or not 0 < float(parts[1] or 1) < math.inf:
        raise ValueError(
            "should be a time above 0, such as 1 year, 6 months, 2 weeks, 10 days or 1 generation"
        )
    return float(parts[1] or 1), unit


def is_number(text: str) -> bool:
    """Whether `text` spells one number, such as -3, .5 or 1e5."""
    return bool(re.fullmatch(NUMBER, text.strip()))


def as_list(value: Any) -> list[Any]:
    """One value, several, or `41,42` as a list. Text that spells a number becomes one."""
    if isinstance(value, Mapping):
        raise ValueError("should be a value or a list of values")
    if hasattr(value, "tolist"):
        value = value.tolist()
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items: list[Any] = []
    for item in value if several else [value]:
        items += _split(item) if isinstance(item, str) else [item]
    return items


def _split(text: str) -> list[float | str]:
    """Only numbers are split here, since a name may hold a comma."""
    text = text.replace("\N{MINUS SIGN}", "-").strip()
    words = re.findall(r"[^\s,;\[\]]+", text)
    return [float(word) for word in words] if all(map(is_number, words)) else [text]


def range_advice(text: str) -> str | None:
    """The right spelling, if `text` is meant as a range of classes."""
    ends = _RANGE.fullmatch(text.strip())
    if not ends:
        return None
    return (
        f"{text} is no class: list the classes, as in [41, 42, 43], or write "
        f"{{min: {ends[1]}, max: {ends[2]}}}"
    )
