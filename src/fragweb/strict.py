"""The base of everything that users write."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, Discriminator, field_validator

_SCIENTIFIC = re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+")


class Strict(BaseModel):
    """Input that users write: no unknown keys, no infinities, no `yes` taken for 1."""

    # Defaults are validated so that a 0 becomes 0.0, and makes no array of integers.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _keep_types_apart(cls, value: Any, info: Any) -> Any:
        if not isinstance(value, bool | str | list | tuple):
            return value
        annotation = cls.model_fields[info.field_name].annotation
        types = (annotation, *get_args(annotation))
        parts = value if isinstance(value, list | tuple) else [value]
        if bool not in types and any(isinstance(part, bool) for part in parts):
            raise ValueError("true and false are not allowed here")
        if isinstance(value, str) and str not in types and _SCIENTIFIC.fullmatch(value):
            return float(value)  # --config gives 1e5 as text, and steps may be written so
        return value


def _shape_of(value: Any) -> str:
    if isinstance(value, Mapping | Strict):
        return "<mapping>"
    return "<list>" if isinstance(value, Iterable) and not isinstance(value, str) else "<one>"


def by_shape(expected: str) -> Discriminator:
    """Choose a union's branch by the input's shape, so that an error speaks of that one alone."""
    return Discriminator(
        _shape_of, custom_error_type="shape", custom_error_message=f"should be {expected}"
    )
