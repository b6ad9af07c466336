"""Rates that are not known, and what was observed instead: the keys `uncertain` and `observed`."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, Tag, field_validator, model_validator

from fragweb.spelling import is_length, is_number, metres
from fragweb.strict import Strict, by_shape

FIT = "fit"
_DIGITS = 6  # of a drawn value, so that it can be copied from a CSV into `params`


def _in_metres(value: Any) -> Any:
    return metres(value) if isinstance(value, str) and is_length(value) else value


def _as_number(value: Any) -> Any:
    """A number from text such as 1e-3 or 10%. Anything else stays as it is."""
    if not isinstance(value, str):
        return value
    digits = value.strip().removesuffix("%")
    if not is_number(digits):
        return value
    return float(f"{float(digits) / 100:.15g}") if "%" in value else float(digits)


def short(number: float) -> float:
    """The number with as many digits as a drawn value has."""
    return float(f"{number:.{_DIGITS}g}")


class Span(Strict):
    """Any value from `from` to `to`."""

    start: float | str = Field(alias="from", description="a number, or a length such as 500 m")
    to: float | str
    log: bool = Field(False, description="each doubling is equally likely")

    @field_validator("start", "to", mode="before")
    @classmethod
    def _is_a_number_or_a_length(cls, value: Any) -> Any:
        value = _as_number(value)
        if isinstance(value, str) and not is_length(value):
            raise ValueError("should be a number, or a length such as 500 m; list other choices")
        return value

    @model_validator(mode="after")
    def _has_an_inside(self) -> Self:
        if isinstance(self.start, str) != isinstance(self.to, str):
            raise ValueError("only one end has a unit; give it to both")
        low, high = map(_in_metres, (self.start, self.to))
        if low > high:
            raise ValueError(f"from = {self.start} is above to = {self.to}; swap them")
        if self.log and low <= 0:
            raise ValueError("with log: true, from should be above 0")
        return self

    def at(self, quantile: float) -> float | str:
        """The value that has this share of the draws below it, as `params` takes it."""
        low, high = map(_in_metres, (self.start, self.to))
        value = low * (high / low) ** quantile if self.log else low + (high - low) * quantile
        value = min(max(short(value), low), high)
        return f"{value!r} m" if isinstance(self.start, str) else value


Choices = Annotated[
    Annotated[Span, Tag("<mapping>")] | Annotated[list[Any], Field(min_length=1), Tag("<list>")],
    by_shape("{from, to}, or a list of equally likely values; a known value belongs in params"),
]


def chosen(choices: Span | list[Any], quantile: float) -> Any:
    """The value at a quantile from 0 to 1."""
    if isinstance(choices, Span):
        return choices.at(quantile)
    return choices[min(math.floor(quantile * len(choices)), len(choices) - 1)]


def extremes(choices: Span | list[Any]) -> list[Any]:
    """The values that decide whether all are possible."""
    return [choices.start, choices.to] if isinstance(choices, Span) else choices


def as_cell(choices: Span | list[Any], value: Any) -> Any:
    """A drawn value in a table: a number, with lengths in metres, or text if some are words."""
    options = [_as_number(each) for each in extremes(choices)]
    if all(isinstance(each, str) and is_length(each) for each in options):
        return metres(value)
    return (
        _as_number(value) if all(isinstance(each, int | float) for each in options) else str(value)
    )


class Share(Strict):
    """How much of the cells that suit a species it holds today."""

    start: float = Field(alias="from", ge=0, le=1, description="a share, such as 0.1 or 10%")
    to: float = Field(ge=0, le=1, description="a share, such as 0.4 or 40%")

    @field_validator("start", "to", mode="before", json_schema_input_type=float | str)
    @classmethod
    def _per_cent_as_a_share(cls, value: Any) -> Any:
        return _as_number(value)

    @model_validator(mode="after")
    def _has_an_inside(self) -> Self:
        if self.start > self.to:
            raise ValueError("from is above to; swap them")
        return self

    def at(self, quantile: float) -> float:
        """The share at a quantile from 0 to 1."""
        return short(self.start + (self.to - self.start) * quantile)

    def in_words(self) -> str:
        return f"{100 * self.start:g}% to {100 * self.to:g}%"
