"""The parameters of Liao et al., with the published values as defaults."""

from typing import Literal

from pydantic import Field

from fragweb.sim.models import HabitatParams, Lattice, Model, probability, rate


class Rates(HabitatParams):
    s: float = Field(0.5, gt=0, le=1, description="share of suitable patches")
    q: float = probability(0.5, "chance that a suitable patch's neighbour is; above 2 − 1/s")
    levels: int = Field(2, ge=2, le=3, description="length of the food chain")
    c_1: float = rate(1, "colonisation rate of level 1, among neighbours")
    c_2: float = rate(1, "colonisation rate of level 2: global, or within clusters with 3 levels")
    c_3: float = rate(1, "colonisation rate of level 3, global")
    e_1: float = probability(0.05, "extinction of level 1")
    e_2: float = probability(0.05, "extinction of level 2")
    e_3: float = probability(0.05, "extinction of level 3")
    mu_21: float = probability(0.025, "extinction of level 1 by level 2")
    mu_32: float = probability(0.025, "extinction of level 2 by level 3")

    def species(self) -> tuple[str, ...]:
        return self.SPECIES if self.levels == 2 else ("resource", "consumer", "predator")


class PairRates(Rates):
    within_clusters: Literal["times_q", "over_s"] = Field(
        "times_q",
        description="with 3 levels, c_2 is scaled as in eq. 3, or as the lattice's rule implies",
    )


class LatticeRates(Rates):
    start: float = probability(
        0.4, "share of the habitat on which level 1 starts; each level above has half as much"
    )
    extinction: Literal["simultaneous", "after_colonisation"] = Field(
        "simultaneous",
        description="extinction reads the start of the step, or follows colonisation",
    )


MODELS = [
    Model(
        "liao.ode",
        "Pair approximation of a chain of 2 or 3 levels",
        PairRates,
        f"{__package__}.ode",
        "LIAO",
        landscape="clustered",
    ),
    Model(
        "liao.lattice",
        "A chain of 2 or 3 levels with three dispersal ranges, synchronous updates",
        LatticeRates,
        f"{__package__}.lattice",
        "LiaoLattice",
        Lattice(
            size=100,
            steps=100_000,
            burn_in=90_000,
            nanoseconds=0.3,
            per_point=0.1,
            lanes=64,
            packed_census=True,
            branches=True,
        ),
        landscape="clustered",
    ),
]
