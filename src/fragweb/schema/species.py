"""Values for single species of a web: `NAME.c` beats the traits, which beat plain `c`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import Bounds, HabitatRule, rule_as_written, rule_text
from fragweb.landscapes.typed import is_length, metres
from fragweb.models.base import Params
from fragweb.models.community import LONGEST, SHORTEST, BySpecies, Community, CommunityParams
from fragweb.schema.experiment import Experiment
from fragweb.schema.messages import join, not_one_of, validate
from fragweb.webs.names import tidy, unknown
from fragweb.webs.read import WebReading


def is_named(key: str) -> bool:
    return "." in key


def split(key: str) -> tuple[str, str]:
    """The species and the parameter. A species' name may hold dots itself."""
    species, _, parameter = key.rpartition(".")
    return tidy(species), parameter


class SpeciesValues:
    def __init__(
        self, experiment: Experiment, params: type[Params], reading: WebReading, where: str
    ) -> None:
        assert issubclass(params, CommunityParams)
        self._schema = params.OF_A_SPECIES
        self._species = dict.fromkeys(reading.web.species)
        self._where = where
        swept = [key for key in experiment.grids()[0] if is_named(key)]
        for key in swept:
            self._check_name(key, "sweep")
        given = [
            ("web.traits", f"{species}.{parameter}", value)
            for species, traits in reading.traits.items()
            for parameter, value in traits.items()
        ]
        given += [("params", key, v) for key, v in experiment.params.items() if is_named(key)]
        replaced = set(map(split, swept))
        own: BySpecies = defaultdict(dict)
        for section, key, value in given:
            self._check_name(key, section)
            checked = self._checked(key, value, section)
            species, parameter = split(key)
            if (species, parameter) not in replaced:
                own[species][parameter] = checked
        varied = frozenset(species for species, _ in replaced)
        self.community = Community(reading.web, dict(own), varied)

    def _check_name(self, key: str, section: str) -> None:
        species, parameter = split(key)
        if species not in self._species:
            problem = unknown("species", species, self._species)
        elif parameter not in self._schema.model_fields:
            problem = not_one_of("parameter of a species", parameter, self._schema.model_fields)
        else:
            return
        raise FragwebError(f"{join(self._where, section, key)}: {problem}")

    def _checked(self, key: str, value: Any, section: str) -> Any:
        species, parameter = split(key)
        where = join(self._where, section, species)
        return getattr(validate(self._schema, {parameter: value}, where), parameter)

    def complete(self, params: Params, setting: dict[str, Any]) -> dict[str, Any]:
        """Give a point its web and its part of the sweep. Returns that part, checked."""
        assert isinstance(params, CommunityParams)
        checked = {k: self._checked(k, v, "sweep") for k, v in setting.items() if is_named(k)}
        swept: BySpecies = defaultdict(dict)
        for key, value in checked.items():
            species, parameter = split(key)
            swept[species][parameter] = value
        try:
            params.join(self.community, dict(swept)).check_species()
        except FragwebError as error:
            raise FragwebError(f"{join(self._where, 'params')}: {error}") from None
        return checked


def named_values(community: Community) -> dict[str, Any]:
    """Those that are not swept, as `params` takes them."""
    return {
        f"{species}.{parameter}": _as_written(value)
        for species in community.web.species
        for parameter, value in sorted(community.own.get(species, {}).items())
    }


def as_checked(params: type[Params], key: str, values: list[Any]) -> list[Any] | None:
    """A sweep's values in one spelling; None unless a species may have that parameter."""
    assert issubclass(params, CommunityParams)
    schema, (_, parameter) = params.OF_A_SPECIES, split(key)
    if parameter not in schema.model_fields:
        return None
    return [_as_written(getattr(validate(schema, {parameter: v}), parameter)) for v in values]


def _as_written(value: Any) -> Any:
    return rule_as_written(value) if isinstance(value, Bounds) else value


class MapNeeds(NamedTuple):
    """The values that mean something only on a map, each by a key that has it."""

    rules: dict[str, tuple[str, HabitatRule]]  # by the rule's text
    lengths: dict[str, str]  # by the length

    @classmethod
    def of(cls, points: Sequence[Params]) -> "MapNeeds":
        needs = cls({}, {})
        if isinstance(points[0], CommunityParams):
            needs._note(points[0].community.own.items())
        for params in points:
            if isinstance(params, CommunityParams):
                needs._note([("", vars(params)), *params.swept.items()])
        return needs

    def _note(self, by_species: Iterable[tuple[str, dict[str, Any]]]) -> None:
        for species, values in by_species:
            for parameter, value in values.items():
                if isinstance(value, list | Bounds):
                    self.rules.setdefault(rule_text(value), (join(species, parameter), value))
                elif isinstance(value, str) and is_length(value):
                    self.lengths.setdefault(value, join(species, parameter))

    def check_without_map(self, where: str) -> None:
        if self.rules:
            text, (key, _) = next(iter(self.rules.items()))
            raise FragwebError(
                f"{join(where, 'params', key)} = {text}: a generated landscape has no classes; "
                "this needs landscape: {kind: raster}"
            )
        self.check_scale(None, "a generated landscape has no scale; give a map", where)

    def check_scale(self, cell: Sequence[float] | None, if_none: str, where: str) -> None:
        """`cell` is its width and height in metres."""
        for length, key in self.lengths.items():
            subject = f"{join(where, 'params', key)} = {length}"
            if cell is None:
                raise FragwebError(f"{subject}: {if_none}, or a distance in cells, such as 3")
            cells = metres(length) / math.sqrt(math.prod(cell))
            if not SHORTEST <= cells <= LONGEST:
                raise FragwebError(
                    f"{subject} is {cells:.3g} cells; allowed: {SHORTEST:g} to {LONGEST:,.0f}"
                )


def as_cells(values: list[Any]) -> list[Any]:
    """A swept parameter's values as one type of column: text, unless all are numbers."""
    if all(isinstance(value, float | int) for value in values):
        return values
    return list(map(_as_text, values))


def _as_text(value: Any) -> str:
    if isinstance(value, list | Bounds):
        return rule_text(value)
    if value is None:
        return "all"
    return value if isinstance(value, str) else f"{value:.15g}"
