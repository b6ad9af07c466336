"""Time as a reader is told it: in steps, or with a `step_length` in years since the first event."""

from typing import Any, NamedTuple

from fragweb.draw.text import counted, rounded
from fragweb.experiment.design import Design
from fragweb.experiment.unknowns import first_event
from fragweb.spelling import duration

_MONTHS_IN_A_YEAR = 12


class Clock(NamedTuple):
    unit: str = "step"
    per_step: float = 1
    first_event: int | None = None  # the step that time is counted from, if not from the start

    @classmethod
    def of(cls, design: Design) -> "Clock":
        """The clock of an experiment."""
        if design.experiment.step_length is None:
            return cls()
        length, unit = duration(design.experiment.step_length)
        if unit == "month":
            length, unit = length / _MONTHS_IN_A_YEAR, "year"
        return cls(unit, length, first_event(design.experiment))

    @property
    def label(self) -> str:
        """The label of an axis of time."""
        if self.unit == "step":
            return "Step"
        return f"{self.unit.capitalize()}s" + (
            "" if self.first_event is None else " since the first event"
        )

    def at(self, steps: Any) -> Any:
        """Steps, as the axis shows them."""
        return (steps - (self.first_event or 0)) * self.per_step

    def timed(self, table: Any) -> Any:
        """The table with its column `step` as the axis shows it."""
        return table.assign(step=self.at(table.step))

    def _reading(self, step: float) -> str:
        return rounded(round(self.at(step), 0 if self.per_step >= 1 else 1), digits=12)

    def span(self, steps: float) -> str:
        """A length of time: "3 steps", "1.5 years"."""
        time = steps * self.per_step
        if self.unit == "step" or time >= 10 or time == round(time):
            return counted(time, self.unit)
        return f"{rounded(time)} {self.unit}s"

    def moment(self, step: float) -> str:
        """A phrase to follow "by" or "at": "step 23", "12 years after the first event"."""
        if self.first_event is None:
            return f"{self.unit} {self._reading(step)}"
        if step == self.first_event:
            return "the first event"
        side = "after" if step > self.first_event else "before"
        return f"{self.span(abs(step - self.first_event))} {side} the first event"

    def period(self, first: int, last: int) -> str:
        """The steps from `first` to `last`: "steps 201 to 400", "years 101 to 300 after …"."""
        since = "" if self.first_event is None else " since the first event"
        return f"{self.unit}s {self._reading(first)} to {self._reading(last)}{since}"
