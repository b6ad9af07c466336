"""The parameters of a food web. The defaults describe no real species."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from pydantic import Field, field_validator

from fragweb.errors import FragwebError
from fragweb.sim.landscapes import HabitatRule, as_classes, as_habitat_rule, rule_text
from fragweb.sim.models import ROUNDING, Lattice, Model, probability, rate
from fragweb.sim.models.community import (
    LONGEST,
    NEIGHBOURHOODS,
    SHORTEST,
    Community,
    CommunityParams,
)
from fragweb.spelling import is_length, is_number
from fragweb.strict import Strict

_OF_A_HOME = ("habitat", "quality", "wait")

# Nanoseconds for each cell and step, roughly, and bytes; `benchmarks.webs` measures them.
_DRAWS_OF_A_SPECIES = 0.1
_SPECIES = 0.08
_LINK = 0.015
_DARTS_OF_A_SPECIES = 4
_PLANES_OF_A_SPECIES = 2 / 8
_POOR_CELLS_OF_A_SPECIES = 1.5
_DEATHS_OF_A_SPECIES = 2 + 1 / 8  # where it has poor cells
_TERRAIN_OF_A_NICHE = 1 + 2 / 8
_RESTORED_CELLS = 5  # when each was restored, and with what quality
_ALIAS_TABLE = 1_600_000  # at most, with its copy in the cache


class SpeciesRates(Strict):
    c: float = rate(4, "propagules that an occupied cell sends out in a step, on average")
    dispersal: float | str = Field(
        "rook",
        description="to 4 neighbours (rook), 8 (queen) or all cells (global), or a mean distance: "
        "in cells, or on a map in m or km",
        examples=[*NEIGHBOURHOODS, 2.5, "300 m"],
    )
    e: float = probability(0.1, "chance that the population of a cell dies out in a step")
    mu: float = probability(0.1, "added extinction where all its consumers are present")
    psi: float = probability(0, "added extinction where all its prey are absent")
    needs_prey: bool = Field(True, description="it lives only where one of its prey does")
    start: float = probability(0.5, "chance that it starts in each cell of its habitat")
    habitat: HabitatRule | None = Field(
        None,
        description="on a map: a narrower rule, within the landscape's habitat",
        examples=[[41, 42], {"min": 0.3}],
    )
    quality: float | str | dict[str, float] = Field(
        1,
        description="the size of a cell's population, from 0 to 1: by class, from a raster, or "
        "the same in all",
        examples=[0.5, {"41": 1, "42": 0.4}, "quality.tif"],
    )
    crossing: float | None = Field(
        None, ge=0, le=1, description="chance that a propagule arrives, if it flies over a barrier"
    )
    wait: float = rate(0, "steps until restored land suits it", at_most=1e9)

    @field_validator("quality", mode="before")
    @classmethod
    def _is_from_0_to_1(cls, quality: Any) -> Any:
        def checked(value: Any) -> float:
            if not (is_number(str(value)) and 0 <= float(value) <= 1):
                raise ValueError(
                    "a quality should be from 0 to 1; give one number, one for each class as in "
                    "{41: 1, 42: 0.4}, or a raster"
                )
            return float(value)

        quality = quality.__fspath__() if hasattr(quality, "__fspath__") else quality
        if isinstance(quality, Mapping) and quality:
            pairs = [(rule_text([c]), v) for key, v in quality.items() for c in as_classes(key)]
            if len(dict(pairs)) < len(pairs):
                raise ValueError("gives a class twice")
            return {name: checked(value) for name, value in sorted(pairs)}
        text = quality.strip().removesuffix("%") if isinstance(quality, str) else ""
        is_a_path = text and not is_number(text)
        return quality if is_a_path else checked(quality)

    @field_validator("dispersal", mode="before")
    @classmethod
    def _is_a_neighbourhood_or_a_distance(cls, value: Any) -> float | str:
        text = " ".join(str(value).split())
        if text.lower() in NEIGHBOURHOODS:
            return text.lower()
        if is_length(text):
            return text
        cells = text.lower().removesuffix("cells").removesuffix("cell")
        if is_number(cells) and SHORTEST <= float(cells) <= LONGEST:
            return float(cells)
        raise ValueError(
            f"should be rook, queen, global, a number of cells from {SHORTEST:g} to "
            f"{LONGEST:,.0f}, or a length above 0 such as 300 m or 2 km"
        )

    @field_validator(
        "habitat", mode="before", json_schema_input_type=HabitatRule | float | str | None
    )
    @classmethod
    def _classes_as_a_list(cls, rule: Any) -> Any:
        return as_habitat_rule(rule)


def _terms(community: Community, species: str) -> tuple[str, ...]:
    """The names of the terms in a species' chance of extinction."""
    web = community.web
    terms = ["e"]
    if web.consumers[species]:
        terms.append("mu")
    if web.prey[species]:
        terms.append("psi")
    return tuple(terms)


