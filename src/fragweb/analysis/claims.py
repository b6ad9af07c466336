"""Published claims as checks: a statistic, the range it must lie in, and a verdict."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from fragweb.analysis.estimates import Estimate
from fragweb.analysis.tables import Tables

CLAIM_COLUMNS = [
    "paper",
    "figure",
    "claim",
    "statistic",
    "low",
    "high",
    "criterion",
    "verdict",
    "check",
    "source",
    "depends_on",
    "set_after_result",
    "standing",
]
READING_COLUMNS = [
    "paper",
    "figure",
    "claim",
    "check",
    "note",
    "reading",
    "statistic",
    "low",
    "high",
    "verdict",
    "artefact",
    "protocol",
    "shorter",
]
VERDICTS = REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE = "reproduced", "not reproduced", "inconclusive"
# How a claim stands over all its readings, if it is not inconclusive.
HOLDS, FAILS, DEPENDS = "holds", "fails", "depends"


@dataclass(frozen=True)
class Claim:
    figure: str
    text: str
    name: str
    measure: Callable[[Tables], Estimate]
    statistic: str
    above: float
    below: float
    source: str  # the section or caption that makes the statement
    set_after_result: bool = False  # the criterion was written or changed knowing its result
    alive: tuple[str, ...] = ()  # species without which the statement means nothing
    loses: tuple[str, ...] = ()  # species whose loss it asserts

    def criterion(self) -> str:
        limits = {"above": self.above, "below": self.below}
        words = " and ".join(f"{side} {v:g}" for side, v in limits.items() if math.isfinite(v))
        return f"{self.statistic} Must be {words}."

    def verdict(self, estimate: Estimate) -> str:
        """The whole interval must lie inside the range, or outside it."""
        if self.above < estimate.low and estimate.high < self.below:
            return REPRODUCED
        if estimate.high <= self.above > -math.inf or estimate.low >= self.below < math.inf:
            return NOT_REPRODUCED
        return INCONCLUSIVE


class Claims(list[Claim]):
    """A paper's claims, and the decorator that adds one.

    The function's docstring says what it measures. Other keywords are passed on to it, so that
    one function can serve several figures.
    """

    def __call__(
        self,
        figure: str,
        text: str,
        above: float = -math.inf,
        below: float = math.inf,
        *,
        source: str,
        set_after_result: bool = False,
        alive: tuple[str, ...] = (),
        loses: tuple[str, ...] = (),
        **given: Any,
    ) -> Callable[[Callable[..., Estimate]], Callable[..., Estimate]]:
        def add(measure: Callable[..., Estimate]) -> Callable[..., Estimate]:
            statistic = " ".join((inspect.getdoc(measure) or "").format(**given).split())
            name = "_".join([measure.__name__, *map(str, given.values())])
            if any(claim.name == name for claim in self):
                raise ValueError(f"two claims are named {name}")
            self.append(
                Claim(
                    figure=figure,
                    text=text,
                    name=name,
                    measure=partial(measure, **given),
                    statistic=statistic,
                    above=above,
                    below=below,
                    source=source,
                    set_after_result=set_after_result,
                    alive=alive,
                    loses=loses,
                )
            )
            return measure

        return add
