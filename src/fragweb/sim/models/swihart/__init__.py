"""The parameters of Swihart et al. and of Bascompte & Solé, with their values as defaults."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fragweb.sim.models import ROUNDING, HabitatParams, Lattice, Model, probability


class Specialist(HabitatParams):
    c_x: float = probability(0.4, "colonisation by the prey")
    c_y: float = probability(0.7, "colonisation by the predator")
    e_x: float = probability(0.2, "extinction of the prey")
    e_y: float = probability(0.2, "extinction of the predator")
    mu: float = probability(0.5, "added extinction of the prey under predators")


class Ignorant(HabitatParams):
    c_x: float = probability(0.7, "colonisation by the prey")
    c_y: float = probability(0.7, "colonisation by the predator")
    e_x: float = probability(0.1, "extinction of the prey")
    e_y: float = probability(0.1, "extinction of the predator")
    mu: float = probability(0.2, "added extinction of the prey under predators")
    psi: float = probability(0.3, "added extinction of the predator without prey")


class _Automaton(HabitatParams):
    update: Literal["phases", "simultaneous", "matrix"] = Field(
        "phases",
        description="extinction and then colonisation (section 5), both from the start of the "
        "step, or the transition matrix of the appendix",
    )
    census: Literal["auto", "both", "end"] = Field(
        "auto",
        description="average the counts before and after colonisation, or count at the end of "
        "the step; auto is both with phases, and end otherwise",
    )
    stop: Literal["steps", "steady"] = Field(
        "steps", description="run every step, or stop when the running mean is steady (section 5)"
    )

    @model_validator(mode="after")
    def _sums_are_probabilities(self) -> Self:
        values = dict(self)
        for base, added in (("e_x", "mu"), ("e_y", "psi")):
            if values[base] + values.get(added, 0) > 1 + ROUNDING:
                raise ValueError(
                    f"{base} + {added} = {values[base]:g} + {values[added]:g} is a probability "
                    "on the lattice; allowed: a sum of at most 1"
                )
        return self

    def has_two_censuses(self) -> bool:
        return self.update == "phases" if self.census == "auto" else self.census == "both"

    def ends_early(self) -> str | None:
        return "stop = steady" if self.stop == "steady" else None


class SpecialistLattice(_Automaton, Specialist):
    pass


class IgnorantLattice(_Automaton, Ignorant):
    pass


_ODE, _LATTICE = f"{__package__}.ode", f"{__package__}.lattice"
_PROTOCOL = Lattice(
    size=100,
    steps=1000,
    burn_in=500,
    nanoseconds=0.55,
    per_point=0.08,
    lanes=64,
    packed_census=True,
    branches=True,
)
MODELS = [
    Model("bascompte.ode", "Mean field of a specialist predator", Specialist, _ODE, "BASCOMPTE"),
    Model(
        "bascompte.lattice",
        "A specialist predator, synchronous updates",
        SpecialistLattice,
        _LATTICE,
        "PreyPredatorLattice",
        _PROTOCOL,
    ),
    Model("swihart.ode", "Mean field of the ignorant predator", Ignorant, _ODE, "SWIHART"),
    Model(
        "swihart.lattice",
        "The ignorant predator, synchronous updates",
        IgnorantLattice,
        _LATTICE,
        "PreyPredatorLattice",
        _PROTOCOL,
    ),
]
