"""The points of a sweep: each one's parameters and habitat, checked.

For a species of a web, `NAME.c` beats its traits, which beat plain `c`.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.experiment import Experiment, Range
from fragweb.keys.landscape import LandscapeSpec, Loss, Pattern
from fragweb.keys.names import tidy, unknown
from fragweb.keys.web import WebReading, WebSpec
from fragweb.messages import join, not_one_of, validate
from fragweb.sim.landscapes import Bounds, Habitat, quality_text, rule_as_written, rule_text
from fragweb.sim.models import ROUNDING, Model, Params, all_models
from fragweb.sim.models.community import BySpecies, Community, CommunityParams

# From the keys under `web`, and the parameters that a species may have.
WebReader = Callable[[WebSpec, Collection[str]], WebReading]

_PATTERN_KEYS = tuple(Pattern.model_fields)
_ALTERNATIVES = (("q", "clustering"), ("D", "lost"))
_DECIMALS = 12  # so that 1 − 0.7 is 0.3


def _is_named(key: str) -> bool:
    return "." in key


def _split(key: str) -> tuple[str, str]:
    """The species and the parameter. A species' name may hold dots itself."""
    species, _, parameter = key.rpartition(".")
    return tidy(species), parameter


def spelt_alike(key: str) -> str:
    """A key of `params` with its species' name as the web spells it."""
    return ".".join(_split(key)) if _is_named(key) else key


def checked_web(
    experiment: Experiment, model: Model, where: str, read_web: WebReader
) -> WebReading | None:
    """The experiment's web, or None for a model that has species of its own."""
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
        # A table's column of that name is as likely to rate its data, and holds no map anyway.
        traits = [name for name in model.params.OF_A_SPECIES.model_fields if name != "quality"]
        return read_web(experiment.web, traits)
    except FragwebError as error:
        raise FragwebError(f"{key}: {error}") from None


class SpeciesValues:
    """The parameters that single species of a web are given, checked."""

    def __init__(
        self, experiment: Experiment, params: type[Params], reading: WebReading, where: str
    ) -> None:
        assert issubclass(params, CommunityParams)
        self._schema = params.OF_A_SPECIES
        self._species = dict.fromkeys(reading.web.species)
        self._where = where
        swept = [key for key in experiment.grids()[0] if _is_named(key)]
        for key in swept:
            self._check_name(key, "sweep")
        given = [
            ("web.traits", f"{species}.{parameter}", value)
            for species, traits in reading.traits.items()
            for parameter, value in traits.items()
        ]
        given += [("params", key, v) for key, v in experiment.params.items() if _is_named(key)]
        replaced = set(map(_split, swept))
        own: BySpecies = defaultdict(dict)
        for section, key, value in given:
            self._check_name(key, section)
            checked = self._checked(key, value, section)
            species, parameter = _split(key)
            if (species, parameter) not in replaced:
                own[species][parameter] = checked
        varied = frozenset(species for species, _ in replaced)
        self.community = Community(reading.web, dict(own), varied)

    def _check_name(self, key: str, section: str) -> None:
        species, parameter = _split(key)
        if species not in self._species:
            problem = unknown("species", species, self._species)
        elif parameter not in self._schema.model_fields:
            problem = not_one_of("parameter of a species", parameter, self._schema.model_fields)
        else:
            return
        raise FragwebError(f"{join(self._where, section, key)}: {problem}")

    def _checked(self, key: str, value: Any, section: str) -> Any:
        species, parameter = _split(key)
        where = join(self._where, section, species)
        return getattr(validate(self._schema, {parameter: value}, where), parameter)

    def complete(self, params: Params, setting: dict[str, Any]) -> dict[str, Any]:
        """Give a point its web and its part of the sweep. Returns that part, checked."""
        assert isinstance(params, CommunityParams)
        checked = {k: self._checked(k, v, "sweep") for k, v in setting.items() if _is_named(k)}
        swept: BySpecies = defaultdict(dict)
        for key, value in checked.items():
            species, parameter = _split(key)
            swept[species][parameter] = value
        try:
            params.join(self.community, dict(swept)).check_species()
        except FragwebError as error:
            raise FragwebError(f"{join(self._where, 'params')}: {error}") from None
        return checked


def named_values(community: Community) -> dict[str, Any]:
    """The species' own values that are not swept, by `NAME.parameter` as in `params`."""
    return {
        f"{species}.{parameter}": _as_written(value)
        for species in community.web.species
        for parameter, value in sorted(community.fixed.get(species, {}).items())
    }


def as_checked(params: type[Params], key: str, values: list[Any]) -> list[Any] | None:
    """A sweep's values in one spelling; None unless a species may have that parameter."""
    assert issubclass(params, CommunityParams)
    schema = params.OF_A_SPECIES
    (_, parameter) = _split(key)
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
    return quality_text(value)  # which serves any number or word too


class Point(NamedTuple):
    """One setting of a sweep: its swept values, all its parameters, and its habitat."""

    swept: dict[str, Any]
    params: Params
    habitat: Habitat
    s: float = 1.0  # the share of a generated landscape that is habitat before D or `lost`


class _ImpossibleQ(FragwebError):
    pass


def pattern_keys(model: Model, landscape: LandscapeSpec) -> set[str]:
    """Which of s, q and clustering mean something here."""
    if landscape.kind == "clustered":
        return set(_PATTERN_KEYS)
    return {"s"} if landscape.kind == "random" and model.landscape else set()


