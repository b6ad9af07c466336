"""Pydantic's errors, reworded to give the key, the value and what is allowed."""

import difflib
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from fragweb.errors import FragwebError

_Schema = TypeVar("_Schema", bound=BaseModel)
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_MAX_ERRORS = 10
_MAX_SHOWN = 200  # characters of one key or value
_BRIEF = reprlib.Repr()
_BRIEF.maxlevel = 3
_BRIEF.maxlist = _BRIEF.maxtuple = _BRIEF.maxdict = 8
_BRIEF.maxstring = _BRIEF.maxother = _MAX_SHOWN


def _cut(text: str) -> str:
    return text if len(text) <= _MAX_SHOWN else f"{text[:_MAX_SHOWN]}…"


def shown(value: object) -> str:
    """A value for a message: short, however large the value is."""
    return _cut(_BRIEF.repr(value))


def first_few(items: Sequence[object], most: int) -> str:
    """The items with commas, and a count in place of those beyond the `most`."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def join(*parts: object) -> str:
    """A key such as `params.c`, from the parts that are not empty. Long parts are cut."""
    return ".".join(_cut(str(part)) for part in parts if part != "")


def allowed(field: FieldInfo) -> str:
    """A field's range in words; empty if it has none."""
    if get_origin(field.annotation) is Literal:
        return " or ".join(map(str, get_args(field.annotation)))
    return " and ".join(
        f"{words} {getattr(bound, name):.10g}"
        for bound in field.metadata
        for name, words in _BOUNDS.items()
        if hasattr(bound, name)
    )


def not_one_of(what: str, name: object, choices: Iterable[str]) -> str:
    """A message such as: unknown key 'sweeep'. Did you mean 'sweep'? Allowed: ..."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(_cut(str(name)).lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    return f"unknown {what} {shown(name)}.{hint} Allowed: {', '.join(by_lower.values())}"


def _fields_in(annotation: Any) -> dict[str, FieldInfo]:
    """The fields of the model that an annotation holds, however deep."""
    if isinstance(annotation, type) and not get_args(annotation):
        fields = annotation.model_fields if issubclass(annotation, BaseModel) else {}
        return {field.alias or name: field for name, field in fields.items()}
    return {name: f for inner in get_args(annotation) for name, f in _fields_in(inner).items()}


def _describe(schema: type[BaseModel], error: Any, where: str) -> str:
    # Tags in angle brackets name a branch of a union, and are no part of what the user wrote.
    path = [part for part in error["loc"] if not str(part).startswith(("<", "[key"))]
    fields = _fields_in(schema)
    siblings: dict[str, FieldInfo] = {}
    field = None
    for part in path:
        siblings = fields
        field = fields.get(part)
        fields = _fields_in(field.annotation) if field else fields
    key = join(where, *path)
    value = error["input"]
    if error["type"] in ("extra_forbidden", "invalid_key"):
        return f"{key} = {shown(value)}: {not_one_of('key', path[-1], siblings)}"
    if error["type"] == "missing":
        return f"{key} is missing"
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if error["type"] in ("model_type", "dict_type"):
        reason = "should be a mapping of keys to values"
    if field and allowed(field):
        reason = f"allowed: {allowed(field)}" if "_than" in error["type"] else reason
        reason += f" ({field.description})" if field.description else ""
    if isinstance(value, dict) and error["type"] == "value_error":
        return f"{key}: {reason}" if key else reason
    return f"{key or 'the input'} = {shown(value)}: {reason}"


def validate(schema: type[_Schema], data: object, where: str = "") -> _Schema:
    """`data` as an instance of `schema`, or a FragwebError that names keys under `where`."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)[:_MAX_ERRORS]
        raise FragwebError("\n".join(_describe(schema, e, where) for e in errors)) from None
