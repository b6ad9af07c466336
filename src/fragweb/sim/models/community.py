"""A food web: who eats whom, and parameters of which each species may have its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr

from fragweb.errors import FragwebError
from fragweb.sim.models import Column, HabitatParams
from fragweb.strict import Strict

MAX_SPECIES = 1000
_LEVEL_DECIMALS = 9  # so that no processor's rounding shows

Neighbours = Mapping[str, tuple[str, ...]]

BySpecies = dict[str, dict[str, Any]]
NEIGHBOURHOODS = ("rook", "queen", "global")  # the kinds of dispersal that are no distance
SHORTEST, LONGEST = 1e-6, 1e6  # distances, in cells


def check_species_count(count: int) -> None:
    """Raise `FragwebError` if a web has more than `MAX_SPECIES`."""
    if count > MAX_SPECIES:
        raise FragwebError(
            f"the web has {count:,} species or more; allowed: at most {MAX_SPECIES:,}. "
            "Lump similar species, or take a part of the web"
        )


@dataclass(frozen=True)
class Web:
    """Made by `Web.of`. Everything in it depends on the names and links alone, not their order."""

    species: tuple[str, ...]  # bottom up: prey first, except within a loop; ties by name
    diets: tuple[tuple[str, ...], ...]  # of each species, in the same order
    loops: tuple[tuple[str, ...], ...]  # groups of two or more that all feed on one another

    @classmethod
    def of(cls, eats: Mapping[str, Iterable[str]]) -> Self:
        """The web in which each species eats those listed for it. Self-links are dropped."""
        prey = {name: set(diet) - {name} for name, diet in eats.items()}
        prey |= {name: set() for diet in prey.values() for name in diet if name not in eats}
        check_species_count(len(prey))
        groups = _groups_bottom_up(prey)
        height: dict[str, int] = {}
        for group in groups:
            below = {food for name in group for food in prey[name]} - group
            height |= dict.fromkeys(group, 1 + max((height[food] for food in below), default=0))
        species = sorted(prey, key=lambda name: (height[name], name))
        position = {name: index for index, name in enumerate(species)}

        def in_order(names: set[str]) -> tuple[str, ...]:
            return tuple(sorted(names, key=position.__getitem__))

        loops = [in_order(group) for group in groups if len(group) > 1]
        loops.sort(key=lambda loop: position[loop[0]])
        return cls(tuple(species), tuple(in_order(prey[name]) for name in species), tuple(loops))

    def __hash__(self) -> int:
        return hash(self.species)  # cheap for a web with many links

    @cached_property
    def prey(self) -> Neighbours:
        """The species that each one eats."""
        return dict(zip(self.species, self.diets, strict=True))

    @cached_property
    def consumers(self) -> Neighbours:
        """The species that eat each one."""
        return {name: tuple(eaters) for name, eaters in _reversed(self.prey).items()}

    @property
    def link_count(self) -> int:
        """The number of feeding links."""
        return sum(map(len, self.diets))

    @property
    def basal(self) -> tuple[str, ...]:
        """The species that eat no other."""
        return tuple(name for name in self.species if not self.prey[name])

    @property
    def top(self) -> tuple[str, ...]:
        """The species that no other eats."""
        return tuple(name for name in self.species if not self.consumers[name])

    @property
    def unfed_loops(self) -> list[tuple[str, ...]]:
        """The loops that eat nothing outside themselves."""
        return [
            loop
            for loop in self.loops
            if {food for name in loop for food in self.prey[name]} == set(loop)
        ]

    def as_eats(self) -> dict[str, list[str]]:
        """Each species' prey, as `Web.of` takes them."""
        return {name: list(diet) for name, diet in self.prey.items()}

    def trophic_levels(self) -> dict[str, float]:
        """Each species' level: 1 + the mean of its prey's. Basal ones and unfed loops are at 1."""
        import numpy as np  # the Snakefile loads this module

        at_the_base = set(self.basal).union(*self.unfed_loops)
        position = {name: index for index, name in enumerate(self.species)}
        equations = np.eye(len(self.species))
        for name, diet in self.prey.items():
            if name not in at_the_base:
                equations[position[name], [position[food] for food in diet]] = -1 / len(diet)
        levels = np.linalg.solve(equations, np.ones(len(self.species)))
        return dict(zip(self.species, levels.round(_LEVEL_DECIMALS).tolist(), strict=True))


