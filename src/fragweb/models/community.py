"""Parameters for a food web that the user declares, where each species may have its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr

from fragweb.models.base import Column, HabitatParams
from fragweb.strict import Strict
from fragweb.webs.web import Web

BySpecies = dict[str, dict[str, Any]]
SHORTEST, LONGEST = 1e-6, 1e6  # distances, in cells


@dataclass(frozen=True, eq=False)
class Community:
    """What all points of an experiment share, so that a point costs little in a large web."""

    web: Web
    own: BySpecies  # the values that species have for themselves, and that are not swept
    varied: frozenset[str]  # the species with a swept value of their own

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(name) for name in self.web.species]

    @cached_property
    def links(self) -> int:
        return self.web.link_count


class CommunityParams(HabitatParams):
    """The fields hold for every species that has no value of its own."""

    OF_A_SPECIES: ClassVar[type[Strict]]  # the fields that a species may have for itself
    _community: Community = PrivateAttr()
    _swept: BySpecies = PrivateAttr()

    def join(self, community: Community, swept: BySpecies) -> Self:
        """Part of making a point. `swept` holds its values for single species."""
        self._community = community
        self._swept = swept
        return self

    @property
    def community(self) -> Community:
        return self._community

    @property
    def swept(self) -> BySpecies:
        return self._swept

    def own_values(self, species: str) -> dict[str, Any]:
        return self.community.own.get(species, {}) | self._swept.get(species, {})

    def rates_of(self, species: str) -> Any:
        """As an `OF_A_SPECIES`."""
        plain = {name: getattr(self, name) for name in self.OF_A_SPECIES.model_fields}
        return self.OF_A_SPECIES.model_construct(**plain | self.own_values(species))

    def check_species(self) -> None:
        """Raise `FragwebError` if values that are right alone do not go together."""

    def species(self) -> tuple[str, ...]:
        return self.community.web.species

    def columns(self) -> list[Column]:
        return self.community.columns

    def lane_key(self) -> tuple[Any, ...]:
        return repr(super().lane_key()), repr(self._swept)  # a habitat rule has no hash
