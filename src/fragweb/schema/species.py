"""Values for single species of a web: `NAME.c` beats the traits, which beat plain `c`."""

from collections import defaultdict
from typing import Any

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import Bounds, rule_as_written, rule_text
from fragweb.models import all_models
from fragweb.models.base import Model, Params
from fragweb.models.community import BySpecies, Community, CommunityParams
from fragweb.schema.experiment import Experiment
from fragweb.schema.messages import join, not_one_of, validate
from fragweb.webs.names import tidy, unknown
from fragweb.webs.read import WebReading, read_web


def is_named(key: str) -> bool:
    return "." in key


def split(key: str) -> tuple[str, str]:
    """The species and the parameter. A species' name may hold dots itself."""
    species, _, parameter = key.rpartition(".")
    return tidy(species), parameter


def web_of(experiment: Experiment, model: Model, where: str) -> WebReading | None:
    key = join(where, "web")
    if experiment.web is None:
        if model.takes_web:
            raise FragwebError(
                f"{key} is missing: {model.name} needs one, such as {{eats: {{hare: [grass]}}}} "
                "or {path: web.csv}"
            )
        return None
    if not model.takes_web:
        others = " or ".join(name for name, each in all_models().items() if each.takes_web)
        raise FragwebError(f"{key}: {model.name} has its own species; a web needs {others}")
    assert issubclass(model.params, CommunityParams)
    try:
        return read_web(experiment.web, list(model.params.OF_A_SPECIES.model_fields))
    except FragwebError as error:
        raise FragwebError(f"{key}: {error}") from None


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
    schema = params.OF_A_SPECIES
    (_, parameter) = split(key)
    if parameter not in schema.model_fields:
        return None
    return [_as_written(getattr(validate(schema, {parameter: v}), parameter)) for v in values]


def _as_written(value: Any) -> Any:
    return rule_as_written(value) if isinstance(value, Bounds) else value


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