def _reversed(links: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    backwards: dict[str, list[str]] = {name: [] for name in links}
    for name, targets in links.items():
        for target in targets:
            backwards[target].append(name)
    return backwards


def _finishing_order(links: Mapping[str, Iterable[str]], start: str, seen: set[str]) -> list[str]:
    """A depth-first search of what is not yet `seen`, with no recursion: a chain may be long."""
    if start in seen:
        return []
    seen.add(start)
    finished = []
    path = [(start, iter(links[start]))]
    while path:
        name, untried = path[-1]
        following = next((target for target in untried if target not in seen), None)
        if following is None:
            finished.append(name)
            path.pop()
        else:
            seen.add(following)
            path.append((following, iter(links[following])))
    return finished


def _groups_bottom_up(prey: Mapping[str, set[str]]) -> list[set[str]]:
    """The strongly connected components, each after those that it eats (Kosaraju's algorithm)."""
    consumers = _reversed(prey)
    seen: set[str] = set()
    finished = [name for start in prey for name in _finishing_order(consumers, start, seen)]
    grouped: set[str] = set()
    groups = [set(_finishing_order(prey, start, grouped)) for start in reversed(finished)]
    return [group for group in groups if group]


@dataclass(frozen=True, eq=False)
class Community:
    """What all points of an experiment share, so that a point costs little in a large web."""

    web: Web
    fixed: BySpecies  # the values that species have for themselves, and that are not swept
    varied: frozenset[str]  # the species with a swept value of their own

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(name) for name in self.web.species]

    @cached_property
    def links(self) -> int:
        return self.web.link_count

    @cached_property
    def own_parameters(self) -> frozenset[str]:
        """Those that some species has a `fixed` value of."""
        return frozenset(name for own in self.fixed.values() for name in own)


class CommunityParams(HabitatParams):
    """The fields hold for every species that has no value of its own."""

    OF_A_SPECIES: ClassVar[type[Strict]]  # the fields that a species may have for itself
    _community: Community = PrivateAttr()
    _swept: BySpecies = PrivateAttr()

    def join(self, community: Community, swept: BySpecies) -> Self:
        """Attach the community and this point's `swept` values of species; return the point."""
        self._community = community
        self._swept = swept
        return self

    @property
    def community(self) -> Community:
        """What this point shares with the others of its experiment."""
        return self._community

    @property
    def swept(self) -> BySpecies:
        """This point's swept values for single species."""
        return self._swept

    def values_for(self, species: str) -> dict[str, Any]:
        """The values that a species has for itself, swept or not, by name."""
        return self.community.fixed.get(species, {}) | self._swept.get(species, {})

    def is_given(self, name: str) -> bool:
        """Whether any species may have another value of a parameter than its default."""
        return (
            name in self.community.own_parameters
            or any(name in own for own in self._swept.values())
            or getattr(self, name) != self.OF_A_SPECIES.model_fields[name].default
        )

    def rates_of(self, species: str) -> Any:
        """All the values that hold for a species, as an `OF_A_SPECIES`."""
        plain = {name: getattr(self, name) for name in self.OF_A_SPECIES.model_fields}
        return self.OF_A_SPECIES.model_construct(**plain | self.values_for(species))

    def check_species(self) -> None:
        """Raise `FragwebError` if values that are right alone do not go together."""

    def species(self) -> tuple[str, ...]:
        return self.community.web.species

    def columns(self) -> list[Column]:
        return self.community.columns

    def lane_key(self) -> tuple[Any, ...]:
        return repr(super().lane_key()), repr(self._swept)  # a habitat rule has no hash
