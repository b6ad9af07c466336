"""Nakagiri & Tainaka's parameters."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fragweb.sim.models import HabitatParams, Lattice, Model, probability


class Rates(HabitatParams):
    p: float = probability(0, "chance that a link has a barrier against the prey's reproduction")
    r: float = probability(0.5, "reproduction of the prey")
    d_x: float = probability(0.05, "death of the prey")
    d_y: float = probability(0.6, "death of the predator")


class LatticeRates(Rates):
    warm_up: int = Field(300, ge=0, le=10**6, description="steps before step 0, when p sets in")
    pair_order: Literal["either", "first"] = Field(
        "either", description="a chosen pair reacts in either order, or only if prey came first"
    )
    p_before: float = probability(0, "chance that a link has its barrier during the warm-up too")

    @model_validator(mode="after")
    def _barriers_are_only_added(self) -> Self:
        if self.p_before > self.p:
            raise ValueError(f"p_before = {self.p_before:g}: allowed: at most p = {self.p:g}")
        return self

    def lead_in(self) -> int:
        return self.warm_up

    def lane_key(self) -> tuple[Any, ...]:
        return self.warm_up, self.pair_order


MODELS = [
    Model("nakagiri.ode", "Lotka-Volterra mean field", Rates, f"{__package__}.ode", "NAKAGIRI"),
    Model(
        "nakagiri.lattice",
        "Lattice Lotka-Volterra with barriers, random-sequential updates",
        LatticeRates,
        f"{__package__}.lattice",
        "NakagiriLattice",
        Lattice(size=100, steps=1000, burn_in=200, nanoseconds=11, per_point=0.07, lanes=256),
    ),
]