class _Summary(NamedTuple):
    """What spares each point a look at every species."""

    at_the_limit: list[str]  # if any species' terms sum to more than 1, then one of these does
    own_dispersal: int  # species
    own_distance: int  # species
    distances: int  # that differ
    niches: int  # that differ


@lru_cache(maxsize=16)
def _summary(community: Community) -> _Summary:
    # Among species that take the same terms from the plain values, their own terms decide.
    highest: dict[tuple[str, ...], tuple[float, str]] = {}
    for species in set(community.web.species) - community.varied:
        own = community.fixed.get(species, {})
        terms = _terms(community, species)
        plain = tuple(term for term in terms if term not in own)
        entry = sum(own.get(term, 0) for term in terms), species
        highest[plain] = max(highest.get(plain, entry), entry)
    dispersals = [own["dispersal"] for own in community.fixed.values() if "dispersal" in own]
    distances = [each for each in dispersals if each not in NEIGHBOURHOODS]
    homes = [own for own in community.fixed.values() if own.keys() & _OF_A_HOME]
    return _Summary(
        sorted(community.varied | {species for _, species in highest.values()}),
        len(dispersals),
        len(distances),
        len(set(distances)),
        len({repr([own.get(key) for key in _OF_A_HOME]) for own in homes}),
    )


class WebParams(SpeciesRates, CommunityParams):
    OF_A_SPECIES: ClassVar[type[Strict]] = SpeciesRates

    def check_species(self) -> None:
        for species in _summary(self.community).at_the_limit:
            own = self.values_for(species)
            terms = _terms(self.community, species)
            values = [own.get(term, getattr(self, term)) for term in terms]
            if sum(values) > 1 + ROUNDING:
                raise FragwebError(
                    f"{' + '.join(terms)} = {' + '.join(f'{value:g}' for value in values)} is the "
                    f"highest chance that {species!r} dies out in a cell; allowed: a sum of at "
                    "most 1"
                )

    def _throwing_species(self) -> int:
        """An upper bound on the number of species that disperse over a distance."""
        summary = _summary(self.community)
        others = len(self.species()) - summary.own_dispersal
        swept = sum(
            values.get("dispersal", "rook") not in NEIGHBOURHOODS for values in self._swept.values()
        )
        if self.dispersal in NEIGHBOURHOODS:
            return summary.own_distance + swept
        return summary.own_distance + swept + others

    def _has_terrain(self) -> bool:
        return self.is_given("quality") or self.is_given("crossing")

    def nanoseconds(self, lattice: Lattice) -> tuple[float, float]:
        species = len(self.species())
        of_a_point = species * lattice.per_point + self.community.links * _LINK
        darts = self._throwing_species() * _DARTS_OF_A_SPECIES
        poor = species * _POOR_CELLS_OF_A_SPECIES if self._has_terrain() else 0
        return species * lattice.nanoseconds, of_a_point + darts + poor

    def state_bytes_per_cell(self) -> float:
        niches = _summary(self.community).niches + len(self.community.varied) + 1
        terrain = niches * _TERRAIN_OF_A_NICHE + _RESTORED_CELLS if self._has_terrain() else 0
        deaths = _DEATHS_OF_A_SPECIES if self.is_given("quality") else 0
        return len(self.species()) * (_PLANES_OF_A_SPECIES + deaths) + niches / 8 + terrain

    def table_bytes(self) -> float:
        distances = _summary(self.community).distances + len(self.community.varied) + 1
        return min(distances, self._throwing_species()) * _ALIAS_TABLE


MODELS = [
    Model(
        "web.lattice",
        "Any food web, with a dispersal rule for each species, synchronous updates",
        WebParams,
        f"{__package__}.lattice",
        "WebLattice",
        Lattice(
            size=100,
            steps=1000,
            burn_in=500,
            nanoseconds=_DRAWS_OF_A_SPECIES,
            per_point=_SPECIES,
            lanes=64,
            packed_census=True,
            branches=True,
        ),
        takes_web=True,
    )
]
