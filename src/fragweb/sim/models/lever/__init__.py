"""The parameters of Lever's models, with the published values as defaults."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fragweb.sim.models import Column, HabitatParams, Lattice, Model, Params, probability, rate


def _ranks(default: int, level: str, at_most: int = 100_000) -> Any:
    return Field(default, ge=1, le=at_most, description=f"number of {level} species")


class Community(Params):
    SPECIES = ("resource", "consumer")

    n_r: int = _ranks(100, "resource")
    n_c: int = _ranks(100, "consumer")
    c_max: float = rate(1, "colonisation rate of the weakest competitor; rank i has c_max i / N")
    e_r: float = rate(0.05, "extinction rate of resources")
    e_c: float = rate(0.05, "extinction rate of consumers")
    mu: float = rate(0.8, "top-down control: added extinction of resources under consumers")
    psi: float = rate(0.6, "donor control: added extinction of consumers without resources")
    f: float = rate(1e-5, "influx of each species from outside", at_most=1)
    present_above: float = probability(1e-3, "occupancy above which a species counts as present")

    def columns(self) -> list[Column]:
        levels = zip(self.SPECIES, (self.n_r, self.n_c), strict=True)
        return [Column(name, rank) for name, count in levels for rank in range(1, count + 1)]

    def column_count(self) -> int:
        return self.n_r + self.n_c

    def detection_limit(self) -> float:
        return self.present_above


class Rates(Community, HabitatParams):
    pass


class LatticeRates(Rates):
    n_r: int = _ranks(20, "resource", at_most=1000)
    n_c: int = _ranks(20, "consumer", at_most=1000)
    c_max: float = rate(0.2, "colonisation rate of the weakest competitor, from each neighbour")
    mu: float = rate(0.2, str(Community.model_fields["mu"].description))
    psi: float = rate(0.9, str(Community.model_fields["psi"].description))
    f: float = rate(1e-4, str(Community.model_fields["f"].description), at_most=1)
    dt: float = Field(0.1, gt=0, le=1, description="length of a step")

    def _attempts(self) -> float:
        """The darts for each cell and step. The kernel's time and memory grow with them."""
        deaths = max(self.e_r + self.mu, self.e_c + self.psi)
        return self.dt * (4 * self.c_max + deaths + self.f * max(self.n_r, self.n_c))

    def nanoseconds(self, lattice: Lattice) -> tuple[float, float]:
        return lattice.nanoseconds * self._attempts() / _DEFAULT_ATTEMPTS, 0

    def scratch_bytes_per_cell(self) -> float:
        return 24 * self._attempts()  # a log of six bytes for each level, with room to double

    @model_validator(mode="after")
    def _steps_are_short(self) -> Self:
        attempts = self._attempts()
        if attempts > 50:
            raise ValueError(
                f"dt = {self.dt:g} gives {attempts:.0f} events per cell and step at these rates; "
                "allowed: at most 50"
            )
        return self


_DEFAULT_ATTEMPTS = LatticeRates.model_validate({})._attempts()


class Migration(Community):
    areas: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(
        (1.0, 0.45),
        min_length=1,
        max_length=1000,
        description="size of each area, above 0 and at most 1",
    )
    d: float = probability(0.1, "share of colonisers that leave their area")
    theta: float = probability(0, "share of migrants that arrive")

    def columns(self) -> list[Column]:
        in_one_area = super().columns()
        return [c._replace(area=a + 1) for a in range(len(self.areas)) for c in in_one_area]

    def column_count(self) -> int:
        return len(self.areas) * super().column_count()

    def group_count(self) -> int:
        return len(self.areas) * super().group_count()


MODELS = [
    Model(
        "lever.ode", "Mean field of two competitive guilds", Rates, f"{__package__}.ode", "LEVER"
    ),
    Model(
        "lever.lattice",
        "Two competitive guilds, synchronous steps of dt",
        LatticeRates,
        f"{__package__}.lattice",
        "LeverLattice",
        Lattice(
            size=250, steps=20_000, burn_in=15_000, nanoseconds=1.1, replicates=3, branches=True
        ),
    ),
    Model(
        "lever.migration",
        "The mean field in areas of different size, joined by migration",
        Migration,
        f"{__package__}.ode",
        "MIGRATION",
        landscape=None,
    ),
]
