"""Kondoh's parameters, with the published values as defaults."""

from typing import Any, Literal

from pydantic import Field

from fragweb.sim.models import HabitatParams, Lattice, Model, rate


class Rates(HabitatParams):
    SPECIES = ("plant", "herbivore", "enemy")

    c_p: float = rate(0.4, "colonisation rate of the plant")
    c_h: float = rate(1.6, "colonisation rate of the herbivore")
    c_n: float = rate(1.2, "colonisation rate of the enemy")
    m_p: float = rate(0.01, "extinction rate of the plant")
    m_h: float = rate(0.0667, "extinction rate of the herbivore")
    m_n: float = rate(0.0667, "extinction rate of the enemy")


def _bounded(name: str, at_most: float, probability: str) -> Any:
    field = Rates.model_fields[name]
    return rate(field.default, f"{field.description}; {probability} is a probability", at_most)


class LatticeRates(Rates):
    c_p: float = _bounded("c_p", 2, "c/2")
    c_h: float = _bounded("c_h", 2, "c/2")
    c_n: float = _bounded("c_n", 2, "c/2")
    m_p: float = _bounded("m_p", 1 / 3, "3m")
    m_h: float = _bounded("m_h", 1 / 3, "3m")
    m_n: float = _bounded("m_n", 1 / 3, "3m")
    destroy_at: int = Field(0, ge=0, description="the step after which D is destroyed")
    mortality: Literal["cyclic", "mixed"] = Field(
        "cyclic", description="one species dies in each step, in turn, or all three in every step"
    )

    def timed(self) -> dict[str, int]:
        return {"destroy_at": self.destroy_at}

    def loss_onset(self) -> int:
        return self.destroy_at

    def lane_key(self) -> tuple[Any, ...]:
        return self.destroy_at, self.mortality


MODELS = [
    Model("kondoh.ode", "Three-level mean field", Rates, f"{__package__}.ode", "KONDOH"),
    Model(
        "kondoh.lattice",
        "Three levels, random-sequential updates",
        LatticeRates,
        f"{__package__}.lattice",
        "KondohLattice",
        Lattice(size=150, steps=4000, burn_in=3000, nanoseconds=9, per_point=0.08, lanes=256),
    ),
]