def list_points(
    experiment: Experiment,
    model: Model,
    landscape: LandscapeSpec,
    species: SpeciesValues | None,
    where: str,
) -> list[Point]:
    """The checked points of the sweep, in its order, each once."""
    swept = list(experiment.grids()[0])
    if any(set(grid) != set(swept) for grid in experiment.grids()):
        key = join(where, "sweep")
        raise FragwebError(f"{key}: every mapping of the list must sweep the same parameters")
    pattern = landscape.model_dump(include=set(_PATTERN_KEYS), exclude_none=True)
    if twice := set(pattern) & set(experiment.params):
        raise FragwebError(f"{join(where, 'params', min(twice))}: also set under landscape")
    sections = {"landscape": pattern, "params": experiment.params, "sweep": swept}
    keys = {name: join(where, part, name) for part, names in sections.items() for name in names}
    if species:  # which has checked the names that it takes
        keys = {name: key for name, key in keys.items() if not _is_named(name)}
    _check_names(keys, model, landscape)

    fixed = _among(pattern | experiment.params, keys)
    points = []
    for setting in _settings(experiment, swept):
        try:
            point = _point(fixed | setting, swept, model, landscape.kind)
        except FragwebError as error:
            if experiment.valid_only and isinstance(error, _ImpossibleQ):
                continue
            raise FragwebError(_locate(str(error), keys, where)) from None
        if species:
            point.swept.update(species.complete(point.params, setting))
        points.append(point)
    if not points:
        raise FragwebError(f"{join(where, 'sweep')}: no point has a q between 2 − 1/s and 1")
    return _each_once(_with_uniform_columns(points, swept) if species else points)


def _with_uniform_columns(points: list[Point], swept: list[str]) -> list[Point]:
    """A species' dispersal may be a word, a number or a length, but a column has one type."""
    columns = [as_cells([point.swept[name] for point in points]) for name in swept]
    return [
        point._replace(swept=dict(zip(swept, cells, strict=True)))
        for point, *cells in zip(points, *columns, strict=True)
    ]


def _each_once(points: list[Point]) -> list[Point]:
    first: dict[tuple[Any, ...], Point] = {}
    for point in points:
        first.setdefault(tuple(point.swept.values()), point)
    return list(first.values())


def _check_names(keys: dict[str, str], model: Model, landscape: LandscapeSpec) -> None:
    """`keys` maps each parameter to the key that set it."""
    usable = pattern_keys(model, landscape)
    choices = [*model.params.model_fields, *sorted(usable)]
    if "D" in choices:
        choices.append("lost")
    for name, key in keys.items():
        if name in _PATTERN_KEYS and name not in usable:
            raise FragwebError(
                f"{key}: has no effect on a {landscape.kind} landscape; it needs "
                "landscape: {kind: clustered}"
            )
        if name not in choices:
            raise FragwebError(f"{key}: {not_one_of(f'parameter of {model.name}', name, choices)}")
    for usual, other in _ALTERNATIVES:
        if usual in keys and other in keys:
            raise FragwebError(f"{keys[other]}: give {usual} or {other}, not both")


def _settings(experiment: Experiment, swept: list[str]) -> Iterator[dict[str, Any]]:
    for grid in experiment.grids():
        axes = [grid[name] for name in swept]
        listed = [axis.values() if isinstance(axis, Range) else axis for axis in axes]
        for values in itertools.product(*listed):
            yield dict(zip(swept, values, strict=True))


def _locate(message: str, keys: dict[str, str], where: str) -> str:
    """Put the full key in place of the parameter's name that starts each line."""
    lines = []
    for line in message.splitlines():
        name, _, rest = line.lstrip(": ").partition(" ")
        lines.append(f"{keys.get(name, join(where, 'params', name))} {rest}")
    return "\n".join(lines)


def _among(given: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in names}


def _point(given: dict[str, Any], swept: list[str], model: Model, kind: str) -> Point:
    pattern = validate(Pattern, _among(given, _PATTERN_KEYS))
    params = validate(model.params, _among(given, model.params.model_fields))
    values = vars(pattern) | vars(params)
    if "lost" in given:
        values |= vars(validate(Loss, {"lost": given["lost"]}))
    habitat = Habitat(
        s=None if kind == "raster" else values["s"],
        q=None,
        D=values.get("D", 0.0),
        p=values.get("p", 0.0),
        lost=values.get("lost", 0.0),
    )
    s_before_loss = habitat.s or 1.0
    if kind == "clustered":
        habitat = _clustered(habitat, values["q"], pattern.clustering)
    labels = {name: values[name] for name in swept if name in values}
    return Point(labels, params, habitat, s_before_loss)


def _clustered(habitat: Habitat, q: float | None, clustering: float | None) -> Habitat:
    """With no s of its own, the pattern is that of the habitat which the loss leaves."""
    s = habitat.s
    s_is_given = s is not None
    if s is None:
        s = round(habitat.share_left(1.0), _DECIMALS)
        habitat = habitat._replace(s=s, D=0.0, lost=0.0)
    if clustering is not None:
        q = round(s + clustering * (1 - s), _DECIMALS)
    if q is None:
        raise FragwebError("q is missing: a clustered landscape needs q or clustering")
    has_no_pattern = s == 0 or (s == 1 and (q == 1 or not s_is_given))
    if not has_no_pattern and not 2 - 1 / s + ROUNDING < q < 1:
        raise _ImpossibleQ(
            f"q = {q:g}: allowed: above 2 − 1/s = {2 - 1 / s:.4g} and below 1, at s = {s:g}"
        )
    return habitat._replace(q=q)
